rule rate_links:
    """Give each link its reliability in each scenario."""
    input:
        "network/links.parquet",
        "network/structures.parquet",
    output:
        "hazards/link_reliability.parquet",
        "hazards/events.parquet",
        "hazards/unmatched.parquet",
        "hazards/notes.json",
    params:
        job=RUN.params("baseline", "scenarios", "mixtures", files=("scenarios",)),
    log:
        "logs/rate_links.log",
    threads: 1
    shell:
        RUN.command
