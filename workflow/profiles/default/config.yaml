# A job that was interrupted runs again without being asked.
rerun-incomplete: true
