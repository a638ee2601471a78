"""`cobra fit`."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from cobra_cli import options as groups
from cobra_cli.cli.command import MATRICES, Call, command
from cobra_cli.io.file_names import FIT_FILES, default_folder
from cobra_cli.options.kinds import FLAG, Option
from cobra_cli.settings import require

_OUTPUT = groups.section(
    "Output",
    replace(groups.OUTPUT[0], required=False, help="Folder for the results.  [default: the "
            "matrix's name + .cobra]"),
    Option("write_h5ad", FLAG, "", "Also write annotated.h5ad: a copy of an h5ad input with the "
           "results added."),
)  # fmt: skip


@command(MATRICES, _OUTPUT, groups.SAVING, groups.NO_PLOTS, groups.FITTING)
def fit(call: Call, matrices: tuple[Path, ...]) -> None:
    """Find the sample and gene clusters of a matrix.

    MATRIX has genes in rows and samples in columns, as raw counts, intensities or logged values.
    It may be text, Parquet, HDF5, xlsx, a 10x folder, or - for standard input. Several matrices of
    the same samples, such as RNA and methylation, are fitted together.

    \b
    Examples:
      cobra fit counts.tsv
      cobra fit counts.tsv --annotations clinical.tsv --batch site --survival days,dead
      cobra fit counts.tsv --gene-sets hallmark.gmt --label-genes 5 --plot-format pdf
      cobra fit rna.tsv methylation.tsv --annotations clinical.tsv --where tissue=tumour
      cobra fit expression.parquet --top-genes 2000 --sample-clusters 4
    """
    from cobra_cli import api
    from cobra_cli.report.summary import fit_lines
    from cobra_cli.results.fit_files import fit_outputs

    folder = call.given.get("output") or default_folder(matrices[0])
    saving = call.options(groups.SAVING)
    if "write_h5ad" in call.given:
        require(
            "transpose" not in call.given,
            "--write-h5ad needs the cells as samples: leave out --transpose",
        )
        require(len(matrices) == 1, "--write-h5ad needs one matrix, not several")
        saving["write_h5ad"] = matrices[0]
    call.run.check_outputs = partial(fit_outputs, call.run, folder, saving, True)
    result = api.fit(matrices, **call.options(groups.FITTING))
    result.save(folder, **saving)
    call.conclude(fit_lines(result.view, result.support, folder), folder, *FIT_FILES)
