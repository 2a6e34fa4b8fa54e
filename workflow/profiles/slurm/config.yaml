# `stratlib run --slurm` reads this before the site's own profile, whose settings therefore win.
# Accounts and partitions belong there. The rules give each job's threads, memory and run time.
executor: slurm
jobs: 100
latency-wait: 60 # seconds for a node's file to appear on a shared file system
