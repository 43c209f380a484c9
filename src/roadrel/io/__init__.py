"""File formats and downloads, in and out, and nothing else."""
