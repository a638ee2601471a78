"""A fit from Python: its study, tables, figures, summary and folder."""

import inspect
import io
import pickle
import re
import time
from dataclasses import fields
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from numpy.testing import assert_allclose, assert_array_equal
from scipy import io as scipy_io
from scipy import sparse

import cobra_cli as cobra
from cobra_cli.errors import InputError, OptionError
from cobra_cli.io.read.options import ReadOptions
from cobra_cli.results import run
from cobra_cli.settings import Choice, Settings
from tests.cli.command import call_cobra
from tests.made_up import counts

FRAME = counts(genes=60, samples=36).to_frame()
FACTS = pd.DataFrame(
    {
        "<b>batch": list("abc") * 12,
        "days": np.arange(36) % 3 * 50.0 + np.arange(36) + 1,
        "dead": np.arange(36) % 5 > 0,
    },
    FRAME.columns,
)
SETS = {"low": list(FRAME.index[::3]), "high": list(FRAME.index[30:])}
TABLES = {
    "samples": "sample_clusters",
    "genes": "gene_clusters",
    **{name: name for name in ("markers", "all_markers", "associations", "enrichment")},
    **{name: name for name in ("cluster_summary", "resolutions", "module_scores")},
    "left_out_genes": "left_out_genes",
}


@pytest.fixture(scope="module")
def fit():
    study = {"annotations": FACTS[::-1], "survival": ("days", "dead"), "gene_sets": SETS}
    return cobra.fit(FRAME, top_genes=40, **study)


def test_tables_and_folder_are_those_of_the_command(fit, tmp_path):
    FRAME.to_csv(tmp_path / "counts.csv")
    FACTS.to_csv(tmp_path / "facts.csv")
    lines = ["\t".join([name, "", *genes]) for name, genes in SETS.items()]
    (tmp_path / "gene_sets").write_text("\n".join(lines))
    words = "--annotations facts.csv --gene-sets gene_sets --survival days,dead --top-genes 40"
    call_cobra("fit", "counts.csv", *words.split(), "--no-plots", "-o", "shell", cwd=tmp_path)
    shell = tmp_path / "shell"
    saved = fit.save(tmp_path / "python", plot_format=())
    assert {file.name for file in saved.iterdir()} == {file.name for file in shell.iterdir()}
    for file in shell.glob("*.tsv"):
        assert (saved / file.name).read_text() == file.read_text(), file.name
    loaded = cobra.load(shell)
    for name, stem in TABLES.items():
        written = pd.read_table(shell / f"{stem}.tsv")
        for each in (fit,) if name == "left_out_genes" else (fit, loaded):
            table = getattr(each, name)
            table = table.reset_index() if table.index.name else table
            assert list(table) == list(written) and len(table) == len(written) > 0
            numbers = list(written.dropna(axis=1).select_dtypes("number"))
            assert_allclose(table[numbers].astype(float), written[numbers], rtol=1e-3, atol=1e-4)
    assert not (loaded.save(tmp_path / "again", plot_format=()) / "left_out_genes.tsv").exists()
    assert cobra.load(saved).warnings == loaded.warnings == fit.warnings != []


def test_a_fit_of_all_genes_leaves_none_out(tmp_path):
    whole = cobra.fit(FRAME)
    assert pd.read_table(whole.save(tmp_path, plot_format=()) / "left_out_genes.tsv").empty
    assert whole.all_markers["fitted"].all()


def test_the_summary_is_short_and_keeps_text_as_text(fit):
    for text in (repr(fit), fit._repr_html_(), repr(pickle.loads(pickle.dumps(fit)))):
        assert len(text) < 2000 and fit.verdict in text and "Warning" in text
    assert "<b>batch" in repr(fit) and "<b>batch" not in fit._repr_html_()
    assert len(repr(fit.data)) < 100


def test_the_heatmap_is_the_same_picture_at_any_resolution(fit):
    figure, pictures = fit.plot(panels="data"), []
    for dpi in (200, 100):
        figure.savefig(image := io.BytesIO(), dpi=dpi)
        pictures.append(imread(io.BytesIO(image.getvalue())))
    small = pictures[1]
    assert np.abs(pictures[0][::2, ::2][: len(small), : small.shape[1]] - small).mean() < 0.03
    texts = {text.get_text() for text in figure.texts}
    assert "Data" in texts and "Smoothed" not in texts


def test_other_figures_and_named_genes(fit):
    gene = fit.data.genes[0]
    named = cobra.assign(fit, gene_names={gene: "TP53"})
    assert "TP53" in {text.get_text() for text in named.plot(label_genes=["TP53"]).texts}
    assert "Survival by sample cluster" in {text.get_text() for text in fit.plot("survival").texts}
    with pytest.raises(OptionError, match="pca"):
        fit.plot("umap")


