"""Every command that the manual, --help or a summary prints is run, on small inputs made for it.

The walk-through has a test of its own, which also checks what it prints.
"""

import re
import shlex
import shutil
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest

from cobra_cli.cli.commands import cobra
from tests.cli.command import DATA, ROOT, call_cobra
from tests.made_up import counts

FRAME = counts(genes=40, samples=24).to_frame()
START = rf"\bcobra (?:{'|'.join(cobra.commands)})\b"


def commands_in(text):
    """Whole commands: each ends with its line, a comment, a pipe or a closing quote."""
    for quote, line in re.findall(rf"(['`]?)({START}.*)", text.replace("\\\n", " ")):
        line = line.partition(quote)[0] if quote else re.split(r"`| #| \|| \d?> | && ", line)[0]
        words = [{"K": "2", "N": "2"}.get(word, word) for word in shlex.split(line)[1:]]
        if words[0] == "simulate" or "--merge" in words[:-1] or "".join(words[1:2])[:1] not in "-":
            yield " ".join(map(shlex.quote, words))


def printed():
    pages = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
    texts = [
        page.read_text("utf-8") for page in pages if page.stem not in ("walkthrough", "commands")
    ]
    texts += [each.help.partition("Examples:")[2] for each in (cobra, *cobra.commands.values())]
    return sorted({line for text in texts for line in commands_in(text)} - {"simulate"})


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    FRAME.to_csv(folder / "m.tsv", sep="\t")
    facts({"survival": "days,dead"}).to_csv(folder / "facts.tsv", sep="\t")
    call_cobra("fit", "m.tsv", "--annotations", "facts.tsv", "-o", "fit", cwd=folder)
    call_cobra("weights", "m.tsv", "-o", "weights", cwd=folder)
    return folder


def facts(given):
    """A table of samples with every column and value that these options name."""
    places = np.arange(FRAME.shape[1])
    columns = {title: np.where(places < 12, "x", "y") for title in given.get("batch") or ()}
    columns |= dict.fromkeys(given.get("adjust") or (), places * 7 % 11 + 50)
    for condition in given.get("where") or ():
        title, sign, value = re.split(r"([!<>]?=|[<>])", condition, maxsplit=1)
        wanted, other = value.split(",")[0], "other"
        if sign[0] in "<>":
            wanted, other = float(value) + np.array([1, -1]) * (1 if sign[0] == ">" else -1)
        columns[title] = np.where((places < 22) != (sign == "!="), wanted, other)
    if given.get("survival"):
        time, event = given["survival"].split(",")
        marks = (*given["event"], "other") if given.get("event") else (1, 0)
        columns |= {time: places * 5 % 24 + 1, event: np.where(places % 5, marks[0], marks[-1])}
        columns |= {given["follow_up"]: places + 1} if given.get("follow_up") else {}
    return pd.DataFrame(columns | {"kind": np.array(list("abc"))[places % 3]}, FRAME.columns)


def write_matrix(path):
    if path.suffix == ".h5ad":
        pytest.importorskip("anndata").AnnData(FRAME.T).write_h5ad(path)
    elif path.suffix == ".parquet":
        FRAME.to_parquet(path)
    else:  # cobra knows a file by its content
        FRAME.to_csv(path, sep="\t")


def provide(folder, given, made):
    """Make each file that the options name."""
    genes = list(FRAME.index)
    texts = {
        "gene_sets": "\t".join(["set", "na", *genes[:12]]),
        "gene_names": "\n".join(["id\tsymbol", *(f"{gene}\t{gene.upper()}" for gene in genes)]),
        "genes": "\n".join(genes[:30]),
        "samples": "\n".join(FRAME.columns[2:]),
        "exclude_samples": FRAME.columns[0],
        **dict.fromkeys(("exclude_genes", "label_genes"), genes[0]),
    }
    for name, value in given.items():
        for number, path in enumerate(value if isinstance(value, tuple) else (value,), 1):
            if not isinstance(path, Path) or name == "output" or (folder / path).exists():
                continue
            (target := folder / path).parent.mkdir(parents=True, exist_ok=True)
            is_fit = name in ("fit_folder", "like") or re.search(r"\.cobra$|FIT", path.name)
            if name == "merge":
                words = ["--folds", len(value), "--shard", f"{number}/{len(value)}", "-o", path]
                call_cobra("validate", made / "m.tsv", *words, cwd=folder)
            elif is_fit or name == "weights" or (name in ("first", "second") and not path.suffix):
                shutil.copytree(made / ("weights" if name == "weights" else "fit"), target)
            elif name in texts:
                target.write_text(texts[name])
            elif name in ("annotations", "first", "second"):
                facts(given).to_csv(target, sep="\t")
            else:
                write_matrix(target)


@pytest.mark.parametrize("line", printed())
def test_a_command_of_the_manual(line, made, tmp_path):
    name, *words = shlex.split(line)
    given = cobra.commands[name].make_context(name, list(words), click.Context(cobra)).params
    (tmp_path / "test_data").symlink_to(DATA)
    provide(tmp_path, given, made)
    few = ["--replicates", 2] if given.get("stability") and "--replicates" not in words else []
    call_cobra(name, *words, *few * (not given.get("merge")), cwd=tmp_path)


@pytest.mark.parametrize("folder", ["./-x", "it's a fit.cobra", "."])
def test_the_commands_of_a_summary_can_be_pasted(folder, made, tmp_path):
    (here := tmp_path / "here").mkdir()
    done = call_cobra("assign", made / "fit", "--no-plots", "-o", folder, cwd=here)
    offers = re.findall(r"(\d+) sample clusters? .*: (cobra .*)", done.stderr)
    assert offers
    for count, line in offers:
        again = call_cobra(*shlex.split(line)[1:], "--no-plots", cwd=here)
        assert f"Found {count} sample clusters" in again.stderr
