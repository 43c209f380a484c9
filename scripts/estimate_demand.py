"""Read the trips between places, or estimate them."""

import numpy as np

from roadrel.io.trip_table import read_trip_table
from roadrel.network.unmatched import Unmatched
from roadrel.traffic.given import given_demand
from roadrel.traffic.gravity import gravity_demand
from roadrel.workflow.job import running

with running("estimating demand") as job:
    given, links, places = job.study.demand, job.read("links"), job.read("places")
    unmatched = Unmatched()
    if file := given.file("demand"):
        table = read_trip_table(file, given.matrix, given.mapping).scaled(given.scale)
        demand = given_demand(links, places, table, file, given.skip_unknown, unmatched, job.notes)
    else:
        demand = gravity_demand(
            links, places, given.trips_per_person, given.decay_minutes, job.notes
        )
    np.savez(job.output("trips"), zones=demand.zones, trips=demand.trips)
    job.write(trip_ends=demand.trip_ends, unmatched=unmatched.table(job.notes))
