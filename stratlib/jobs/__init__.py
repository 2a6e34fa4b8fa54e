"""Running a plan with Snakemake: the cache, the launcher and the workers. It names no stage."""
