# The cohorts that Snakefile.example runs when it is given no others. Copy this file for a study.
# Paths are relative to the folder that Snakemake runs in.
results: results

# These hold for every cohort that does not set its own.
folds: 3 # one job each; 0 skips hold-out validation
replicates: 6 # few, to keep the example quick; 0 skips the stability check
replicate_jobs: 2
threads: 2
mem_mb: 2000
runtime: 20 # minutes

cohorts:
  golub:
    matrix: test_data/golub_leukemia.tsv.gz
    classes: test_data/golub_leukemia.classes.tsv
  simulated:
    matrix: test_data/simulated.tsv
    classes: test_data/simulated.classes.tsv
    preprocess: --preprocess none
    folds: 2
