"""The page of a real fit: its numbers are those of the files beside it, and its commands run."""

import io
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA

from tests.cli.command import DATA, call_cobra, read_frame, read_report, write_matrix
from tests.report.hands import Keyboard, Mouse, number

NUMBER = r"[−-]?\d[\d,]*(?:\.\d+)?(?:e[−+-]?\d+)?"
FOLDER = "./-my fit's.cobra"  # hard to paste
PLAIN = ("matrix.tsv", "--top-genes", 150)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A plain fit, beside the tables that its page's commands name."""
    home, random = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    golub = read_frame(DATA / "golub_leukemia.tsv.gz")
    golub = golub.loc[golub.var(axis=1).nlargest(200).index]
    golub = golub.sub(golub.mean(axis=1), axis=0).div(golub.std(axis=1) ** 0.8, axis=0)
    write_matrix(home / "matrix.tsv", golub.to_numpy(), list(golub.index), list(golub.columns))
    facts = read_frame(DATA / "golub_leukemia.classes.tsv").iloc[:, :1].set_axis(["class"], axis=1)
    for title, low, high in (("year", 1995, 2010), ("time", 1, 900), ("event", 0, 2)):
        facts[title] = random.integers(low, high, len(facts))
    facts.to_csv(home / "samples.tsv", sep="\t")
    call_cobra("fit", *PLAIN, "-o", FOLDER, cwd=home)
    genes = read_frame(home / FOLDER / "gene_clusters.tsv").sort_values("membership")[::-1]
    sets = [[f"set{k}", "", *rows.index[:15]] for k, rows in genes.groupby("cluster")]
    (home / "sets.gmt").write_text("".join("\t".join(line) + "\n" for line in sets))
    return home


@pytest.fixture(scope="module")
def study(home):
    """The same fit with all that a page can show."""
    known = "--annotations", "samples.tsv", "--survival", "time,event", "--gene-sets", "sets.gmt"
    call_cobra("fit", *PLAIN, *known, "-o", "study", cwd=home)
    call_cobra("validate", "study", "--stability", "--replicates", 2, cwd=home)
    return home / "study"


@pytest.fixture
def page(open_page, study):
    return open_page(study / "report.html")


def table(folder, name):
    return pd.read_csv(folder / f"{name}.tsv", sep="\t")


def assert_shown(text, *values):
    """The numbers in `text` are these, each rounded to the digits that it shows."""
    shown = re.findall(NUMBER, text)
    assert len(shown) == len(values), (text, values)
    for word, value in zip(shown, values, strict=True):
        digits, _, power = word.replace("−", "-").partition("e")
        step = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
        if abs(number(word)) >= 10_000:  # four significant digits
            step = max(step, abs(value) / 1000)
        assert number(word) == pytest.approx(value, abs=0.51 * step), (text, value)


def rows_of(page, selector):
    script = "rows => rows.map((row) => [...row.cells].map((entry) => entry.textContent.trim()))"
    return page.locator(f"{selector} tr:has(td)").evaluate_all(script)


def assert_rows(page, selector, frame):
    """A table's first columns against a frame: numbers as rounded, and words as they are."""
    rows = rows_of(page, selector)
    assert len(rows) == len(frame) > 0
    for row, values in zip(rows, frame.itertuples(index=False), strict=True):
        for text, value in zip(row, values, strict=False):
            if isinstance(value, str):
                assert text.startswith(value)
            elif value is not None and not np.isnan(value).any():
                assert_shown(text, *np.atleast_1d(value))


def told(members):
    """The numbers with which clusters are introduced: many are not all listed."""
    sizes = members.groupby("cluster").size()
    return len(members), *(sizes if len(sizes) <= 8 else (len(sizes), sizes.max()))


def test_the_sentences(page, study):
    report, blocks = read_report(study), table(study, "biclusters")
    genes, samples = table(study, "gene_clusters"), table(study, "sample_clusters")
    text = " ".join(page.locator("body").inner_text().split())
    sizes = blocks.genes * blocks.samples
    between = (sizes * (blocks["mean"] - np.average(blocks["mean"], weights=sizes)) ** 2).sum()
    share = 100 * between / (between + ((sizes - 1) * blocks.sd**2).sum())
    values = read_frame(study.parent / "matrix.tsv").loc[genes.gene]
    found = table(study, "enrichment").query("q_value <= 0.05").gene_cluster.nunique()
    logrank = table(study, "associations").query("test == 'logrank'").p_value.item()
    for pattern, numbers in {
        r"\d+ sample clusters and \d+ gene clusters": (samples.cluster.max(), genes.cluster.max()),
        r"The \d+ samples fall .*?[.;]": told(samples),
        r"The \d+ genes fall .*?[.;]": told(genes),
        r"means of the \d+ blocks .*?%": (len(blocks), share),
        r"\d+ genes? \w+ background": (genes.background.sum(),),
        r"enriched in \d+ of the \d+": (found, genes.cluster.max()),
        rf"[Ll]og-rank p = {NUMBER}": (logrank,),
        rf"(?:is at|At) γ = {NUMBER}": (report["gamma"],),
        rf"duality gap of {NUMBER}": (report["duality_gap"],),
        r"held \d+ genes × \d+ samples, with \d+": (200, len(samples), 0),
        r"Rand index was \S+ for samples and \S+": (
            table(study, "stability")[["sample_ari", "gene_ari"]].mean()
        ),
    }.items():
        sentences = re.findall(pattern, text)
        assert sentences, pattern
        for sentence in sentences:
            assert_shown(sentence, *numbers)
    titles = page.evaluate("JSON.parse(payload.textContent).components.titles")
    first, second = 100 * PCA(2).fit(values.T).explained_variance_ratio_
    assert_shown(" ".join(titles), 1, first, 2, second)


