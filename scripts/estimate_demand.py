"""Read the trips between places, or estimate them."""

import numpy as np

from roadrel.workflow.demand import study_demand
from roadrel.workflow.job import running

with running("estimating demand") as job:
    network = job.read("links"), job.read("places"), job.read("connectors")
    demand, tables = study_demand(
        job.study, job.derived["trips"], *network, job.notes, job.now_and_then
    )
    np.savez(
        job.output("trips"), zones=demand.zones, trips=demand.trips, connectors=demand.connectors
    )
    job.write(**tables)
