PLANNED = RUN.study.plan.scenario or RUN.study.main()


rule plan_improvements:
    """Follow the four rules, and search for the best plan and the fairest within the budget."""
    input:
        OBJECTIVES,
        f"{'congestion' if PLANNED == 'congestion' else 'hazards'}/link_reliability.parquet",
        "hazards/events.parquet",
    output:
        "plan/plan.parquet",
        "plan/plan_summary.parquet",
        "plan/plan_places.parquet",
        "plan/notes.json",
    params:
        job=RUN.params(
            *("plan", "projects", "seed"),
            files=("projects",),
            scenario=PLANNED,
            tolerance=(RUN.study.congestion if PLANNED == "congestion" else RUN.study.objectives).tolerance,
        ),
    log:
        "logs/plan_improvements.log",
    threads: 2
    shell:
        RUN.command


rule regulate_traffic:
    """Make the top-ranked link dearer, assign again, and repeat."""
    input:
        OBJECTIVES,
        "demand/trips.npz",
        "demand/trip_ends.parquet",
        "compiled/assignment.txt",
    output:
        "regulation/regulation.parquet",
        "regulation/notes.json",
    params:
        job=RUN.params(
            *("regulation", "congestion.cv", "congestion.tolerance", "assignment", "seed"),
            level=RUN.study.regulation.demand_level or RUN.study.congestion_level(),
        ),
    log:
        "logs/regulate_traffic.log",
    threads: 2
    shell:
        RUN.command
