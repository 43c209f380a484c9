"""Draw the maps."""

from roadrel.report.maps import draw_maps
from roadrel.report.record import Origin
from roadrel.report.results import Results
from roadrel.workflow.job import running

with running("drawing maps") as job:
    credit = Origin.read(job.input("origin")).credit
    draw_maps(
        Results.load(job.read, job.derived["scenario"]), job.study.name, credit, job.output("maps")
    )
