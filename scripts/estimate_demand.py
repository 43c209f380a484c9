"""Read the trips between places, or estimate them."""

from roadrel.workflow.demand import study_demand
from roadrel.workflow.job import running

with running("estimating demand") as job:
    network = job.read("links"), job.read("places"), job.read("connectors")
    demand, tables = study_demand(
        job.study, job.derived["trips"], *network, job.notes, job.now_and_then
    )
    demand.save(job.output("trips"))
    job.write(**tables)
