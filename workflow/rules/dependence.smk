# Paths, cuts and sampling by distance need a scenario that is no mixture.
PLAIN = "baseline" if RUN.study.main() in RUN.study.mixtures else RUN.study.main()


rule simulate_days:
    """Assign day after day, and estimate the major pairs' reliability from paths and cuts."""
    input:
        "network/links.parquet",
        "network/places.parquet",
        "demand/trips.npz",
        "demand/trip_ends.parquet",
        "hazards/link_reliability.parquet",
        "compiled/assignment.txt",
        "compiled/engine.txt",
    output:
        "days/od_reliability.parquet",
        "days/od_sets.parquet",
        "days/link_days.parquet",
        "days/link_correlations.parquet",
        "days/notes.json",
    params:
        job=RUN.params(
            *("dependence", "assignment", "-assignment.gap", "seed"),
            scenario=PLAIN,
            level=RUN.study.dependence.demand_level or RUN.study.congestion_level(),
        ),
    log:
        "logs/simulate_days.log",
    threads: 2
    shell:
        RUN.command


rule compare_causes:
    """Show how far the assumption of independent failures misleads."""
    input:
        OBJECTIVES,
        "hazards/link_reliability.parquet",
        "hazards/events.parquet",
        "objectives/objectives.parquet",
        "objectives/isolation.parquet",
        "connectivity/subregions.parquet",
        "performance/performance.parquet",
    output:
        "causes/common_causes.parquet",
        "causes/notes.json",
    params:
        job=RUN.params("correlation", "objectives", "seed", scenario=PLAIN),
    log:
        "logs/compare_causes.log",
    threads: 1
    shell:
        RUN.command