def test_other_labels_keep_the_study_and_search_all_genes(fit):
    coarser = cobra.assign(fit, sample_clusters=2)
    assert coarser.sample_count == 2 and "logrank" in set(coarser.associations["test"])
    assert not coarser.all_markers["fitted"].all()


def test_a_fit_is_checked_with_its_own_options(fit):
    checked = cobra.stability(fit, replicates=2)
    assert_array_equal(checked.samples.labels, fit.sample_labels)
    assert len(cobra.tables(checked)["cluster_stability"]) >= fit.sample_count
    assert cobra.tables(cobra.validate(fit, folds=1))["validation"]["chosen"].sum() == 1


def test_new_samples_get_the_fits_batch_correction():
    lanes = pd.DataFrame({"lane": np.repeat(["x", "y"], 18)}, FRAME.columns)
    fit, journal = cobra.fit(FRAME, annotations=lanes, batch="lane"), cobra.Journal()
    placed = cobra.place(fit, FRAME, annotations=lanes, journal=journal)
    assert_array_equal(placed.labels, fit.sample_labels)
    assert "removed the fit's effect of lane from 36 samples" in journal.notes


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"annotations": FACTS.reset_index()}, "set_index"),
        ({"annotations": pd.concat([FACTS, FACTS])}, "several rows"),
        ({"annotations": FACTS, "batch": "site"}, "names 'site'"),
        ({"annotations": FACTS, "survival": ["days"]}, "two titles"),
        ({"batch": "site"}, "give that table"),
        ({"gene_sets": {"one": "TP53"}}, "list of genes"),
        ({"gene_names": {"other": "TP53"}}, "no symbol"),
        ({"genes": "g1"}, "list of names"),
        ({"annotations": {"s0": "a"}}, "data frame"),
        ({"layer": "counts"}, "AnnData"),
    ],
)
def test_a_wrong_study_is_refused(options, message):
    with pytest.raises((InputError, OptionError), match=message):
        cobra.fit(FRAME, **options)


def test_sparse_values_stay_sparse_until_they_are_asked_for(tmp_path):
    values = sparse.coo_matrix(FRAME.to_numpy())
    scipy_io.mmwrite(tmp_path / "matrix.mtx", values)
    (tmp_path / "features.tsv").write_text("\n".join(FRAME.index))
    (tmp_path / "barcodes.tsv").write_text("\n".join(FRAME.columns))
    matrix = cobra.read(tmp_path)
    for source in (values, matrix):
        assert_allclose(cobra.preprocess(source).values, cobra.preprocess(FRAME).values, atol=1e-9)
    assert isinstance(matrix, cobra.Matrix) and "values" not in vars(matrix)
    pd.testing.assert_frame_equal(matrix.to_frame(), FRAME)


def test_warnings_from_reading_reach_the_fit(tmp_path):
    FRAME.rename(columns={FRAME.columns[1]: FRAME.columns[0]}).T.to_csv(tmp_path / "turned.csv")
    matrix = cobra.read(tmp_path / "turned.csv", transpose=True, drop_columns=FRAME.index[0])
    assert matrix.values.shape == (59, 36)
    assert "duplicate sample names" in repr(matrix) and "duplicate" in cobra.fit(matrix).warnings[0]


def test_progress_is_printed_on_request_alone(capsys):
    cobra.fit(FRAME)
    assert capsys.readouterr() == ("", "")
    cobra.fit(FRAME, progress=True)
    assert re.search(r"look like counts.*\.\.\.", capsys.readouterr().err, re.S)


@pytest.mark.parametrize("progress", [None, False])
def test_long_work_on_a_large_matrix_speaks_unless_forbidden(progress, monkeypatch, capsys):
    monkeypatch.setattr(run, "SECONDS_BETWEEN_LINES", 0.001)
    with run.running(None, {"progress": progress}) as journal:
        journal.warn("a doubt")
        journal.progress("solving", 1, 4)
        journal.expect(100, 20_000)
        printed = ""
        for _ in range(20 if progress is False else 10_000):
            time.sleep(0.002)
            if "solving: 25%" in (printed := printed + capsys.readouterr().err):
                break
    assert all(part in printed for part in ("20,000 samples", "a doubt", "25%")) == (
        progress is None
    )


@pytest.mark.parametrize(
    ("function", "kinds"),
    [
        (cobra.fit, (Settings, Choice)),
        (cobra.read, (ReadOptions,)),
    ],
)
def test_every_option_shows_in_help(function, kinds):
    for name in (field.name for kind in kinds for field in fields(kind) if field.name != "subset"):
        assert name in inspect.signature(function).parameters and f"{name} : " in function.__doc__


def test_editors_see_every_name_and_a_misspelt_option_is_named():
    stub = Path(cobra.__file__).with_suffix(".pyi").read_text()
    assert set(re.findall(r" as (\w+)", stub)) == set(cobra.__all__)
    with pytest.raises(TypeError, match="try 'top_genes'"):
        cobra.fit(FRAME, n_top_genes=10)
