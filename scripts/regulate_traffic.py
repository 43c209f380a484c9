"""Regulate traffic by RI and by CIW."""

from roadrel.connectivity.objectives import Objectives
from roadrel.planning.regional_regulation import regulate_roads
from roadrel.traffic.trip_ends import Demand
from roadrel.workflow.effort import effort_of
from roadrel.workflow.job import running

with running("regulating traffic") as job:
    study, given = job.study, job.study.regulation
    table = regulate_roads(
        job.read("links"),
        job.read("places"),
        Objectives.load(job.read).named(given.objective, "regulation.objective"),
        Demand.load(job.input("trips"), job.read("trip_ends")),
        job.notes,
        effort_of(job, study.congestion.tolerance, congested=True),
        level=job.derived["level"],
        cv=study.congestion.cv,
        **given.model_dump(exclude={"objective", "demand_level"}),
        **dict(study.assignment),
    )
    job.write(regulation=table)
