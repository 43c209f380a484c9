"""Launching Snakemake, running one of its jobs, and publishing a finished run."""
