"""The page in headless Chromium, with the network switched off."""

import itertools
import re
import shutil
from dataclasses import replace

import numpy as np
import pytest

from cobra_cli.report import payload
from tests.report.examples import (
    HOSTILE_NAMES,
    awkward_annotations,
    checkerboard_fit,
    fit_of,
    order_of,
    whole_study,
    with_background,
    write_example_page,
)

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect

FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-sync"]
IN_LEFT_PANEL = {"x": 300, "y": 200}


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if not (executable := next(found, None)):
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=executable, args=FLAGS)


@pytest.fixture
def open_page(browser, tmp_path):
    """Opens a fit's page, and afterwards checks that it logged and requested nothing."""
    context = browser.new_context(offline=True, viewport={"width": 1300, "height": 1100})
    page, path, complaints = context.new_page(), tmp_path / "report.html", []
    page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda sent: sent.url != path.as_uri() and complaints.append(sent.url))

    def open_fit(fit, annotations=None, **summary):
        page.goto(write_example_page(fit, path, annotations, **summary).as_uri())
        page.wait_for_selector("#view:not(:empty)")
        return page

    yield open_fit
    context.close()
    assert complaints == []


def hover(page, fit, position=IN_LEFT_PANEL):
    """The gene and sample under the pointer, as indices, and the tooltip's rows."""
    page.hover("#heatmap", position={"x": 1, "y": 1})
    page.hover("#heatmap", position=position)
    cells = page.locator("#tooltip span").all_text_contents()
    rows = dict(zip(cells[::2], cells[1::2], strict=True))
    gene, sample = (rows[axis].rsplit(" (", 1)[0] for axis in ("Gene", "Sample"))
    return fit.data.genes.index(gene), fit.data.samples.index(sample), rows


def number(text):
    return float(text.split()[0].replace("−", "-"))


def picture(page):
    return page.locator("#heatmap").evaluate("canvas => canvas.toDataURL()")


@pytest.mark.parametrize("shift", [0, 5000])
def test_hovering_shows_the_cell(open_page, shift):
    fit = checkerboard_fit()
    data = replace(fit.data, values=fit.data.values + shift)
    fit = fit_of(data, fit.gene_labels, fit.sample_labels, shrink=0.3)
    ages = np.arange(12.0)
    page = open_page(fit, {"age": ages})
    for position in (IN_LEFT_PANEL, {"x": 450, "y": 520}, {"x": 900, "y": 350}):
        gene, sample, rows = hover(page, fit, position)
        assert rows["Gene"].endswith(f"(cluster {fit.gene_labels[gene] + 1})")
        assert number(rows["Value"]) == pytest.approx(data.values[gene, sample], abs=0.02)
        smoothed = fit.solution.expand()[gene, sample]
        assert number(rows["Smoothed"]) == pytest.approx(smoothed, abs=0.02)
        assert number(rows["age"]) == ages[sample]


def test_searching_zooms_to_the_gene(open_page):
    fit = checkerboard_fit(600, 30)
    page = open_page(fit)
    page.fill("#search", "nothing like it")
    expect(page.locator("#matches")).to_contain_text("No match")
    gene = order_of(fit).genes[300]
    page.keyboard.press("Control+a")
    page.keyboard.type(f"GENE{gene}")
    page.press("#search", "Enter")
    cluster = fit.gene_labels[gene] + 1
    expect(page.locator("#found")).to_have_text(f"gene{gene} is in gene cluster {cluster}")
    expect(page.locator("#view")).to_have_text("Showing 36 of 600 genes and 30 of 30 samples.")
    assert gene in {hover(page, fit, {"x": 300, "y": y})[0] for y in range(296, 340, 10)}
    marker = page.locator("[data-find]").first
    marker.click()
    expect(page.locator("#found")).to_contain_text(marker.inner_text())


def test_zooming_by_buttons_and_by_dragging(open_page):
    page = open_page(checkerboard_fit(600, 30))
    view, whole = page.locator("#view"), picture(page)
    page.click("#zoom-in")
    expect(view).to_have_text("Showing 300 of 600 genes and 15 of 30 samples.")
    assert picture(page) != whole
    page.click("#reset")
    assert picture(page) == whole
    canvas = page.locator("#heatmap")
    canvas.drag_to(canvas, source_position=IN_LEFT_PANEL, target_position={"x": 300, "y": 250})
    expect(view).to_have_text(re.compile(r"Showing 6[01] of 600 genes and 30 of 30 samples"))