def test_the_tooltip_at_every_stop(page, study):
    genes, samples = (read_frame(study / f"{axis}_clusters.tsv") for axis in ("gene", "sample"))
    values, facts = (read_frame(study.parent / f"{name}.tsv") for name in ("matrix", "samples"))
    smoothed, levels = read_frame(study / "smoothed.tsv"), read_frame(study / "resolutions.tsv")
    means = table(study, "biclusters").set_index(["gene_cluster", "sample_cluster"])["mean"]
    hand = Mouse(page)
    for stop, level in enumerate(levels.columns[::-1]):
        hand.slide(stop, levels.shape[1])
        labels = levels[level]
        sizes = page.locator("#stop-key .swatch").all_inner_texts()
        assert sizes == [f"{k}: {size}" for k, size in labels.groupby(labels).size().items()]
        for at in ((200, 150), (400, 380), (900, 500), (1000, 600)):
            hand.hover("#heatmap", *at)
            rows = hand.tooltip()
            (gene, of_gene), (sample, of_sample) = (
                rows[axis].rsplit(" (", 1) for axis in ("Gene", "Sample")
            )
            cluster = genes.cluster[gene]
            assert of_gene == f"cluster {cluster}{', background' * bool(genes.background[gene])})"
            assert_shown(rows["Membership"], genes.membership[gene])
            assert_shown(rows["Confidence"], samples.confidence[sample])
            assert number(rows["Value"]) == pytest.approx(values[sample][gene], rel=0.006)
            assert [rows["class"], rows["year"]] == list(map(str, facts.loc[sample].iloc[:2]))
            if labels.equals(samples.cluster):
                assert_shown(of_sample, labels[sample])
                assert_shown(rows["Smoothed"], smoothed[sample][gene])
                assert_shown(rows["Block mean"], means[cluster, labels[sample]])
            else:
                assert_shown(of_sample, labels[sample], labels.max(), samples.cluster[sample])
                block = values.loc[genes.index[genes.cluster == cluster], labels == labels[sample]]
                assert_shown(rows["Block mean"], block.to_numpy().mean())


def test_the_tables(page, study):
    summary, tests = table(study, "cluster_summary"), table(study, "associations")
    assert_rows(page, "#trust table", summary)
    assert_rows(page, "#associations", tests.query("test != 'logrank'").iloc[:, :5])
    for axis, rows in table(study, "cluster_stability").groupby("axis"):
        assert_rows(page, f"[data-name={axis}_cluster_stability]", rows.iloc[:, 1:5])
    offers = pd.DataFrame(read_report(study)["alternatives"])
    assert_rows(page, "#alternatives", offers[["sample_clusters", "gamma"]])

    facts = read_frame(study.parent / "samples.tsv").join(read_frame(study / "sample_clusters.tsv"))
    counts = pd.crosstab(facts.cluster, facts["class"]).reset_index()
    assert_rows(page, "[data-name=clusters_by_class]", counts)
    years = facts.groupby("cluster").year.describe().reset_index()
    years["half"] = list(zip(years["25%"], years["75%"], strict=True))
    assert_rows(page, "[data-name=clusters_by_year]", years[["cluster", "50%", "half", "count"]])
    assert "," not in page.inner_text("[data-name=clusters_by_year]")
    events = facts.groupby("cluster").event.agg(["size", "sum"]).reset_index()
    assert_rows(page, "[data-name=survival]", events)
    ratios = table(study, "hazard_ratios").assign(events=None)
    ratios["interval"] = list(ratios[["hazard_ratio", "lower", "upper"]].to_numpy())
    assert_rows(page, "[data-name=hazard_ratios]", ratios[["events"] * 2 + ["interval", "p_value"]])


