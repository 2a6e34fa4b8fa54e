"""A survey design in memory: no files, no printing and no Snakemake."""
