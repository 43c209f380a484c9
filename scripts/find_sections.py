"""Find the cross-sections."""

from roadrel.sections.catalogue import find_sections
from roadrel.workflow.job import running

with running("finding cross-sections") as job:
    sections = find_sections(job.read("links"), job.study.sections.reuse_penalty, job.notes)
    job.write(sections=sections)
