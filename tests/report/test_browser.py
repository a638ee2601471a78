"""Every control of the page, by mouse, by keyboard alone, and by touch at 420 pixels."""

import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from cobra_cli.model import Alternative
from cobra_cli.report import payload
from tests.report.examples import (
    HOSTILE_NAMES,
    awkward_annotations,
    checkerboard_fit,
    fit_of,
    view_of,
    whole_study,
    with_background,
    write_example_page,
)
from tests.report.hands import Finger, Keyboard, Mouse, number

expect = pytest.importorskip("playwright.sync_api").expect

IN_PANEL = (250, 250)
HANDS = [Mouse, Keyboard, Finger]


@pytest.fixture(scope="module")
def view():
    """Two clusters, with a finer and a coarser offer, and a marker that was not fitted."""
    fit = checkerboard_fit(600, 30, (2, 2), missing=0.02)
    finer = Alternative(20.0, 3, 2, -70.0, 30.0, np.where(np.arange(30) % 5, fit.sample_labels, 2))
    search = replace(fit.selection, alternatives=(finer, *fit.selection.alternatives))
    fit = with_background(replace(fit, selection=search), np.arange(600) >= 560)
    view = view_of(fit, {"site": ["here"] * 30, "year": 2001.0 + np.arange(30)})
    markers = {title: list(column) for title, column in view.all_markers.items()}
    markers["gene"][0], markers["fitted"][0] = "XIST", False
    return replace(view, all_markers=markers)


@pytest.fixture(scope="module")
def file(view, tmp_path_factory):
    return write_example_page(view, tmp_path_factory.mktemp("page") / "report.html")


@pytest.fixture
def hand(request, open_page, file):
    return request.param(open_page(file, request.param.phone))


@pytest.fixture
def open_fit(open_page, tmp_path):
    def opened(fit, annotations=None, kind=Mouse, **summary):
        path = write_example_page(fit, tmp_path / "report.html", annotations, **summary)
        return kind(open_page(path, kind.phone))

    return opened


def entry(hand, fit, at=IN_PANEL):
    """The gene and sample that the hand asks about, as indices, and the tooltip's rows."""
    if isinstance(hand, Keyboard):
        hand.press("#heatmap", "ArrowDown")
    else:
        hand.hover("#heatmap", *at)
    rows = hand.tooltip()
    gene, sample = (rows[axis].rsplit(" (", 1)[0] for axis in ("Gene", "Sample"))
    return fit.data.genes.index(gene), fit.data.samples.index(sample), rows


def picture(hand):
    return hand.at("#heatmap").evaluate("canvas => canvas.toDataURL()")


def in_view(hand):
    return tuple(map(int, re.findall(r"(\d+) of", hand.at("#view").inner_text())))


@pytest.mark.parametrize("hand", HANDS, indirect=True)
def test_searching(hand, view):
    found = hand.at("#found")
    hand.type("#search", "zz")
    expect(hand.at("#more")).to_contain_text("No match")
    hand.type("#search", "GENE12")
    third = hand.at("#match-2 span").inner_text()
    hand.pick_match(2)
    cluster = view.fit.gene_labels[view.fit.data.genes.index(third)] + 1
    expect(found).to_have_text(f"{third} is in gene cluster {cluster}.")
    expect(hand.at("#search")).to_be_focused()
    assert third.startswith("gene12") and in_view(hand) == (36, 30)
    hand.type("#search", "s7")
    hand.pick_match(0)
    expect(found).to_contain_text(f"{third} is in gene cluster {cluster}. s7 is in sample cluster")
    hand.type("#search", "xist")
    hand.pick_match(0)
    expect(found).to_contain_text(re.compile("XIST was not fitted.* higher in sample cluster 1"))
    hand.press("#clear")
    expect(found).to_be_empty()
    for link in ("#markers [data-gene]", ".hubs [data-gene]"):
        hand.press(link)
        expect(found).to_contain_text(f"{hand.at(link).inner_text()} is in gene cluster")
        expect(hand.at("#heatmap")).to_be_focused()
        expect(hand.at("#heatmap")).to_be_in_viewport()


