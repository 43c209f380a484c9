"""Compile the assignment kernels."""

from roadrel.traffic.equilibrium import compile_kernels
from roadrel.workflow.job import running

with running("preparing assignment (slow the first time)") as job:
    compile_kernels()
    job.output("assignment").touch()
