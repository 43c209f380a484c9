"""Copy the inputs into the run."""

from roadrel.workflow.job import running
from roadrel.workflow.rerun import keep_inputs

with running("keeping the inputs") as job:
    keep_inputs(job.study, job.derived["copy"], job.output("inputs"), job.output("study"))
