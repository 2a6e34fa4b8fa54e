from stratlib.jobs.execute import execute
from stratlib.stages.try_what_ifs import try_what_ifs

execute(snakemake, try_what_ifs)
