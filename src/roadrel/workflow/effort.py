"""How hard a job tries to narrow its bounds."""

from dataclasses import replace

from roadrel.connectivity.tighten import Effort
from roadrel.workflow.job import Job


def effort_of(job: Job, tolerance: float, *, congested: bool = False) -> Effort:
    """Under congestion many links often fail, and narrow bounds would take minutes."""
    effort = Effort(tolerance, seed=job.study.seed, threads=job.threads, say=job.now_and_then)
    return replace(effort, relative_gap=0.02, budget=effort.budget / 3) if congested else effort
