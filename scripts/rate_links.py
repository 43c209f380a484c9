"""Give each link its reliability."""

from roadrel.hazards.baseline import baseline_scenario
from roadrel.workflow.job import running

with running("rating links") as job:
    table = baseline_scenario(job.read("links"), job.notes, **dict(job.study.baseline))
    job.write(link_reliability=table)
