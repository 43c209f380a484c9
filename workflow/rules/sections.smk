rule find_sections:
    """Find cross-sections through the dual network."""
    input:
        "network/links.parquet",
    output:
        "sections/sections.parquet",
        "sections/notes.json",
    params:
        job=RUN.params("sections", "-sections.by_direction", files=("sections",)),
    log:
        "logs/find_sections.log",
    threads: 1
    shell:
        RUN.command


rule rate_sections:
    """Compute each section's probability and importance, and the network's performance."""
    input:
        "network/links.parquet",
        "sections/sections.parquet",
        "hazards/link_reliability.parquet",
        "hazards/events.parquet",
        "traffic/link_volumes.parquet",
        "traffic/assignment.parquet",
    output:
        "performance/section_reliability.parquet",
        "performance/performance.parquet",
    params:
        job=RUN.params("sections.by_direction"),
    log:
        "logs/rate_sections.log",
    threads: 1
    shell:
        RUN.command
