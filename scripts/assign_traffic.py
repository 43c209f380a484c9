"""Assign traffic at each demand level."""

import numpy as np

from roadrel.traffic.roads import assign_levels
from roadrel.workflow.job import running

with running("assigning traffic") as job:
    demand = np.load(job.input("trips"))
    volumes, totals = assign_levels(
        job.read("links"),
        demand["zones"],
        demand["trips"],
        job.study.demand.levels,
        job.notes,
        say=job.say,
        **dict(job.study.assignment),
    )
    job.write(link_volumes=volumes, assignment=totals)
