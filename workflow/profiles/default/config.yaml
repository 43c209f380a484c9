# What `roadrel run` gives Snakemake. The workflow has a lock of its own, which a kill frees.
nolock: true
rerun-incomplete: true
# There are too few jobs to repay starting a solver.
scheduler: greedy
