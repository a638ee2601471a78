"""The manual's examples run, its links lead somewhere, and its map is whole."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import cobra_cli
from tests.cli.command import DATA, ROOT

DOCS = ROOT / "docs"


def blocks(page: str, section: int | None = None) -> list[tuple[str, str]]:
    """The language and the text of each code block."""
    text = (DOCS / page).read_text(encoding="utf-8")
    text = text if section is None else text.split("\n## ")[section]
    return re.findall(r"^```(\w+)\n(.*?)^```$", text, re.M | re.S)


def test_the_walkthrough_prints_what_it_shows(tmp_path):
    (tmp_path / "test_data").symlink_to(DATA)
    follow(blocks("walkthrough.md", 1), tmp_path)


def test_the_walkthrough_takes_a_real_cohort_to_its_figure(tmp_path, shared):
    for name in ("zheng_pbmc.tsv.gz", "zheng_pbmc.classes.tsv", "hallmark.gmt"):
        (tmp_path / name).symlink_to(shared / "cohorts" / name)
    follow(blocks("walkthrough.md", 2), tmp_path)
    figure = (tmp_path / "figure" / "heatmap.pdf").read_bytes()
    size = re.search(rb"/MediaBox \[ 0 0 (\S+) (\S+)", figure).groups()
    assert [round(float(points) / 72 * 25.4) for points in size] == [180, 160]
    assert b"/FontFile2" in figure


def test_the_walkthrough_goes_from_tissues_to_hazard_ratios_and_a_second_cohort(tmp_path, shared):
    for file in (shared / "studies").glob("ovar*"):
        (tmp_path / file.name).symlink_to(file)
    follow(blocks("walkthrough.md", 3) + blocks("walkthrough.md", 4), tmp_path)
    facts = pd.read_table(tmp_path / "ovary_tissues.classes.tsv", index_col=0)
    tumours = facts["sample_type"] == "tumor"
    first, inside = (
        pd.read_table(tmp_path / name / "sample_clusters.tsv", index_col=0)["cluster"]
        for name in ("tissues", "tumours")
    )
    healthy = set(first[facts["sample_type"] == "healthy"])
    assert first[tumours].isin(healthy).mean() < 0.1
    assert list(inside.index) == list(facts.index[tumours])
    ratios = pd.read_table(tmp_path / "tumours" / "hazard_ratios.tsv", index_col=0)
    tested = (inside.value_counts() >= 3).sum()  # a smaller cluster stays out of the model
    assert len(ratios) == (tested - 1) + 2
    assert (ratios.loc[["age", "stage"], "lower"] > 1).all()
    assert (tmp_path / "tumours" / "hazard_ratios.png").exists()


def follow(steps: list[tuple[str, str]], folder: Path) -> None:
    script = "".join(f"{text}echo ---\n" for language, text in steps if language == "sh")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    done = subprocess.run(
        ["sh", "-ec", f"exec 2>&1\n{script}"],
        cwd=folder,
        env=environment,
        capture_output=True,
        encoding="utf-8",
    )
    assert done.returncode == 0, done.stdout
    outputs, printed = iter(done.stdout.split("---\n")), ""
    for language, text in steps:
        if language == "sh":
            printed = next(outputs)
        else:
            assert all(line in printed for line in text.splitlines() if line != "..."), printed


def test_the_python_examples(monkeypatch, tmp_path):
    anndata = pytest.importorskip("anndata")
    monkeypatch.chdir(ROOT)
    made: dict = {}
    exec("\n".join(example for _, example in blocks("python.md")), made)
    classes = pd.read_table("test_data/simulated.classes.tsv", index_col=0)["cluster"]
    placed = made["placed"].set_index("sample")["cluster"]
    assert cobra_cli.compare(pd.concat([made["subtypes"], placed]), classes).samples.ari == 1
    assert made["coarser"].sample_count == 2
    made["adata"].write_h5ad(tmp_path / "labelled.h5ad")
    labels = anndata.read_h5ad(tmp_path / "labelled.h5ad").obs["cobra_cluster"]
    assert cobra_cli.compare(labels, classes).samples.ari == 1


def test_every_public_name_is_described():
    page = (DOCS / "python.md").read_text(encoding="utf-8")
    assert [name for name in cobra_cli.__all__ if not re.search(rf"[`.]{name}[`(]", page)] == []


def test_the_map_lists_every_folder():
    page = (DOCS / "architecture.md").read_text(encoding="utf-8")
    folders = [file.parent.name for file in (ROOT / "cobra_cli").glob("*/**/__init__.py")]
    assert [name for name in folders if f"{name}/" not in page] == []


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(DOCS.glob("*.md"))], ids=lambda page: page.name
)
def test_links_lead_to_a_file_and_a_heading(page):
    for name, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
