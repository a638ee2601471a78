"""The steps of a fit as commands of their own, and `cobra simulate`."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cobra_cli import options as groups
from cobra_cli.cli.command import MATRICES, Call, command
from cobra_cli.io.file_names import EDGE_FILES
from cobra_cli.settings import MATRIX_SUFFIXES

_OUTPUT_FILE = replace(
    groups.OUTPUT[0],
    metavar="FILE",
    help="A .tsv, .csv (also .gz), .parquet or .h5 file, or - for standard output.",
)


@command(MATRICES, (_OUTPUT_FILE,), groups.PREPARING)
def preprocess(call: Call, matrices: tuple[Path, ...]) -> None:
    """Normalise, log, filter, centre and scale a matrix, or only convert it.

    The steps are recorded with the result (for text, in FILE.recipe.json). Fitting the result is
    then the same as fitting MATRIX, and `cobra assign --new` still takes raw samples.

    \b
    Examples:
      cobra preprocess counts.tsv -o prepared.parquet
      cobra preprocess cells.h5ad --preprocess none -o cells.tsv
    """
    from cobra_cli import api
    from cobra_cli.io.store.stamp import sidecar_path
    from cobra_cli.io.write.folder.staging import OutputFile
    from cobra_cli.io.write.matrices import check_matrix_suffix, write_matrix
    from cobra_cli.report.wording import matrix_size

    call.expect_no_seed()
    output = call.given["output"]
    if not (piped := str(output) == "-"):
        check_matrix_suffix(output)
        target = OutputFile(output, sidecar_path(output), call.run.inputs)
        target.check()
    data = api.preprocess(matrices, **call.options(groups.PREPARING))
    if piped and data.recipe is not None:
        call.run.warn("a pipe cannot carry the recipe: fit these values with --preprocess none")
    with _standard_output() if piped else target.staged() as draft:
        write_matrix(data, draft)
    call.say(f"Wrote {matrix_size(data)} to {'standard output' if piped else output}")


@contextmanager
def _standard_output() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="cobra-") as folder:
        draft = Path(folder, "matrix.tsv")
        yield draft
        with draft.open("rb") as stream:
            shutil.copyfileobj(stream, sys.stdout.buffer)
        sys.stdout.buffer.flush()


@command(MATRICES, groups.OUTPUT, groups.PREPARING, groups.GRAPHS)
def weights(call: Call, matrices: tuple[Path, ...]) -> None:
    """Build the gene and sample graphs, to inspect or reuse.

    \b
    Examples:
      cobra weights prepared.parquet --neighbors 15 -o graphs
      cobra fit prepared.parquet --weights graphs
    """
    from cobra_cli import api
    from cobra_cli.report.wording import matrix_size
    from cobra_cli.results.outputs import Outputs
    from cobra_cli.results.step_files import WEIGHTS

    outputs = Outputs(call.run, call.given["output"], WEIGHTS, {})
    result = api.weights(matrices, **call.options(groups.PROBLEM))
    outputs.write(result)
    gene_edges, sample_edges = len(result.gene_graph.weights), len(result.sample_graph.weights)
    line = f"Joined {matrix_size(result.data)} by {gene_edges:,} and {sample_edges:,} edges"
    call.conclude([line], call.given["output"], EDGE_FILES[1])


@command(MATRICES, groups.OUTPUT, groups.PLOTS, groups.NO_PLOTS, groups.PATH, groups.PROBLEM)
def path(call: Call, matrices: tuple[Path, ...]) -> None:
    """Follow the clusters as they fuse along increasing gamma.

    Without --gammas or --steps, the gammas are closest together where the numbers of clusters jump.

    \b
    Examples:
      cobra path counts.tsv -o path
      cobra path counts.tsv --gammas 100,200,400 -o path
    """
    from cobra_cli import api
    from cobra_cli.report.summary import path_lines
    from cobra_cli.results.outputs import Outputs
    from cobra_cli.results.step_files import PATH

    if "gammas" in call.given:
        call.forbid(["steps"], "with --gammas")
    outputs = Outputs(call.run, call.given["output"], PATH, call.options(groups.PLOTS))
    result = api.path(matrices, **call.options(groups.PATH + groups.PROBLEM))
    outputs.write(result)
    call.conclude(path_lines(result.steps), call.given["output"], "path.tsv")


@command(groups.OUTPUT, groups.FORMAT, groups.CHECKERBOARD)
def simulate(call: Call) -> None:
    """Make a noisy checkerboard with known groups, as in the paper.

    \b
    Examples:
      cobra simulate --noise 3 --missing 0.1 -o truth
      cobra fit truth/matrix.tsv -o found
      cobra compare truth found
    """
    from cobra_cli import api
    from cobra_cli.report.summary import cluster_sizes
    from cobra_cli.results.outputs import Outputs
    from cobra_cli.results.step_files import simulation_layout

    declared = groups.CHECKERBOARD + groups.SEED
    parameters = {each.name: call.given.get(each.name, each.default) for each in declared}
    folder, suffix = call.given["output"], MATRIX_SUFFIXES[call.given.get("format", "tsv")]
    outputs = Outputs(call.run, folder, simulation_layout(suffix, parameters), {})
    result = api.simulate(**parameters)
    outputs.write(result)
    sizes = cluster_sizes(result.sample_labels, "sample"), cluster_sizes(result.gene_labels, "gene")
    call.conclude([f"Simulated {sizes[0]}", f"  and {sizes[1]}"], folder, f"matrix{suffix}")
