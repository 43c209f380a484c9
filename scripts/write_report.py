"""Write report.html and run.json."""

from roadrel.notes import Notes
from roadrel.report.language import Language
from roadrel.report.page import write_page
from roadrel.report.record import Origin, write_record
from roadrel.report.results import Results
from roadrel.report.summary import replies
from roadrel.workflow.job import running

with running("writing the report") as job:
    notes = Notes.read(path for path in job.inputs if path.stem == "notes")
    origin = Origin.read(job.input("origin"))
    results = Results.load(job.read, job.derived["scenario"])
    summary = [
        " ".join(reply.sentences) for reply in replies(results, Language(job.study.language))
    ]
    record = write_record(job.output("run"), job.settings, job.files, origin, notes, summary)
    write_page(job.output("report"), results, record)
