rule compile_engine:
    """Compile the reliability kernels once, while the network is being built."""
    output:
        "compiled/engine.txt",
    params:
        job=RUN.params(),
    log:
        "logs/compile_engine.log",
    threads: 1
    shell:
        RUN.command


rule solve_subregions:
    """Bound the probability that each subregion holds together."""
    input:
        "network/links.parquet",
        "hazards/link_reliability.parquet",
        "subregions/outlines.parquet",
        "subregions/subregion_members.parquet",
        "compiled/engine.txt",
    output:
        "connectivity/subregions.parquet",
        "connectivity/notes.json",
    params:
        job=RUN.params("subregions", "seed"),
    log:
        "logs/solve_subregions.log",
    threads: 2
    shell:
        RUN.command


rule solve_objectives:
    """Compute each place's isolation, and each link's importance for each objective."""
    input:
        "network/links.parquet",
        "network/places.parquet",
        "network/hubs.parquet",
        "hazards/link_reliability.parquet",
        "subregions/outlines.parquet",
        "subregions/subregion_members.parquet",
        "compiled/engine.txt",
    output:
        "objectives/objectives.parquet",
        "objectives/isolation.parquet",
        "objectives/link_importance.parquet",
        "objectives/notes.json",
    params:
        job=RUN.params("objectives", "seed"),
    log:
        "logs/solve_objectives.log",
    threads: 2
    shell:
        RUN.command