def test_the_cards(page, study):
    markers, genes = table(study, "all_markers"), read_frame(study / "gene_clusters.tsv")
    for cluster, size in table(study, "cluster_summary")[["cluster", "size"]].to_numpy():
        card = f"#markers .card >> nth={cluster - 1} >>"
        assert_shown(page.inner_text(f"{card} h3"), cluster, size)
        own = markers[markers.cluster == cluster]
        best = own[own["rank"] <= np.where(own.direction == "higher", 10, 5)]
        assert_rows(page, card, best[["gene", "effect_size", "log2_fold_change"]])
    terms = table(study, "enrichment").query("q_value <= 0.05")
    terms = terms.assign(share=list(zip(terms.overlap, terms.set_size, strict=True)))
    for cluster, own in genes.groupby("cluster"):
        card, members = f"#modules .card >> nth={cluster - 1} >>", own[~own.background]
        assert_shown(page.inner_text(f"{card} h3"), cluster, len(own))
        parts = " ".join(page.locator(f"{card} summary").all_inner_texts())
        assert_shown(parts, *filter(None, (len(members), len(own) - len(members))))
        hubs = members.membership.nlargest(8)
        assert page.locator(f"{card} .hubs button").all_inner_texts() == list(hubs.index)
        assert_shown(" ".join(page.locator(f"{card} .hubs .quiet").all_inner_texts()), *hubs)
        if len(found := terms[terms.gene_cluster == cluster]):
            assert_rows(page, card, found[["gene_set", "share", "q_value"]])


def test_what_is_taken_away_is_what_the_files_hold(page, study):
    hand = Mouse(page)
    assert page.locator("table:not([data-name])").count() == 0
    for place, name, rows in (
        ("#all-samples", "sample_clusters", "cluster > 0"),
        ("#all-genes", "gene_clusters", "cluster > 0"),
        ("#markers .taken", "all_markers", "cluster == 1"),
        ("#modules .taken", "enrichment", "gene_cluster == 1 and q_value <= 0.05"),
        ("#trust .taken", "cluster_summary", "cluster > 0"),
        (".taken:has(#associations)", "associations", "samples > 0"),
    ):
        taken, kept = pd.read_csv(io.StringIO(hand.downloaded(place)), sep="\t"), table(study, name)
        taken, kept = (
            frame.sort_values(list(frame.columns[:2]), ignore_index=True)
            for frame in (taken, kept.query(rows))
        )
        pd.testing.assert_frame_equal(taken, kept, check_dtype=False, rtol=1e-5)
    # Rows that are marked by hand paste as rows too.
    page.locator("#markers table").first.select_text()
    page.keyboard.press("Control+c")
    lines = page.evaluate("navigator.clipboard.readText()").strip().split("\n")
    assert [line.count("\t") for line in lines] == [2] * 16


def test_every_command_on_the_page_runs(open_page, home):
    page, folder = open_page(home / FOLDER / "report.html"), home / FOLDER
    hand, levels, stops = Keyboard(page), read_frame(folder / "resolutions.tsv"), {}
    genes = read_frame(folder / "gene_clusters.tsv").cluster
    for stop, level in enumerate(levels.columns[::-1]):
        hand.slide(stop, levels.shape[1])
        if page.is_visible("#stop-command"):
            stops[hand.copied("#stop-offer")] = levels[level]
    assert len(stops) == levels.shape[1] - 1 > 0
    hand.press("#back")
    texts = page.locator(":is(code, pre):visible").all_inner_texts()
    commands = dict.fromkeys([*stops, *(text for text in texts if text.startswith("cobra "))])
    for option in ("--annotations", "--gene-sets", "--figure-size", "cobra fit"):
        assert any(option in command for command in commands)
    for command in commands:
        words = shlex.split(command)[1:]
        call_cobra(*words, cwd=home)
        if command in stops:
            made = home / words[-1]
            assert read_frame(made / "sample_clusters.tsv").cluster.equals(stops[command])
            assert read_frame(made / "gene_clusters.tsv").cluster.equals(genes)


def test_several_matrices_are_told_apart(open_page, home):
    values = read_frame(home / "matrix.tsv")
    for name, part in (("rna", values[:60]), ("protein", values.iloc[60:100, 4:])):
        part.to_csv(home / f"{name}.tsv", sep="\t")
    call_cobra("fit", "rna.tsv", "protein.tsv", "-o", "omics", cwd=home)
    page, genes = open_page(home / "omics/report.html"), table(home / "omics", "gene_clusters")
    assert_rows(page, "#sources", table(home / "omics", "sources"))
    for cluster, card in enumerate(page.locator(".sources").all_text_contents(), 1):
        counts = genes[genes.cluster == cluster].source.value_counts()
        assert dict(re.findall(r"(\w+): (\d+)", card)) == counts.astype(str).to_dict()
    hand, sources = Mouse(page), genes.set_index("gene").source
    hand.hover("#heatmap", 300, 300)
    assert hand.tooltip()["Matrix"] == sources[hand.tooltip()["Gene"].split()[0]]
    taken = pd.read_csv(io.StringIO(hand.copied("#all-genes")), sep="\t", index_col=0)
    assert taken.source.to_dict() == sources.to_dict()
