"""Simulate days of traffic, and compare the methods for dependent failures on a few pairs."""

from roadrel.connectivity.objectives import reliabilities_of
from roadrel.dependence.regional import given_pairs, pair_tables, simulate_study
from roadrel.traffic.days import Variation
from roadrel.traffic.trip_ends import Demand
from roadrel.workflow.effort import effort_of
from roadrel.workflow.job import running

with running("simulating days") as job:
    study, given, scenario = job.study, job.study.dependence, job.derived["scenario"]
    links, places, effort = job.read("links"), job.read("places"), effort_of(job, 1e-6)
    pairs = given_pairs(places, given.pairs)
    variation = Variation(given.days or 0, given.common_cv, given.pair_cv, given.gap, study.seed)
    level, bpr = (
        job.derived["level"],
        (study.assignment.bpr_alpha, study.assignment.bpr_beta),
    )
    days = simulate_study(
        links,
        bpr,
        Demand.load(job.input("trips"), job.read("trip_ends")),
        level,
        variation,
        job.notes,
        effort,
    )
    rated = scenario, reliabilities_of(job.read("link_reliability"), scenario, links)
    options = given.model_dump(include={"detour", "sets", "sigma"})
    job.write(**pair_tables(links, places, pairs, days, rated, job.notes, effort, **options))
