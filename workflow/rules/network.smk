rule fetch_source:
    """Download a URL, a place or a box. This happens afresh in every run."""
    output:
        directory("source"),
    params:
        job=RUN.params("network", "download", always=True),
    log:
        "logs/fetch_source.log",
    threads: 1
    shell:
        RUN.command


rule build_network:
    """Turn raw roads into links and nodes, and attach places and hubs."""
    input:
        rules.fetch_source.output if RUN.is_remote else [],
    output:
        "network/links.parquet",
        "network/nodes.parquet",
        "network/places.parquet",
        "network/hubs.parquet",
        "network/left_out.parquet",
        "network/structures.parquet",
        "network/connectors.parquet",
        "network/edits.parquet",
        "network/areas.parquet",
        "network/origin.json",
        "network/notes.json",
    params:
        job=RUN.params(
            "network", "road_classes", "places", "hubs", "seed", files=("network", "places", "hubs")
        ),
    log:
        "logs/build_network.log",
    threads: 1
    shell:
        RUN.command


rule define_subregions:
    """Choose the subregions, their terminals and the links that they may use."""
    input:
        "network/links.parquet",
        "network/nodes.parquet",
        "network/places.parquet",
        "network/areas.parquet",
    output:
        "subregions/outlines.parquet",
        "subregions/subregion_members.parquet",
        "subregions/notes.json",
    params:
        job=RUN.params("subregions", "seed", files=("subregions",)),
    log:
        "logs/define_subregions.log",
    threads: 1
    shell:
        RUN.command
