"""Every option that a message names exists on each command that can give that message."""

import ast
import re

import pytest

from cobra_cli.cli.commands import cobra
from tests.cli.command import ROOT

PREPARING = ("fit", "path", "validate", "preprocess", "weights")
SOLVING = ("fit", "path", "validate")
# Which commands run each part of the package. The longest match counts; all run the rest.
USERS = {
    "io/read": (*PREPARING, "assign"),
    "io/store": (*PREPARING, "assign"),
    "io/store/shards": ("validate",),
    "io/write/h5ad": ("fit",),
    "base/memory": (*PREPARING, "assign"),
    "prepare": PREPARING,
    "prepare/duplicates": (*PREPARING, "assign"),
    "prepare/missing_codes": (*PREPARING, "assign"),
    "prepare/new_batches": ("assign",),
    "prepare/replay": ("assign",),
    "graphs": (*SOLVING, "weights"),
    "fitting": SOLVING,
    "fitting/fit": ("fit", "validate", "assign"),
    "validation": ("validate",),
    "findings": ("fit", "assign"),
    "io/read/side_tables/gene_names": ("fit", "assign"),
    "report": ("fit", "assign"),
    "results": ("fit", "assign"),
    "results/validation_files": ("validate",),
    "api": (*PREPARING, "assign"),
    "api/fits": ("fit", "assign"),
    "api/checks": ("validate",),
    **dict.fromkeys(("api/replication", "results/replication"), ("replicate",)),
    "io/study_files": ("fit", "assign"),
    "api/inputs": PREPARING,
    "validation/renumbering": ("fit",),
    **{f"cli/{name}": (name,) for name in cobra.commands},
}
# These declare options, or pass on those of the command at hand.
DECLARING = ("options/__init__", "cli/commands", "cli/command", "cli/steps", "results/run")


def flags(command):
    options = cobra.commands[command].params
    return {"--help", *(word for each in options for word in (*each.opts, *each.secondary_opts))}


def messages(tree):
    """Each string but docstrings and notes of what was done, with an f-string in one piece."""
    if isinstance(tree, ast.JoinedStr):
        yield "".join(
            getattr(part, "value", "") if isinstance(part, ast.Constant) else "X"
            for part in tree.values
        )
    elif isinstance(tree, ast.Constant) and isinstance(tree.value, str):
        yield tree.value
    elif not (isinstance(tree, ast.Expr) and re.match(r"""['"]|\w+\.note\(""", ast.unparse(tree))):
        for child in ast.iter_child_nodes(tree):
            yield from messages(child)


def lacking(message, commands):
    """An option after `cobra COMMAND` is that command's; Slurm's own are named with Slurm."""
    for match in re.finditer(r"(?<![\w-])--[a-z][a-z\d-]*[a-z]\b", message):
        before = message[: match.start()]
        named = re.findall(rf"cobra ({'|'.join(cobra.commands)})\b[^`]*$", before)
        if not re.search(r"Slurm|sbatch", before):
            yield from (
                (name, match[0]) for name in named or commands if match[0] not in flags(name)
            )


def test_every_message():
    package, wrong = ROOT / "cobra_cli", []
    for file in package.rglob("*.py"):
        name = file.relative_to(package).with_suffix("").as_posix()
        parts = [part for part in USERS if f"{name}/".startswith(f"{part}/")]
        commands = USERS[max(parts, key=len)] if parts else cobra.commands
        for message in () if name in DECLARING else messages(ast.parse(file.read_text("utf-8"))):
            wrong += [(name, *pair) for pair in lacking(message, commands)]
    assert not wrong, "\n".join(map(" ".join, sorted(set(wrong))))


@pytest.mark.parametrize(
    ("message", "wrong"),
    [("raise --max-iter", [("assign", "--max-iter")]), ("use `cobra fit --max-iter`", [])],
)
def test_the_check_tells_them_apart(message, wrong):
    assert list(lacking(message, ["assign"])) == wrong