@pytest.mark.parametrize("hand", HANDS, indirect=True)
def test_reading_zooming_and_moving(hand, view):
    hand.press("#zoom-in")
    assert in_view(hand) == (300, 15)
    hand.press("#zoom-out")
    assert in_view(hand) == (600, 30)
    gene, sample, rows = entry(hand, view.fit)
    assert number(rows["Value"]) == pytest.approx(view.fit.data.values[gene, sample], abs=0.01)
    assert rows["year"] == str(2001 + sample)

    if isinstance(hand, Keyboard):
        hand.press("#heatmap", "-", "+", "+", "0", "+")
        assert in_view(hand) == (300, 15)
    else:
        hand.drag("#heatmap", *IN_PANEL, 0, 50)
        assert in_view(hand) in ((60, 30), (61, 30))
    zoomed, places = in_view(hand), np.argsort(view.order.genes)
    before = places[entry(hand, view.fit)[0]]
    hand.press("#move")
    expect(hand.at("#move")).to_have_attribute("aria-pressed", "true")
    if isinstance(hand, Keyboard):
        hand.press("#heatmap", "Shift+ArrowUp", "ArrowUp")
    else:
        hand.drag("#heatmap", *IN_PANEL, 0, 250)
    assert places[entry(hand, view.fit)[0]] - before == pytest.approx(-30, abs=1.5)
    assert in_view(hand) == zoomed
    hand.press("#reset")
    assert in_view(hand) == (600, 30)

    smoothed = picture(hand)
    hand.choose("#right-panel", 1)
    expect(hand.at("#right-panel")).to_have_value("means")
    assert (means := picture(hand)) != smoothed
    if hand.phone:
        hand.press("#swap")
        assert picture(hand) == smoothed != means  # the data are back in sight


@pytest.mark.parametrize("hand", HANDS, indirect=True)
def test_other_resolutions(hand, view):
    fit, labels = view.fit, view.fit.selection.alternatives[0].sample_labels
    hand.slide(0, 3)
    expect(hand.at("#stop")).to_have_text("3 sample clusters at γ = 20")
    assert hand.page.locator("#stop-key .swatch").all_inner_texts() == ["1: 11", "2: 13", "3: 6"]
    assert hand.copied("#stop-offer") == "cobra assign fit --sample-clusters 3 -o fit.k3"
    gene, sample, rows = entry(hand, fit)
    assert f"(cluster {labels[sample] + 1} of 3; {fit.sample_labels[sample] + 1}" in rows["Sample"]
    block = fit.data.values[
        np.ix_(fit.gene_labels == fit.gene_labels[gene], labels == labels[sample])
    ]
    assert number(rows["Block mean"]) == float(f"{np.nanmean(block):.3g}")
    hand.press("#back")
    expect(hand.at("#stop")).to_have_text("2 sample clusters at γ = 30, the fit")
    hand.press("[data-count='1']")
    expect(hand.at("#stop")).to_have_text("1 sample cluster at γ = 80")
    expect(hand.at("#slider")).to_be_focused()
    if not isinstance(hand, Keyboard):  # which has the slider for this
        hand.point("#count-chart", 60, 60)
        expect(hand.at("#stop")).to_contain_text("3 sample clusters")


@pytest.mark.parametrize("hand", HANDS, indirect=True)
def test_the_components_and_what_can_be_taken_away(hand, view):
    fit, scores = view.fit, view.components.scores
    assert hand.at("#colour-by").inner_text().split("\n") == [
        "Sample cluster",
        "Confidence",
        "year",
    ]
    hand.choose("#colour-by", 2)
    expect(hand.at("#component-key")).to_contain_text("year")
    rightmost = scores[:, 0].argmax()
    if isinstance(hand, Keyboard):
        hand.press("#components", *["ArrowRight"] * 16)
    else:
        middle = (scores.max(axis=0) + scores.min(axis=0)) / 2
        x, y = (scores[rightmost] - middle) / np.ptp(scores, axis=0).max() * 0.92
        side = hand.at("#components").bounding_box()["width"] - 22
        hand.hover("#components", 22 + side * (0.5 + x), side * (0.5 - y))
    assert hand.tooltip()["Sample"].startswith(f"s{rightmost} ")

    markers = hand.copied("#markers .taken")
    assert markers == hand.downloaded("#markers .taken")
    assert markers.count("\n") == 1 + list(view.all_markers["cluster"]).count(1)
    hand.press("[data-list=members] summary")
    members = np.array(fit.data.genes)[(fit.gene_labels == 0) & ~fit.modules.background]
    assert len(members) > 250
    assert sorted(hand.copied("[data-list=members]").splitlines()) == sorted(members)
    assert hand.page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_the_mouses_shortcuts(open_page, file):
    hand = Mouse(open_page(file))
    hand.drag("#heatmap", *IN_PANEL, 100, 100)
    zoomed, before = in_view(hand), picture(hand)
    assert zoomed[0] in (120, 121) and zoomed[1] < 10
    hand.page.keyboard.down("Shift")
    hand.drag("#heatmap", *IN_PANEL, 0, 100)
    hand.page.keyboard.up("Shift")
    assert in_view(hand) == zoomed and picture(hand) != before
    hand.page.mouse.dblclick(*hand.place("#heatmap", *IN_PANEL))
    assert in_view(hand) == (600, 30)


