"""Compute each place's isolation, and each link's importance for each objective."""

from roadrel.connectivity.objectives import solve_objectives
from roadrel.workflow.job import running

with running("finding isolation and importance") as job:
    offered, given = job.objectives(), job.study.objectives
    chosen = [offered.access, offered.places, *offered.listed(given.subregions, given.pairs)]
    tables = job.read("links"), job.read("places"), job.read("link_reliability")
    job.write(
        **solve_objectives(
            chosen, *tables, job.notes, job.effort(given.tolerance), mixtures=job.mixtures()
        )
    )
