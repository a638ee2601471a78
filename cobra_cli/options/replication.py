"""The options of `replicate`. All are for the second cohort."""

from cobra_cli import options as groups

_PREPARING = {"where", "samples", "exclude_samples", "normalize", "log", "duplicates", "batch"}

REPLICATING = (
    *groups.ANNOTATIONS,
    *groups.OUTCOMES,
    *groups.GENE_NAMES,
    *(option for option in groups.PREPROCESSING if option.name in _PREPARING),
    *groups.READING,
    *groups.SEED,
)
