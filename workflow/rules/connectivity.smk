# What a job needs to find an objective and solve it.
OBJECTIVES = (
    "network/links.parquet",
    "network/places.parquet",
    "network/hubs.parquet",
    "subregions/outlines.parquet",
    "subregions/subregion_members.parquet",
    "compiled/engine.txt",
)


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
        "hazards/events.parquet",
        "subregions/outlines.parquet",
        "subregions/subregion_members.parquet",
        "compiled/engine.txt",
    output:
        "connectivity/subregions.parquet",
        "connectivity/notes.json",
    params:
        job=RUN.params("subregions.method", "subregions.tolerance", "seed"),
    log:
        "logs/solve_subregions.log",
    threads: 2
    shell:
        RUN.command


rule solve_objectives:
    """Compute each place's isolation, and each link's importance for each objective."""
    input:
        OBJECTIVES,
        "hazards/link_reliability.parquet",
        "hazards/events.parquet",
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


rule solve_congestion:
    """Compute isolation and importance where a link fails by going over its capacity."""
    input:
        OBJECTIVES,
        "traffic/link_volumes.parquet",
    output:
        "congestion/link_reliability.parquet",
        "congestion/objectives.parquet",
        "congestion/isolation.parquet",
        "congestion/link_importance.parquet",
        "congestion/notes.json",
    params:
        job=RUN.params(
            *("congestion", "objectives", "-objectives.tolerance", "seed"),
            level=RUN.study.congestion_level(),
        ),
    log:
        "logs/solve_congestion.log",
    threads: 1
    shell:
        RUN.command
