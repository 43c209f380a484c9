"""Rate the links by congestion, and compute isolation and importance in that scenario."""

from roadrel.connectivity.objectives import solve_objectives
from roadrel.hazards.congestion import congestion_scenario
from roadrel.workflow.job import running

with running("rating congestion") as job:
    study, offered = job.study, job.objectives()
    r = congestion_scenario(
        job.read("link_volumes"), study.congestion_level(), study.congestion.cv, job.notes
    )
    tables = solve_objectives(
        [offered.access, *offered.listed(study.objectives.subregions, study.objectives.pairs)],
        job.read("links"),
        job.read("places"),
        r,
        job.notes,
        job.effort(study.congestion.tolerance, congested=True),
        key="congestion",
        rank_certain=False,
    )
    job.write(link_reliability=r, **tables)
