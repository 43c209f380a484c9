"""Write the tables and the GeoPackage."""

from roadrel.report.results import Results
from roadrel.report.tables import write_geopackage, write_tables
from roadrel.workflow.job import running

with running("writing tables") as job:
    results = Results.load(job.read, job.derived["scenario"])
    write_tables(results, job.output("tables"))
    write_geopackage(results, job.output("study"))
