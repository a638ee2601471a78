# A Snakemake profile: --profile pipelines/snakemake/slurm
# Cores, memory and time come from the rules, which take them from the workflow's config file.
executor: slurm
jobs: 100
retries: 1 # with twice the memory and time
keep-going: true
rerun-incomplete: true
latency-wait: 60 # files can be slow to appear on a network file system

# Where your site has no defaults:
# default-resources:
#   slurm_account: ...
#   slurm_partition: ...

# Where it keeps no accounting database, so that sacct does not work:
# slurm-status-command: squeue
