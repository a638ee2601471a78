"""`cobra validate`."""

from dataclasses import replace
from pathlib import Path

from cobra_cli import options as groups
from cobra_cli.cli.command import Call, command, path_argument
from cobra_cli.errors import OptionError
from cobra_cli.io.file_names import PAGE_FILE, SHARD_FILE, is_saved_fit
from cobra_cli.options.kinds import FILE, FLAG, Option
from cobra_cli.settings import require

_OUTPUT = replace(
    groups.OUTPUT[0], required=False, help="Folder for the results.  [default: FIT_DIR itself]"
)
_VALIDATION = groups.section(
    "Validation",
    *groups.HOLD_OUT,
    Option("stability", FLAG, "", "Refit changed copies of the data, instead of hiding entries."),
    *groups.REFITS,
    *groups.SHARD,
    Option("merge", FILE, "DIR...", "Join the folders of all shards.", repeatable=True),
)


@command(
    path_argument("matrices", "[MATRIX...|FIT_DIR]", nargs=-1),
    (_OUTPUT, *groups.PLOTS, *groups.NO_PLOTS),
    _VALIDATION + groups.CHOICE + groups.PROBLEM,
)
def validate(call: Call, matrices: tuple[Path, ...]) -> None:
    """Measure hold-out error, or how well the clusters survive changes to the data.

    A FIT_DIR is checked with the options that it was fitted with, and --stability adds its findings
    to the fit's page. For a MATRIX, the options under Clusters say which fit --stability examines.
    --merge gives the same result as one whole run. With a MATRIX, it also checks that the shards
    came from that matrix.

    \b
    Examples:
      cobra validate counts.cobra --stability
      cobra validate counts.cobra --stability --resample -o consensus
      cobra validate counts.tsv -o holdout
      cobra validate counts.tsv --stability --sample-clusters 3 -o stability
      cobra validate counts.tsv --folds 4 --shard 1/2 -o part1
      cobra validate --merge part1 part2 -o holdout
    """
    from cobra_cli import api
    from cobra_cli.report.summary import hold_out_lines, stability_lines
    from cobra_cli.results.validation_files import validation_outputs

    matrix = matrices[0] if matrices else None
    source = matrices if len(matrices) > 1 else matrix
    given, folder = call.given | call.options(groups.PLOTS), _folder(call, matrix)
    if "merge" in given:
        _check_merging(call, matrix)
        measured = api.merge(given["merge"], source, **call.options(groups.READING))
        is_stability = not isinstance(measured, api.Validation)
        require(is_stability or "stability" not in given, "--stability was not given to the shards")
        given |= {"stability": is_stability, "resample": getattr(measured, "resampled", False)}
        outputs = validation_outputs(call.run, folder, given)
    elif matrix is None:
        raise OptionError("give a MATRIX or a FIT_DIR, or --merge with the folders of shards")
    else:
        _check_measuring(call, matrix)
        outputs = validation_outputs(call.run, folder, given, matrix)
        measure = api.stability if "stability" in given else api.validate
        measured = measure(source, **call.options(groups.VALIDATING + groups.REFITTING))
    outputs.write(measured)
    if shard := given.get("shard"):
        line = f"Did shard {shard[0]} of {shard[1]}; `cobra validate --merge` joins them"
        call.conclude([line], folder, SHARD_FILE)
    elif isinstance(measured, api.Validation):
        call.conclude(hold_out_lines(measured.curve, measured.fit), folder, "validation.tsv")
    else:
        call.conclude(stability_lines(measured), folder, PAGE_FILE, "cluster_stability.tsv")


def _folder(call: Call, matrix: Path | None) -> Path:
    if "output" in call.given:
        return call.given["output"]
    if matrix is None or not is_saved_fit(matrix) or "shard" in call.given:
        raise OptionError("give a folder for the results with -o")
    return matrix if matrix.is_dir() else matrix.parent


def _check_measuring(call: Call, matrix: Path) -> None:
    if is_saved_fit(matrix):
        settled = groups.PREPARING + groups.SOLVING + groups.CHOICE
        call.forbid(settled, "with a FIT_DIR, which has its own options")
    if "stability" in call.given:
        call.forbid(groups.HOLD_OUT, "with --stability")
    else:
        call.forbid(groups.REFITS + groups.CHOICE, "without --stability")
    if "resample" in call.given:
        call.forbid(["noise", "weights"], "with --resample")
    if "shard" in call.given:
        call.forbid(groups.PLOTS, "with --shard: --merge draws the figures")


def _check_merging(call: Call, matrix: Path | None) -> None:
    call.expect_no_seed()
    measuring = groups.HOLD_OUT + groups.REFITS + groups.SHARD
    settled = groups.PREPROCESSING + groups.GENE_NAMES + groups.SOLVING + groups.CHOICE + measuring
    call.forbid(settled, "with --merge, which takes the shards as they are")
    if matrix is None:
        call.forbid(groups.READING, "without MATRIX")
