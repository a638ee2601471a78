"""`cobra assign`."""

from functools import partial
from pathlib import Path

from cobra_cli import options as groups
from cobra_cli.cli.command import Call, command, path_argument
from cobra_cli.io.file_names import FIT_FILES, LABEL_FILES
from cobra_cli.options.kinds import FILE, Option

_NEW = groups.section(
    "New samples",
    Option(
        "new",
        FILE,
        "MATRIX",
        "Place these raw samples in the fit's "
        "clusters. Give it once for each matrix of a joint fit.",
        repeatable=True,
    ),
)


@command(
    path_argument("fit_folder", "FIT_DIR"),
    groups.OUTPUT + groups.SAVING + groups.NO_PLOTS,
    groups.ASSIGNING + _NEW + groups.NEW_SAMPLES + groups.READING,
)
def assign(call: Call, fit_folder: Path) -> None:
    """Relabel, annotate or redraw a saved fit, or place new samples in it.

    FIT_DIR is a folder that `cobra fit` wrote, or its model.h5. The matrix is not needed. Without
    --new, the result is a new fit folder, which keeps the fit's annotations and figure options
    unless you give others. With --new, --annotations and the reading options are for the new
    samples.

    \b
    Examples:
      cobra assign counts.cobra --sample-clusters 3 -o three
      cobra assign counts.cobra --gene-sets hallmark.gmt --trees --plot-format pdf -o figure
      cobra assign counts.cobra --new next_batch.tsv -o placed
    """
    from cobra_cli import api
    from cobra_cli.report.summary import fit_lines
    from cobra_cli.results.fit_files import fit_outputs

    call.expect_no_seed()
    folder, saving = call.given["output"], call.options(groups.SAVING)
    if "new" in call.given:
        _place(call, fit_folder, folder)
        return
    call.forbid(groups.READING + groups.NEW_SAMPLES, "without --new")
    call.run.check_outputs = partial(fit_outputs, call.run, folder, saving, False)
    result = api.assign(fit_folder, **call.options(groups.ASSIGNING))
    result.save(folder, **saving)
    call.conclude(fit_lines(result.view, result.support, folder), folder, *FIT_FILES)


def _place(call: Call, fit_folder: Path, folder: Path) -> None:
    from cobra_cli import api
    from cobra_cli.report.summary import placement_lines
    from cobra_cli.results.outputs import Outputs
    from cobra_cli.results.step_files import PLACEMENT

    call.forbid(groups.SAVING + groups.FIGURE + groups.OUTCOMES + groups.GENE_SETS, "with --new")
    outputs = Outputs(call.run, folder, PLACEMENT, {})
    fit = api.load(fit_folder)
    if not fit.removed_batches and "batch" not in call.given:
        advice = "name the column of a new one with --batch"
        call.forbid(["annotations"], f"with --new, as the fit removed no batch: {advice}")
    placed = api.place(fit, call.given["new"], **call.options(groups.PLACING))
    outputs.write(placed)
    call.conclude(placement_lines(placed), folder, LABEL_FILES["sample"])
