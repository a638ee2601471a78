"""`cobra replicate`."""

from functools import partial
from pathlib import Path

from cobra_cli import options as groups
from cobra_cli.cli.command import MATRICES, Call, command, path_argument
from cobra_cli.io.file_names import PAGE_FILE
from cobra_cli.options.replication import REPLICATING


@command(
    path_argument("fit_folder", "FIT_DIR"),
    MATRICES,
    groups.OUTPUT + groups.PLOTS + groups.NO_PLOTS + groups.WORKBOOK,
    REPLICATING,
)
def replicate(call: Call, fit_folder: Path, matrices: tuple[Path, ...]) -> None:
    """Check a fit's subtypes and modules in a second cohort.

    MATRIX holds other samples, from any platform: counts, intensities or ratios. It may lack genes
    or subtypes of the fit, or hold new ones. All options are for this second cohort, but
    --gene-names may give symbols for the ids of either.

    \b
    Examples:
      cobra replicate counts.cobra arrays.tsv -o second
      cobra replicate counts.cobra arrays.tsv --gene-names probes.tsv -o second
    """
    from cobra_cli.api.replication import replicate as replicated
    from cobra_cli.report.replication import summary_lines
    from cobra_cli.results.replication import replication_outputs

    folder, saving = call.given["output"], call.options(groups.PLOTS + groups.WORKBOOK)
    call.run.check_outputs = partial(replication_outputs, call.run, folder, saving)
    result = replicated(fit_folder, matrices, **call.options(REPLICATING))
    result.save(folder, **saving)
    call.conclude(summary_lines(result.view), folder, PAGE_FILE, "cluster_replication.tsv")
