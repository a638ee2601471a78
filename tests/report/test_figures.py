import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path as FilePath
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imread
from matplotlib.text import Text
from PIL import Image
from scipy import ndimage
from sklearn.metrics.cluster import contingency_matrix

from cobra_cli.errors import OptionError
from cobra_cli.findings.study import Look
from cobra_cli.model import Alternative, Candidate, Matrix, Path, Step, ValidationCurve
from cobra_cli.report.colours import BACKGROUND, DIVERGING, MISSING, to_rgb
from cobra_cli.report.consensus import draw_consensus
from cobra_cli.report.curves import draw_validation
from cobra_cli.report.heatmap import draw_heatmap
from cobra_cli.report.scatter import draw_components
from cobra_cli.report.snapshots import draw_snapshots
from cobra_cli.report.splits import SplitChart, draw_splits
from cobra_cli.report.stability import draw_cluster_stability, draw_sample_stability
from cobra_cli.report.survival import draw_survival
from cobra_cli.report.wording import number
from cobra_cli.validation.stability import AxisStability, Stability
from tests.report.examples import (
    HOSTILE_NAMES,
    awkward_annotations,
    checkerboard_fit,
    fit_of,
    order_of,
    shrunken_blocks,
    view_of,
    whole_study,
    with_background,
)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def tidy_texts(monkeypatch, tmp_path):
    """Draw a figure, check that no text touches another or the edge, and return the texts."""

    def draw(function, *arguments):
        figures, drawn = [], []
        draw_text = Text.draw

        def record(text, renderer):
            draw_text(text, renderer)
            if text.get_visible() and text.get_text():
                drawn.append((text.get_text(), text.get_window_extent(renderer).padded(-1.5)))

        def save(figure, *_, **__):
            figures.append(figure)
            FigureCanvasAgg(figure).draw()

        monkeypatch.setattr(Text, "draw", record)
        monkeypatch.setattr(Figure, "savefig", save)
        function(*arguments, tmp_path / "figure.svg")
        for index, (text, box) in enumerate(drawn):
            assert figures[0].bbox.count_contains(box.corners()) == 4, text
            assert [other for other, place in drawn[:index] if place.overlaps(box)] == [], text
        return [text for text, _ in drawn]

    return draw


def heatmap_of(fit, path, annotations=None):
    draw_heatmap(view_of(fit, annotations), path)
    return path


@pytest.mark.parametrize(
    ("genes", "samples", "clusters", "annotated", "named"),
    [
        (10, 6, (2, 2), True, True),
        (10, 6, (1, 1), False, True),
        (140, 60, (140, 25), False, True),
        (3000, 900, (300, 200), True, False),
    ],
)
def test_no_text_overlaps_or_is_cut_off(tidy_texts, genes, samples, clusters, annotated, named):
    fit = checkerboard_fit(genes, samples, clusters, missing=0.05, hostile=True)
    annotations = awkward_annotations(samples) if annotated else {}
    texts = tidy_texts(draw_heatmap, view_of(fit, annotations))
    assert ("gene9" in texts) == named
    assert ("Each pixel is the mean" in " ".join(texts)) != named


def test_a_stretched_scale_is_declared(tidy_texts):
    fit = checkerboard_fit(shrink=0.1)
    texts = tidy_texts(draw_heatmap, view_of(fit))
    assert any(text.startswith("colours stretched") for text in texts)


def test_cells_are_drawn_where_the_order_puts_them(tmp_path):
    values = np.repeat([[5.0] * 6, [-5.0] * 6], [9, 3], axis=0)
    values[-1, :] = [np.nan, *[-5.0] * 5]
    values[:9, 3:] = -5
    data = Matrix(values, tuple("abcdefghijkl"), tuple("uvwxyz"))
    fit = fit_of(data, np.repeat([0, 1], [9, 3]), np.repeat([0, 1], 3))
    order = order_of(fit)
    pixels = (imread(heatmap_of(fit, tmp_path / "a.png"))[..., :3] * 255).round()

    def middle_and_area(colour):
        rows = np.nonzero((pixels == to_rgb([colour])).all(axis=2))[0]
        return np.median(rows), len(rows)

    (red_row, red), (blue_row, _), (_, grey) = map(
        middle_and_area, (DIVERGING[-1], DIVERGING[0], MISSING)
    )
    assert (red_row < blue_row) == (order.genes[0] < 9)
    # 27 cells in each panel; the missing one only in the data, and as a small swatch.
    assert red / grey == pytest.approx(54, rel=0.15)


