"""Estimate the trips between places."""

import numpy as np

from roadrel.traffic.gravity import gravity_demand
from roadrel.workflow.job import running

with running("estimating demand") as job:
    given = job.study.demand
    demand = gravity_demand(
        job.read("links"),
        job.read("places"),
        given.trips_per_person,
        given.decay_minutes,
        job.notes,
    )
    np.savez(job.output("trips"), zones=demand.zones, trips=demand.trips)
    job.write(trip_ends=demand.trip_ends)
