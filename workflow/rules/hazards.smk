rule rate_links:
    """Give each link its reliability in each scenario."""
    input:
        "network/links.parquet",
    output:
        "hazards/link_reliability.parquet",
        "hazards/notes.json",
    params:
        job=RUN.params("baseline"),
    log:
        "logs/rate_links.log",
    threads: 1
    shell:
        RUN.command