def test_svg_keeps_hostile_names_as_text(tmp_path):
    fit = checkerboard_fit(10, 6, (2, 2), hostile=True)
    tree = ElementTree.parse(heatmap_of(fit, tmp_path / "a.svg", {"nul\0": ["\x1b"] * 6}))
    assert set(HOSTILE_NAMES[2:]) <= {node.text for node in tree.findall(".//{*}text")}
    assert not tree.findall(".//{*}script")


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_the_same_fit_gives_the_same_bytes(tmp_path, monkeypatch, suffix):
    fit = checkerboard_fit(10, 6, (2, 2), hostile=True)
    first = heatmap_of(fit, tmp_path / f"a.{suffix}").read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"savefig.bbox": "tight", "text.usetex": True}):
        assert heatmap_of(fit, tmp_path / f"b.{suffix}").read_bytes() == first
    assert (b"/FontFile2" in first) == (suffix == "pdf")


@pytest.mark.parametrize("draw", [draw_heatmap, draw_components, draw_splits])
def test_pillow_and_matplotlib_paint_the_same_picture(tmp_path, draw):
    view = view_of(checkerboard_fit(missing=0.05), {"age": np.arange(12.0)}, Look(trees=True))
    draw(view, tmp_path / "a.png").figure.savefig(tmp_path / "b.png")
    first, second = (
        np.array(Image.open(tmp_path / name).convert("RGB").reduce(24), float)
        for name in ("a.png", "b.png")
    )
    assert abs(first - second).max() < 30  # the two space their letters a little differently


def test_constant_annotations_take_no_panel_of_the_components(tidy_texts):
    facts = {"site": ["here"] * 11 + [None], "dose": np.ones(12), "year": 2001.0 + np.arange(12)}
    texts = tidy_texts(draw_components, view_of(checkerboard_fit(), facts))
    assert {*facts, "2012"} & set(texts) == {"year", "2012"}


def test_an_unknown_suffix_is_refused(tmp_path):
    with pytest.raises(OptionError, match=r"a\.bmp.*\.png, \.pdf, \.svg"):
        heatmap_of(checkerboard_fit(), tmp_path / "a.bmp")


def test_an_unusable_home_and_odd_names_leave_stderr_empty(tmp_path):
    (tmp_path / "home").write_text("a file, so that even root cannot write below it")
    (tmp_path / "tmp").mkdir()
    program = (
        "import sys; from tests.report.examples import *;"
        "from cobra_cli.report.heatmap import draw_heatmap;"
        "draw_heatmap(view_of(checkerboard_fit()), sys.argv[1] + '.png');"
        "assert 'matplotlib' not in sys.modules;"
        "fit = checkerboard_fit(10, 6, (2, 2), hostile=True);"
        "draw_heatmap(view_of(fit), sys.argv[1]);"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    folders = {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path / "tmp")}
    run = subprocess.run(
        [sys.executable, "-c", program, tmp_path / "a.pdf"],
        env={"PATH": os.environ["PATH"], **folders},
        cwd=FilePath(__file__).parents[2],
        capture_output=True,
        text=True,
    )
    assert (run.returncode, run.stderr) == (0, "")
    assert (tmp_path / "a.pdf").exists()
    assert not list((tmp_path / "tmp").iterdir())


