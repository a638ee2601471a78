"""Inputs that trip tools of this kind, from the file to the results."""

import gzip

import h5py
import numpy as np
import pytest

from cobra_cli.base import memory
from tests.cli.command import (
    DATA,
    error_line,
    read_clusters,
    read_frame,
    read_report,
    read_rows,
    write_matrix,
)

HALVES = [1] * 14 + [2] * 10


def two_groups(genes=50, apart=4.0):
    """Two gene groups by two sample groups, of 14 and of 10 samples."""
    signs = np.outer(np.where(np.arange(genes) % 3, 1, -1), np.where(np.array(HALVES) == 1, 1, -1))
    return apart * signs + np.random.default_rng(0).normal(size=signs.shape)


class Fitted:
    def __init__(self, folder, messages):
        self.folder, self.messages, self.report = folder, messages, read_report(folder)
        self.genes, self.samples = read_clusters(folder, "gene"), read_clusters(folder)
        self.warnings = "\n".join(self.report["warnings"])
        self.smoothed = read_frame(folder / "smoothed.tsv").to_numpy()
        assert np.isfinite(self.smoothed).all()
        assert "RuntimeWarning" not in messages

    @property
    def found_the_halves(self):
        return list(self.samples.values()) == HALVES


pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture
def fit(call, tmp_path):
    def fit(values, *options, plots=False, **names):
        write_matrix(tmp_path / "m.tsv", values, **names)
        done = call("fit", "m.tsv", *options, *([] if plots else ["--no-plots"]))
        return Fitted(tmp_path / "m.cobra", done.stderr)

    return fit


def test_far_apart_groups_are_bridged(fit, call, tmp_path):
    assert fit(two_groups(apart=1000), "--neighbors", 3).found_the_halves
    call("path", "m.tsv", "--neighbors", 3, "--no-plots", "-o", "path")
    last = read_rows(tmp_path / "path" / "path.tsv")[-1]
    assert (last["gene_clusters"], last["sample_clusters"]) == ("1", "1")


@pytest.mark.parametrize("options", [[], ["--scale"]])
def test_constant_genes_are_dropped_and_counted(fit, options):
    values = two_groups()
    values[0], values[1] = 0, 7
    result = fit(values, *options)
    assert "2 genes constant" in result.messages
    assert len(result.genes) == 48 and result.found_the_halves


def test_nearly_all_genes_zero(fit):
    result = fit(np.vstack([np.zeros((1450, 24)), two_groups()]))
    assert len(result.genes) == 50 and result.found_the_halves


def test_identical_rows_and_columns_share_a_cluster(fit):
    values = two_groups()
    values[1:16], values[:, 1:13] = values[1], values[:, [1]]
    values[1:16] = values[1]
    result = fit(values)
    assert len({result.genes[f"g{row}"] for row in range(1, 16)}) == 1
    assert len({result.samples[f"s{column}"] for column in range(1, 13)}) == 1


def test_infinities_are_missing_with_a_warning(fit):
    values = two_groups()
    values[3, 5], values[9, 1] = -np.inf, np.inf
    result = fit(values)
    assert all(word in result.warnings for word in ("2 ", "g3", "s5"))
    assert result.report["input"]["missing"] == 2 and result.found_the_halves


def test_missing_cells_in_any_spelling_are_filled_in(fit):
    cells = two_groups().astype(object)
    for place, word in enumerate(["NA", "NaN", "null", "#N/A", ""]):
        cells[3 * place + 1, place] = word
    result = fit(cells)
    assert result.report["input"]["missing"] == 5
    assert result.smoothed[1, 0] == result.smoothed[2, 0] > 1


def test_genes_with_no_sample_in_common(fit):
    values = two_groups()
    values[1, ::2] = values[2, 1::2] = np.nan
    result = fit(values)
    assert result.genes["g1"] == result.genes["g2"] and result.found_the_halves


def test_an_empty_gene_and_sample_are_dropped_and_named(fit, tmp_path):
    values = two_groups()
    values[7], values[:, 4] = np.nan, np.nan
    write_matrix(
        tmp_path / "facts.tsv",
        [["ab"[half - 1]] for half in HALVES],
        [f"s{k}" for k in range(24)],
        ["half"],
    )
    result = fit(values, "--annotations", "facts.tsv")
    assert "g7" not in result.genes and "s4" not in result.samples
    assert "g7" in result.messages and "s4" in result.messages
    assert result.report["annotation_ari"] == {"half": 1}


def test_names_stay_as_typed_and_dates_get_a_warning(fit):
    names = ["NA", "NaN", "nan", "007", "1e5", "1-Mar", "2-Sep", *(f"G{k}" for k in range(43))]
    result = fit(two_groups(), genes=names)
    assert list(result.genes) == names and "1-Mar" in result.warnings


def test_repeated_names_are_kept_apart_or_merged(fit):
    names = {
        "genes": ["twice", "twice", *(f"G{k}" for k in range(48))],
        "samples": ["again", "again", *(f"S{k}" for k in range(22))],
    }
    kept = fit(two_groups(), **names)
    assert (len(kept.genes), len(kept.samples)) == (50, 24)
    assert "twice" in kept.warnings and "again" in kept.warnings
    assert len(fit(two_groups(), "--duplicates", "mean", **names).genes) == 49


