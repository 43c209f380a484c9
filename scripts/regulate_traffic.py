"""Regulate traffic by RI and by CIW."""

from roadrel.planning.regional_regulation import regulate_roads
from roadrel.workflow.job import running

with running("regulating traffic") as job:
    study, given = job.study, job.study.regulation
    table = regulate_roads(
        job.read("links"),
        job.read("places"),
        job.objectives().named(given.objective, "regulation.objective"),
        job.demand(),
        job.notes,
        job.effort(study.congestion.tolerance, congested=True),
        level=given.demand_level or study.congestion_level(),
        cv=study.congestion.cv,
        **given.model_dump(exclude={"objective", "demand_level"}),
        **dict(study.assignment),
    )
    job.write(regulation=table)
