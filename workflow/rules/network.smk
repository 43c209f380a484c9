rule build_network:
    """Turn raw roads into links and nodes, and attach places and hubs."""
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
            *("network", "-network.credit", "road_classes", "places", "hubs", "seed"),
            files=("network", "places", "hubs"),
            copy=RUN.basis.copy,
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
        job=RUN.params(
            *("subregions", "-subregions.method", "-subregions.tolerance", "seed"),
            files=("subregions",),
        ),
    log:
        "logs/define_subregions.log",
    threads: 1
    shell:
        RUN.command