@pytest.mark.parametrize("shape", [(2, 2), (10, 6)])
def test_tiny_matrices_are_fitted_with_fewer_neighbours(fit, shape):
    result = fit(np.random.default_rng(0).normal(size=shape), plots=True)
    assert result.smoothed.shape == shape and result.report["converged"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"gene\ta\tb\tc\ng\t1\t2\t3\n", "one gene"),
        (b"gene\ta\ng\t1\nh\t2\ni\t4\n", "one sample"),
        (b"", "empty"),
        (b"gene\ta\tb\n", "header"),
        (b"gene\ta\tb\ng\t3\t3\nh\t3\t3\n", "equal"),
        (b"gene\ta\tb\ng\t1\t2\nh\t3\toops\ni\t5\t6\n", "line 3"),
        (gzip.compress(b"gene\ta\tb\n" + b"g\t1\t2\n" * 99, mtime=0)[:-12], "line"),
    ],
)
def test_what_cannot_be_fitted_says_why(call, tmp_path, content, cause):
    (tmp_path / "m.tsv").write_bytes(content)
    line = error_line(call("fit", "m.tsv", expect=1))
    assert cause in line and line.count("m.tsv") == 1
    assert not (tmp_path / "m.cobra").exists()


def test_pure_noise_has_no_structure(fit):
    result = fit(np.random.default_rng(0).normal(size=(200, 40)), plots=True)
    assert (result.report["gene_clusters"], result.report["sample_clusters"]) == (1, 1)
    assert "No structure was found" in result.messages


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_extreme_units_give_the_same_labels(fit, scale):
    ordinary, extreme = fit(two_groups()), fit(two_groups() * scale, plots=True)
    assert (extreme.genes, extreme.samples) == (ordinary.genes, ordinary.samples)


def test_sixty_thousand_genes(call, tmp_path):
    call("simulate", "--genes", 60_000, "--samples", 37, "--format", "parquet", "-o", "truth")
    call("fit", "truth/matrix.parquet", "-o", "out")
    tables = ("gene_clusters.tsv", "left_out_genes.tsv")
    assert sum(len(read_rows(tmp_path / "out" / name)) for name in tables) == 60_000


def test_one_iteration_still_gives_results(fit):
    # Two clean groups can be certified in a single iteration, and real data cannot.
    result = fit(read_frame(DATA / "golub_leukemia.tsv.gz").to_numpy(), "--max-iter", 1)
    assert result.report["converged"] is False and "--max-iter" in result.warnings


@pytest.mark.parametrize(("gammas", "solved"), [("5", [5]), ("30,0,5,30", [0, 5, 30])])
def test_one_gamma_or_untidy_gammas(call, tmp_path, gammas, solved):
    write_matrix(tmp_path / "m.tsv", two_groups())
    call("path", "m.tsv", "--gammas", gammas, "-o", "out")
    assert list(read_frame(tmp_path / "out" / "path.tsv").index) == solved


def test_one_new_sample_gets_the_training_centres_and_scales(fit, call, tmp_path):
    values = (two_groups() + np.arange(50)[:, None] - 25) * np.geomspace(0.1, 2, 50)[:, None]
    assert fit(values, "--scale").found_the_halves
    write_matrix(tmp_path / "new.tsv", values[:, [-1]])
    call("assign", "m.cobra", "--new", "new.tsv", "-o", "new")
    (row,) = read_rows(tmp_path / "new" / "sample_clusters.tsv")
    assert (row["cluster"], row["outlier"]) == ("2", "false")


def test_a_new_cohort_that_lacks_genes(fit, call, tmp_path):
    genes = list(fit(two_groups()).genes)
    write_matrix(tmp_path / "most.tsv", two_groups()[:5:-1], genes[:5:-1])
    write_matrix(tmp_path / "few.tsv", two_groups()[:4], genes[:4])
    call("assign", "m.cobra", "--new", "most.tsv", "-o", "new")
    assert list(read_clusters(tmp_path / "new").values()) == HALVES
    assert "44" in read_report(tmp_path / "new")["warnings"][0]
    assert "few.tsv" in error_line(
        call("assign", "m.cobra", "--new", "few.tsv", "-o", "x", expect=1)
    )


def test_hostile_names_stay_text(fit, call, tmp_path):
    hostile = ["<script>alert(1)</script>", "$x^$", "it's (a,b):c;", "=SUM(A1)", "[/bold]"]
    samples, genes = ([*hostile, *(f"n{k}" for k in range(size - 5))] for size in (24, 50))
    result = fit(two_groups(), plots=True, genes=genes, samples=samples)
    assert (list(result.genes), list(result.samples)) == (genes, samples)
    assert hostile[0] not in (result.folder / "report.html").read_text(encoding="utf-8")
    call("path", "m.tsv", "--steps", 4, "-o", "path")
    assert "'it''s (a,b):c;'" in (tmp_path / "path" / "sample_tree.nwk").read_text()


def test_a_declared_size_beyond_memory_is_refused(call, tmp_path):
    with h5py.File(tmp_path / "huge.h5", "w") as file:
        file.create_dataset("matrix", (10**7, 10**6), "f8", chunks=(100, 100))
    line = error_line(call("fit", "huge.h5", expect=1))
    assert "TB" in line and "--top-genes" in line


def test_a_fit_beyond_memory_is_refused(call, tmp_path, monkeypatch):
    call("simulate", "--genes", 3000, "--samples", 500, "--format", "hdf5", "-o", "truth")
    monkeypatch.setattr(memory, "available_memory", lambda: 20_000_000)
    line = error_line(call("fit", "truth/matrix.h5", "--top-genes", "all", expect=1))
    assert "MB" in line and "--top-genes" in line
