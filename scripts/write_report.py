"""Write report.html and run.json."""

from roadrel.notes import Notes
from roadrel.report.page import write_page
from roadrel.report.record import Origin, write_record
from roadrel.report.results import Results
from roadrel.workflow.job import running

with running("writing the report") as job:
    notes = Notes.read(path for path in job.inputs if path.stem == "notes")
    origin = Origin.read(job.input("origin"))
    record = write_record(job.output("run"), job.settings, job.files, origin, notes)
    write_page(job.output("report"), Results.load(job.read, job.derived["scenario"]), record)
