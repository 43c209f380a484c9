rule compile_assignment:
    """Compile the assignment kernels once, while the network is being built."""
    output:
        "compiled/assignment.txt",
    params:
        job=RUN.params(),
    log:
        "logs/compile_assignment.log",
    threads: 1
    shell:
        RUN.command


rule estimate_demand:
    """Read the user's trips between places, or estimate them by a gravity model."""
    input:
        "network/links.parquet",
        "network/places.parquet",
        "network/connectors.parquet",
        "compiled/assignment.txt",
    output:
        "demand/trips.npz",
        "demand/trip_ends.parquet",
        "demand/counts.parquet",
        "demand/unmatched.parquet",
        "demand/notes.json",
    params:
        job=RUN.params(
            *("demand", "-demand.levels", "assignment", "-assignment.gap"),
            files=("demand",),
            trips=RUN.bundled_trips,
        ),
    log:
        "logs/estimate_demand.log",
    threads: 1
    shell:
        RUN.command


rule assign_traffic:
    """Assign the trips to user equilibrium at each demand level."""
    input:
        "network/links.parquet",
        "demand/trips.npz",
        "demand/trip_ends.parquet",
        "demand/counts.parquet",
        "compiled/assignment.txt",
    output:
        "traffic/link_volumes.parquet",
        "traffic/assignment.parquet",
        "traffic/notes.json",
    params:
        job=RUN.params("demand.levels", "assignment"),
    log:
        "logs/assign_traffic.log",
    threads: 1
    shell:
        RUN.command
