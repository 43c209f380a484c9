"""Compile the reliability kernels."""

from roadrel.connectivity.engine import compile_kernels
from roadrel.workflow.job import running

with running("preparing the reliability engine (slow the first time)") as job:
    compile_kernels()
    job.output("engine").touch()
