# roadrel run STUDY.yaml --slurm, or snakemake --profile workflow/profiles/slurm.
# With the latter, add --slurm-status-command squeue if the cluster keeps no accounts.
# The results folder, the inputs and the Python environment must be on a shared file system.
executor: slurm
jobs: 20
latency-wait: 60
# Most jobs take seconds, and the plugin would first look after 40.
slurm-init-seconds-before-status-checks: 5
# Memory in MB, and minutes. The cores of each rule are its `threads`.
default-resources:
  mem_mb: 2000
  runtime: 30
set-resources:
  compile_engine: {mem_mb: 1500, runtime: 20}
  compile_assignment: {mem_mb: 1500, runtime: 20}
  build_network: {mem_mb: 6000, runtime: 120}
  define_subregions: {mem_mb: 2000, runtime: 30}
  rate_links: {mem_mb: 4000, runtime: 120}
  estimate_demand: {mem_mb: 4000, runtime: 120}
  assign_traffic: {mem_mb: 4000, runtime: 240}
  find_sections: {mem_mb: 4000, runtime: 240}
  rate_sections: {mem_mb: 2000, runtime: 60}
  solve_subregions: {mem_mb: 6000, runtime: 240}
  solve_objectives: {mem_mb: 6000, runtime: 240}
  solve_congestion: {mem_mb: 6000, runtime: 240}
  plan_improvements: {mem_mb: 6000, runtime: 240}
  regulate_traffic: {mem_mb: 6000, runtime: 240}
  simulate_days: {mem_mb: 6000, runtime: 240}
  compare_causes: {mem_mb: 4000, runtime: 120}
  compare_runs: {mem_mb: 2000, runtime: 30}
  keep_inputs: {mem_mb: 1000, runtime: 30}
  write_tables: {mem_mb: 4000, runtime: 60}
  draw_maps: {mem_mb: 4000, runtime: 60}
  write_report: {mem_mb: 4000, runtime: 30}
