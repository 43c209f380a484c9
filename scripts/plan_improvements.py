"""Plan improvements by four rules, for the budget and for fairness."""

from roadrel.io.project_table import read_projects
from roadrel.planning.regional import Settings, plan_improvements
from roadrel.workflow.job import running

with running("planning improvements") as job:
    study, offered = job.study, job.objectives()
    scenario, projects = job.derived["scenario"], study.projects.file("projects")
    congested = scenario == "congestion"
    tables = plan_improvements(
        job.read("links"),
        job.read("places"),
        offered.named(study.plan.objective, "plan.objective"),
        offered.access,
        job.read("link_reliability"),
        read_projects(projects) if projects else [],
        Settings(**dict(study.plan) | {"scenario": scenario}),
        job.notes,
        job.effort(
            (study.congestion if congested else study.objectives).tolerance, congested=congested
        ),
        job.mixtures(),
    )
    job.write(**tables)