def test_the_slider_shows_each_candidates_block_means(open_page):
    fit = checkerboard_fit(missing=0.1)
    page = open_page(fit)
    reported = picture(page)
    for index, stop in ((1, 1), (3, 4), (4, 5)):  # the offer has a stop of its own
        candidate = fit.selection.candidates[index]
        genes, samples = candidate.gene_labels, candidate.sample_labels
        page.locator("#slider").fill(str(stop))
        expect(page.locator("#stop")).to_contain_text(f"{samples.max() + 1} sample cluster")
        expect(page.locator("#stop")).to_contain_text("not certified")
        gene, sample, rows = hover(page, fit)
        block = fit.data.values[np.ix_(genes == genes[gene], samples == samples[sample])]
        assert number(rows["Block mean"]) == pytest.approx(np.nanmean(block), abs=0.02)
        assert picture(page) != reported
    page.click("#back")
    assert picture(page) == reported
    page.click("[data-gamma]")
    expect(page.locator("#stop")).to_contain_text("γ = 80:")


def test_the_background_is_named_and_starts_mostly_out_of_view(open_page):
    fit = with_background(checkerboard_fit(600), np.arange(600) >= 80)
    page = open_page(fit)
    expect(page.locator("#view")).to_contain_text("Showing 100 of 600 genes")
    gene, sample, rows = hover(page, fit, {"x": 300, "y": 560})
    assert gene >= 80 and rows["Gene"].endswith("(background)")
    assert number(rows["Membership"]) == pytest.approx(fit.modules.membership[gene], abs=0.006)
    assert number(rows["Confidence"]) == pytest.approx(fit.subtypes.confidence[sample], abs=0.006)
    hub = page.locator(".hubs button").first
    hub.click()
    expect(page.locator("#found")).to_have_text(f"{hub.inner_text()} is in gene cluster 1")


def test_hostile_text_stays_text(open_page):
    fit = checkerboard_fit(10, 6, (2, 2), hostile=True)
    page = open_page(fit, awkward_annotations(6), name=HOSTILE_NAMES[0], warnings=HOSTILE_NAMES)
    assert page.locator("#warnings li").all_text_contents() == list(HOSTILE_NAMES)
    for name in HOSTILE_NAMES:
        page.fill("#search", name)
        page.locator("#matches button").first.click()
        expect(page.locator("#found")).to_contain_text(f"{name} is in gene cluster")
    assert hover(page, fit)[2][HOSTILE_NAMES[1]] in HOSTILE_NAMES
    assert page.evaluate("[window.hacked, document.images.length]") == [None, 0]


def test_a_page_of_means_says_so(open_page, monkeypatch):
    monkeypatch.setattr(payload, "MOST_DATA_CELLS", 1200)
    fit = checkerboard_fit(400, 12)
    page = open_page(fit)
    expect(page.get_by_text("this page holds means")).to_be_visible()
    assert hover(page, fit)[2]["Value"].endswith("(mean of 4 genes × 1 sample)")


def test_a_given_gamma_has_no_slider(open_page):
    fit = replace(checkerboard_fit(clusters=(1, 1)), selection=None)
    page = open_page(fit)
    assert page.locator("#slider").count() == 0
    page.select_option("#right-panel", "means")
    mean = fit.data.values.mean()
    assert number(hover(page, fit)[2]["Block mean"]) == pytest.approx(mean, abs=0.02)


@pytest.mark.parametrize("power", [5, 30])
def test_chart_labels_stay_apart_for_huge_gammas_and_scores(open_page, power):
    fit = checkerboard_fit()
    candidates = tuple(
        replace(one, gamma=one.gamma**power, score=one.score * 1e7)
        for one in fit.selection.candidates
    )
    page = open_page(replace(fit, selection=replace(fit.selection, candidates=candidates)))
    boxes = [label.bounding_box() for label in page.locator("#score-chart text").all()]
    assert min(box["x"] for box in boxes) >= page.locator("#score-chart").bounding_box()["x"]
    for first, second in itertools.combinations(boxes, 2):
        assert any(
            first[start] + first[size] <= second[start]
            or second[start] + second[size] <= first[start]
            for start, size in (("x", "width"), ("y", "height"))
        )


def test_a_whole_study_fits_a_narrow_screen(open_page):
    view = whole_study(checkerboard_fit(80, 30, hostile=True))
    page = open_page(view, name="a_long_name_" * 9 + ".tsv", warnings=["x" * 200])
    page.set_viewport_size({"width": 420, "height": 800})
    expect(page.locator("#modules")).to_contain_text(HOSTILE_NAMES[0])
    expect(page.locator("#survival")).to_contain_text("Log-rank p")
    page.select_option("#colour-by", "tissue")
    expect(page.locator("#component-key")).to_contain_text("tumour")
    assert page.evaluate("[document.documentElement.scrollWidth, window.hacked]") == [420, None]
