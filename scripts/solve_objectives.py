"""Compute each place's isolation, and each link's importance for each objective."""

from roadrel.connectivity.objectives import Objectives, solve_objectives
from roadrel.hazards.events import mixtures_of
from roadrel.workflow.effort import effort_of
from roadrel.workflow.job import running

with running("finding isolation and importance") as job:
    offered, given = Objectives.load(job.read), job.study.objectives
    chosen = [offered.access, offered.places, *offered.listed(given.subregions, given.pairs)]
    tables = job.read("links"), job.read("places"), job.read("link_reliability")
    job.write(
        **solve_objectives(
            chosen,
            *tables,
            job.notes,
            effort_of(job, given.tolerance),
            mixtures=mixtures_of(job.read("events")),
        )
    )
