from stratlib.jobs.execute import execute
from stratlib.stages.compare_what_ifs import compare_what_ifs

execute(snakemake, compare_what_ifs)
