"""Bound the reliability of each subregion."""

from dataclasses import replace

from roadrel.connectivity.subregions import solve_subregions
from roadrel.hazards.events import mixtures_of
from roadrel.workflow.effort import effort_of
from roadrel.workflow.job import running

with running("solving subregions") as job:
    table = solve_subregions(
        job.read("outlines"),
        job.read("subregion_members"),
        job.read("links"),
        job.read("link_reliability"),
        job.notes,
        method=job.study.subregions.method,
        mixtures=mixtures_of(job.read("events")),
        effort=replace(effort_of(job, job.study.subregions.tolerance), say=len),
        on_progress=job.progress,
    )
    job.write(subregions=table)
