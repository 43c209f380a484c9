RESULTS = [path for stage in (*STAGES, rules.compare_runs) for path in stage.output]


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
        job=RUN.params("language", "report.formats", scenario=RUN.study.main()),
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
            *("name", "language", "network.credit"),
            scenario=RUN.study.main(),
            source=Path(RUN.study.network.source).name,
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
        rules.keep_inputs.output,
    output:
        "run/report.html",
        "run/run.json",
    params:
        job=RUN.params(
            *RUN.all_keys,
            **WHOLE_STUDY,
            fingerprint=RUN.basis.fingerprint,
            stale_since=RUN.basis.stale_since,
        ),
    log:
        "logs/write_report.log",
    threads: 1
    shell:
        RUN.command
