STAGES = (
    rules.build_network,
    rules.rate_links,
    rules.estimate_demand,
    rules.assign_traffic,
    rules.find_sections,
    rules.rate_sections,
    rules.define_subregions,
    rules.solve_subregions,
    rules.solve_objectives,
    rules.solve_congestion,
    rules.plan_improvements,
    rules.regulate_traffic,
    rules.simulate_days,
    rules.compare_causes,
)
RESULTS = [path for stage in STAGES for path in stage.output]


rule write_tables:
    """Write the tables, the workbook and the GIS layers."""
    input:
        RESULTS,
    output:
        directory("run/tables"),
        directory("run/layers"),
        "run/results.xlsx",
        "run/study.gpkg",
    params:
        job=RUN.params("language", "report", scenario=RUN.study.main()),
    log:
        "logs/write_tables.log",
    threads: 1
    shell:
        RUN.command


rule draw_maps:
    """Draw a map of each result."""
    input:
        RESULTS,
    output:
        directory("run/maps"),
    params:
        job=RUN.params(
            "name", "language", scenario=RUN.study.main(), source=Path(RUN.study.network.source).name
        ),
    log:
        "logs/draw_maps.log",
    threads: 2
    shell:
        RUN.command


rule write_report:
    """Write the report, and the record of what went into the run."""
    input:
        RESULTS,
        rules.write_tables.output,
        rules.draw_maps.output,
    output:
        "run/report.html",
        "run/run.json",
    params:
        job=RUN.params(*RUN.all_keys, files=RUN.all_keys, scenario=RUN.study.main()),
    log:
        "logs/write_report.log",
    threads: 1
    shell:
        RUN.command