def test_tab_visits_every_control_in_turn(open_page, file):
    page = open_page(file)
    page.evaluate("window.seen = new Set(), addEventListener('focusin', (e) => seen.add(e.target))")
    controls = page.locator(":is(button, input, select, summary, canvas):visible")
    for _ in range(controls.count() + page.locator(".scroll").count()):
        page.keyboard.press("Tab")
    assert controls.evaluate_all("all => all.filter((one) => !seen.has(one)).length") == 0


def test_values_far_from_zero_keep_their_digits(open_fit):
    fit = checkerboard_fit()
    data = replace(fit.data, values=fit.data.values + 5000)
    fit = fit_of(data, fit.gene_labels, fit.sample_labels, shrink=0.3)
    hand = open_fit(fit, {"date": 20060501.0 + np.arange(12)})
    for at in (IN_PANEL, (450, 520), (900, 350)):
        gene, sample, rows = entry(hand, fit, at)
        assert number(rows["Value"]) == pytest.approx(data.values[gene, sample], abs=0.02)
        smoothed = fit.solution.expand()[gene, sample]
        assert number(rows["Smoothed"]) == pytest.approx(smoothed, abs=0.02)
        assert rows["date"] == str(20060501 + sample)


def test_the_background_is_named_and_starts_mostly_out_of_view(open_fit):
    fit = with_background(checkerboard_fit(600), np.arange(600) >= 80)
    hand = open_fit(fit)
    assert in_view(hand) == (100, 12)
    gene, _, rows = entry(hand, fit, (300, 560))
    assert gene >= 80 and rows["Gene"].endswith(f"{fit.gene_labels[gene] + 1}, background)")


def test_hostile_text_stays_text(open_fit):
    fit = checkerboard_fit(10, 6, (2, 2), hostile=True)
    hand = open_fit(fit, awkward_annotations(6), name=HOSTILE_NAMES[0], warnings=HOSTILE_NAMES)
    assert hand.page.locator("#warnings li").all_text_contents() == list(HOSTILE_NAMES)
    for name in HOSTILE_NAMES:
        hand.type("#search", name[:12])
        hand.pick_match(0)
        expect(hand.at("#found")).to_contain_text(f"{name} is in gene cluster")
    assert entry(hand, fit)[2][HOSTILE_NAMES[1]] in HOSTILE_NAMES
    assert hand.page.evaluate("[window.hacked, document.images.length]") == [None, 0]


def test_a_page_of_means_says_so(open_fit, monkeypatch):
    monkeypatch.setattr(payload, "MOST_DATA_ENTRIES", 1200)
    fit = checkerboard_fit(400, 12)
    hand = open_fit(fit)
    expect(hand.page.get_by_text("this page holds means")).to_be_visible()
    assert entry(hand, fit)[2]["Value"].endswith("(mean of 4 genes × 1 sample)")


def test_a_given_gamma_has_no_slider(open_fit):
    fit = replace(checkerboard_fit(clusters=(1, 1)), selection=None)
    hand = open_fit(fit)
    assert hand.page.locator("#slider").count() == 0
    mean = fit.data.values.mean()
    assert number(entry(hand, fit)[2]["Block mean"]) == pytest.approx(mean, abs=0.02)


@pytest.mark.parametrize("power", [5, 30])
def test_chart_labels_stay_apart_for_huge_gammas_and_scores(open_fit, power):
    fit = checkerboard_fit()
    candidates = tuple(
        replace(one, gamma=one.gamma**power, score=one.score * 1e7)
        for one in fit.selection.candidates
    )
    search = replace(fit.selection, candidates=candidates, alternatives=())
    page = open_fit(replace(fit, selection=search)).page
    chart, *boxes = page.locator("#score-chart, #score-chart text").evaluate_all(
        "all => all.map((one) => one.getBoundingClientRect().toJSON())"
    )
    assert min(box["x"] for box in boxes) >= chart["x"]
    for first, second in itertools.combinations(boxes, 2):
        assert any(
            first[start] + first[size] <= second[start]
            or second[start] + second[size] <= first[start]
            for start, size in (("x", "width"), ("y", "height"))
        )


def test_a_whole_study_of_many_clusters_fits_a_phone(open_fit):
    view = whole_study(checkerboard_fit(80, 30, (4, 14), hostile=True))
    hand = open_fit(view, kind=Finger, name="a_long_name_" * 9 + ".tsv", warnings=["x" * 200])
    expect(hand.at("#modules")).to_contain_text(HOSTILE_NAMES[0])
    hand.press("#markers > details > summary")
    expect(hand.page.locator("#markers .card:visible")).to_have_count(14)
    assert hand.page.evaluate("[document.documentElement.scrollWidth, window.hacked]") == [
        420,
        None,
    ]