@pytest.mark.parametrize("count", [1, 30])
def test_snapshots_run_from_the_first_step_to_the_last(tidy_texts, count):
    data = checkerboard_fit(2000, 120).data
    steps = []
    for step in range(count):
        labels = (np.arange(size) // int(1.4**step) for size in data.values.shape)
        blocks = shrunken_blocks(data.values, *labels, shrink=0.9**step)
        steps.append(Step(step + 1.0, blocks, 0.0, 0.0, True, np.nan))
    texts = tidy_texts(draw_snapshots, Path(data, tuple(steps), {}, {}))
    titles = [text for text in texts if text.startswith("γ = ")]
    assert (titles[0], titles[-1], len(titles)) == ("γ = 1", f"γ = {count}", min(count, 7))


@pytest.mark.parametrize(
    "gammas", [np.geomspace(3, 400, 9), np.geomspace(1e3, 1e10, 9), np.arange(9.0)]
)
def test_the_validation_plot_names_the_chosen_gamma(tidy_texts, gammas):
    error, counts = 1e-3 * (1 + (np.arange(9) - 4.0) ** 2), 3 ** np.arange(9)[::-1]
    curve = ValidationCurve(gammas, 2 * error, error / 9, error, error / 9, counts, counts, 4, 6)
    texts = tidy_texts(draw_validation, curve, Candidate(gammas[7], *[np.arange(3)] * 2, 0))
    assert any("The fit has 3" in text and "keeps more" in text for text in texts)
    assert any(f"γ = {number(gammas[6])} (9 sample clusters" in text for text in texts)


@pytest.mark.parametrize(("samples", "clusters"), [(6, 2), (80, 5), (5000, 300)])
def test_the_stability_plots_give_verdicts_and_names(tidy_texts, samples, clusters):
    fit = checkerboard_fit(20, samples, (2, clusters), hostile=True)
    jaccard = np.tile(np.linspace(0.9, 0.2, clusters), (4, 1))
    stayed = np.random.default_rng(0).random((4, samples)) < 0.8
    ones = np.ones(4)
    axis = AxisStability(fit.data.samples, fit.sample_labels, ones, ones, jaccard, stayed)
    stability = Stability(axis, axis, np.arange(4), 4, ones, 0.5, 30.0, {})
    texts = tidy_texts(draw_cluster_stability, stability)
    assert "0.90 stable" in texts
    assert ("0.20 unstable" in texts) != ("the 40 largest of 300" in texts)
    assert ("$x^$" in tidy_texts(draw_sample_stability, stability)) == (samples < 100)


def test_the_consensus_is_drawn_in_squares_of_clusters(tidy_texts, tmp_path):
    labels = np.random.default_rng(0).permutation(30) % 3 * 2  # two clusters have no sample here
    shares, names = 1.0 * (labels[:, None] == labels), tuple(f"s{index}" for index in range(30))
    shares[0, 0] = np.nan
    draw_consensus(shares, names, labels, tmp_path / "a.png")
    dark = (np.array(Image.open(tmp_path / "a.png")) == to_rgb(["#08306b"])).all(axis=2)
    patches = ndimage.label(dark)[0]
    areas = np.sort(np.bincount(patches[dark]))[::-1]
    assert areas[2] > 0.98 * areas[0] and areas[3] < areas[0] / 100
    assert {"missing", "5", *names} <= set(tidy_texts(draw_consensus, shares, names, labels))


@pytest.mark.parametrize("size", [(), (7.0, 9.0)])
def test_no_text_overlaps_in_the_heatmap_of_a_whole_study(tidy_texts, size):
    look = Look(label_markers=8, trees=True, figure_size=size)
    texts = tidy_texts(draw_heatmap, whole_study(checkerboard_fit(400, 30, hostile=True), look))
    assert any("GOBP_" in text for text in texts)
    assert 8 <= sum(text.startswith("gene") and text[4].isdigit() for text in texts) <= 24


@pytest.mark.parametrize("draw", [draw_components, draw_survival, draw_splits])
def test_no_text_overlaps_in_the_other_figures_of_a_study(tidy_texts, draw):
    assert tidy_texts(draw, whole_study(checkerboard_fit(40, 60, (4, 14), hostile=True)))


@pytest.mark.parametrize(("background", "share"), [(40, 0.1), (360, 0.2), (400, 1)])
def test_the_background_is_drawn_last_and_leaves_the_modules_room(tmp_path, background, share):
    fit = checkerboard_fit(400)
    fit = with_background(fit, np.arange(400) < background)
    view = view_of(fit, look=Look(trees=True, panels="data"))
    assert set(view.order.genes[-background:]) == set(range(background))
    draw_heatmap(view, tmp_path / "a.png")
    pixels = (imread(tmp_path / "a.png")[..., :3] * 255).round()
    height = (pixels == to_rgb([BACKGROUND])).all(axis=2).sum(axis=0).max()
    assert height / 1100 == pytest.approx(share, abs=0.01)


def test_ribbons_carry_the_samples_from_cluster_to_cluster():
    fit = checkerboard_fit(20, 60)
    finer = np.where(np.arange(60) % 5, fit.sample_labels, 3)
    offers = (*fit.selection.alternatives, Alternative(20.0, 4, 4, 0.0, None, finer))
    chart = SplitChart.of(
        view_of(replace(fit, selection=replace(fit.selection, alternatives=offers)))
    )
    assert [level.title for level in chart.levels if not level.chosen] == ["k = 2", "k = 4"]
    carried = np.zeros((3, 4))
    for outline, _ in chart.ribbons[3:]:
        (_, top), (_, end), (_, bottom) = outline[[0, len(outline) // 2 - 1, -1]]
        left, right = (
            np.flatnonzero(abs(y + 1e-6 - level.tops - level.heights / 2) < level.heights / 2)
            for y, level in zip((top, end), chart.levels[1:], strict=True)
        )
        carried[left, right] += (bottom - top) / chart.levels[0].heights.sum() * 60
    np.testing.assert_allclose(carried, contingency_matrix(fit.sample_labels, finer))
