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

# The whole study and where its data came from, for the rules that record it.
WHOLE_STUDY = {
    "files": RUN.all_keys,
    "scenario": RUN.study.main(),
    "code": RUN.basis.code,
    "fetched": RUN.basis.fetched,
    "previous": RUN.basis.previous,
}


rule compare_runs:
    """Find what changed since the last run."""
    input:
        rules.build_network.output,
        rules.define_subregions.output,
        rules.rate_links.output,
        rules.rate_sections.output,
        rules.solve_subregions.output,
        rules.solve_objectives.output,
        rules.solve_congestion.output,
    output:
        "changes/changes.parquet",
        "changes/comparison.json",
    params:
        job=RUN.params(*RUN.all_keys, **WHOLE_STUDY),
    log:
        "logs/compare_runs.log",
    threads: 1
    shell:
        RUN.command


rule keep_inputs:
    """Copy the inputs into the run, with a study file that names the copies."""
    output:
        directory("run/inputs"),
        "run/study.yaml",
    params:
        job=RUN.params(*RUN.all_keys, files=RUN.all_keys, copy=RUN.basis.copy),
    log:
        "logs/keep_inputs.log",
    threads: 1
    shell:
        RUN.command
