"""Download the network source."""

from roadrel.workflow.job import running
from roadrel.workflow.sources import fetch_source

with running("downloading the source") as job:
    fetch_source(job.study, job.output("source"), job.say)
