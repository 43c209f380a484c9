"""Compute each place's isolation, and each link's importance for each objective."""

from roadrel.connectivity.objectives import choose_objectives, solve_objectives
from roadrel.connectivity.tighten import Effort
from roadrel.workflow.job import running

with running("finding isolation and importance") as job:
    links, places, given = job.read("links"), job.read("places"), job.study.objectives
    areas = job.read("outlines"), job.read("subregion_members")
    chosen = choose_objectives(
        links, places, job.read("hubs"), *areas, given.subregions, given.pairs
    )
    effort = Effort(given.tolerance, seed=job.study.seed, threads=job.threads, say=job.now_and_then)
    job.write(
        **solve_objectives(chosen, links, places, job.read("link_reliability"), job.notes, effort)
    )
