"""Batches, gene sets, survival and the figure, through the commands."""

import json
import subprocess
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread
from sklearn.metrics import adjusted_rand_score

from cobra_cli.io.store.model_file import read_model
from cobra_cli.io.write.exports import write_multiqc
from cobra_cli.results.fit import Fit
from tests.cli.command import call_cobra, contents, error_line, read_frame, read_report, read_rows
from tests.pipelines.workflow import PATH, need

KINDS, PLATES = np.repeat([0, 1, 2], [16, 12, 8]), np.arange(36) % 2
SHAPE = "--top-genes 80 --sample-clusters 3"
BATCH = "--annotations samples.tsv --batch plate"
STUDY = "--survival days,status --gene-sets sets.gmt --gene-names names.tsv"
SET_NAME = "<b>$first$ & 1e5"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Counts of three kinds of sample on two plates, the study's files, and their fit."""
    folder, random = tmp_path_factory.mktemp("study"), np.random.default_rng(0)
    genes, samples = [f"id{g}" for g in range(150)], [f"s{s}" for s in range(36)]
    module = np.arange(150)[:, None] // 30
    levels = 7 + 2.0 * (module == KINDS) + random.normal(0, 0.8, (150, 1)) * PLATES
    reads = random.poisson(2 ** (levels + random.normal(0, 0.2, levels.shape)))
    pd.DataFrame(reads, genes, samples).to_csv(folder / "counts.tsv", sep="\t")
    facts = {
        "kind": np.array(list("ABC"))[KINDS],
        "plate": np.array(["p1", "p2"])[PLATES],
        "days": random.exponential(100 * 6.0**KINDS).round(),
        "status": np.where(np.arange(36) % 5, "Dead", "Alive"),
        "lone": ["x"] + ["y"] * 35,
    }
    pd.DataFrame(facts, samples).to_csv(folder / "samples.tsv", sep="\t", index_label="sample")
    (folder / "names.tsv").write_text("".join(f"id{g}\tSYM{g}\n" for g in range(150)))
    (folder / "sets.gmt").write_text("\t".join([SET_NAME, "", *(f"SYM{g}" for g in range(30))]))
    (folder / "bad.gmt").write_text("set about SYM1 SYM2\n")
    words = f"fit counts.tsv {SHAPE} {BATCH} {STUDY} --plot-format svg -o fit"
    call_cobra(*words.split(), cwd=folder)
    return folder


@pytest.fixture
def run(folder, tmp_path):
    """Runs among the study's files, with the results in `tmp_path / out`."""

    def run(words, out="out", expect=0):
        return call_cobra(*words.split(), "-o", tmp_path / out, cwd=folder, expect=expect)

    return run


def svg_texts(path):
    return [node.text for node in ElementTree.parse(path).findall(".//{*}text")]


def test_one_command_answers_the_study(folder):
    fit = folder / "fit"
    assert adjusted_rand_score(KINDS, read_frame(fit / "sample_clusters.tsv").cluster) == 1
    assert read_report(fit)["preprocessing"]["batch"] == ["plate"]
    tests = read_frame(fit / "associations.tsv")
    assert list(tests.index[tests.q_value < 0.01]) == ["kind", "days,status"]
    assert tests.test["days,status"] == "logrank"
    (term,) = (row for row in read_rows(fit / "enrichment.tsv") if float(row["q_value"]) < 0.05)
    assert term["gene_set"] == SET_NAME and term["genes"].startswith("SYM")
    assert f"{term['gene_cluster']}: {SET_NAME}" in svg_texts(fit / "heatmap.svg")
    assert {"Number at risk", "16", "12", "8"} <= set(svg_texts(fit / "survival.svg"))
    assert {"kind", "plate", "Sample cluster"} <= set(svg_texts(fit / "pca.svg"))
    markers = read_frame(fit / "all_markers.tsv")
    assert not markers.fitted.all() and (markers.symbol == "SYM" + markers.gene.str[2:]).all()
    assert SET_NAME not in (fit / "report.html").read_text()


def test_without_batch_the_plates_draw_a_warning(run):
    assert "follow 'plate'" in run("fit counts.tsv --annotations samples.tsv --no-plots").stderr


def test_clusters_of_depth_draw_a_warning(call, tmp_path):
    random = np.random.default_rng(0)
    reads = random.poisson(np.repeat(random.gamma(5, 1, (300, 2)) * [5, 30], 20, axis=1))
    pd.DataFrame(reads).add_prefix("s").add_prefix("g", axis=0).to_csv(tmp_path / "m.csv")
    assert "sequencing depth" in call("fit", "m.csv", "--sample-clusters", 2, "--no-plots").stderr


def test_batches_go_in_a_step_of_their_own_too(run, folder, tmp_path):
    run(f"preprocess counts.tsv --top-genes 80 {BATCH}", "m.tsv")
    fitted = read_model(folder / "fit" / "model.h5").fit.data.values
    np.testing.assert_allclose(read_frame(tmp_path / "m.tsv"), fitted)
    run(f"weights counts.tsv {BATCH}")
    assert read_report(tmp_path / "out")["parameters"]["batch"] == ["plate"]


def test_the_obs_of_anndata_are_annotations_and_batches(run, folder, tmp_path):
    import anndata

    values, facts = (read_frame(folder / f"{name}.tsv") for name in ("counts", "samples"))
    anndata.AnnData(values.T, obs=facts).write_h5ad(tmp_path / "m.h5ad")
    run(f"fit {tmp_path}/m.h5ad {SHAPE} --batch plate --survival days,status --no-plots")
    tables = (read_frame(each / "associations.tsv") for each in (tmp_path / "out", folder / "fit"))
    pd.testing.assert_frame_equal(*tables)


def test_assign_keeps_the_study_or_adds_it(run, folder, tmp_path):
    run("assign fit --plot-format svg")
    run(f"fit counts.tsv {SHAPE} {BATCH} --no-plots", "plain")
    run(f"assign {tmp_path}/plain {STUDY} --no-plots", "added")
    first, again, added = map(contents, (folder / "fit", tmp_path / "out", tmp_path / "added"))
    for name in ("associations.tsv", "enrichment.tsv", "all_markers.tsv"):
        assert first[name] == again[name] == added[name]
    assert first["heatmap.svg"] == again["heatmap.svg"]


def test_an_unchanged_cluster_keeps_its_colour_and_its_markers(run, folder, tmp_path):
    done = run("assign fit --sample-clusters 2 --no-plots")
    old, new = (Fit.of(read_model(f / "model.h5")) for f in (folder / "fit", tmp_path / "out"))
    alone = new.sample_labels.tolist().index(1)  # the smaller one is no union
    label = old.sample_labels[alone]
    assert np.array_equal(old.sample_labels == label, new.sample_labels == 1)
    assert new.view.palette[1] == old.view.palette[label] != new.view.palette[0]
    before, after = (
        pd.DataFrame(result.marker_tables[1]).set_index("cluster") for result in (old, new)
    )
    assert after.loc[2].to_numpy().tolist() == before.loc[label + 1].to_numpy().tolist()
    assert after.loc[1].fitted.all() and "fitted genes only" in done.stderr


def test_the_figure_for_a_paper(run, folder, tmp_path):
    wanted = read_frame(folder / "fit" / "gene_clusters.tsv").index[0].replace("id", "SYM")
    (tmp_path / "genes.txt").write_text(f"{wanted}\nabsent\n")
    done = run(
        f"assign fit --label-genes {tmp_path}/genes.txt --trees --panels data --figure-size 7x6 "
        "--colours kind=B:#123456 --colours clusters=#654321 --colours heatmap=#00ff00,white,red "
        "--plot-format png --plot-format svg"
    )
    pixels = (imread(tmp_path / "out" / "heatmap.png")[..., :3] * 255).round()
    assert pixels.shape[:2] == (1200, 1400) and "absent" in done.stderr
    for colour in ((0x12, 0x34, 0x56), (0x65, 0x43, 0x21), (0, 255, 0)):
        assert (pixels == colour).all(axis=2).any()
    texts = svg_texts(tmp_path / "out" / "heatmap.svg")
    assert [text for text in texts if text.startswith("SYM")] == [wanted]
    assert "Smoothed" not in texts and "tree's" in " ".join(texts)


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        ("--batch plate", 2, "--annotations"),
        ("--survival days,status", 1, "--annotations"),
        ("--annotations samples.tsv --batch absent", 1, "samples.tsv: --batch names 'absent'"),
        ("--annotations samples.tsv --batch lone", 1, "only one sample in batch x"),
        ("--annotations samples.tsv --survival days,kind", 1, "name it with --event"),
        ("--annotations samples.tsv --survival status,days", 1, "the time comes first"),
        ("--survival days", 2, "two columns"),
        ("--gene-sets bad.gmt", 1, "bad.gmt: line 1"),
        ("--gene-names samples.tsv", 1, "no column holds"),
        ("--colours heatmap=red,blurple", 2, "blurple"),
        ("--annotations samples.tsv --colours kind=D:red", 2, "kind has no 'D'"),
        ("--figure-size 180x160", 2, "180x160mm"),
        ("--no-plots --trees", 2, "--trees"),
    ],
)
def test_mistakes_are_refused_before_the_fit(run, tmp_path, monkeypatch, words, code, said):
    monkeypatch.setattr("cobra_cli.fitting.fit.fit_prepared", None)
    assert said in error_line(run(f"fit counts.tsv {words}", expect=code))
    assert not list(tmp_path.iterdir())


def test_new_samples_take_batches_and_a_rule_for_repeated_genes(run, folder, tmp_path):
    counts = read_frame(folder / "counts.tsv")
    pd.concat([counts // 2, counts - counts // 2]).to_csv(tmp_path / "new.csv")
    words = f"assign fit --new {tmp_path}/new.csv --duplicates"
    assert "--duplicates" in error_line(run(f"{words} error", expect=1))
    assert "placed uncorrected" in run(f"{words} sum").stderr
    run(f"{words} sum --annotations samples.tsv")
    placed, fitted = (
        read_frame(f / "sample_clusters.tsv") for f in (tmp_path / "out", folder / "fit")
    )
    assert placed.cluster.equals(fitted.cluster) and not placed.outlier.any()


def test_stability_joins_the_page(run, tmp_path):
    run("assign fit", "fit")
    before = contents(tmp_path / "fit")
    for out in ("apart", "fit"):
        run(f"validate {tmp_path}/fit --stability --replicates 1 --noise 0.01", out)
        page = (tmp_path / out / "report.html").read_text()
        assert 'id="stability"' in page and 'id="survival"' in page
    after = contents(tmp_path / "fit")
    changed = {name for name in before if before[name] != after[name]}
    assert changed == {"report.html", "report.json", ".cobra-manifest.json"}
    assert "kept" not in run("assign fit --no-plots", "fit").stderr
    assert not (tmp_path / "fit" / "report.html").exists()
    assert "its own options" in error_line(run("validate fit --top-genes 9", expect=2))


def test_multiqc_gives_each_fit_a_row(run, folder, tmp_path):
    need("multiqc", "make pipeline-tools")
    run("assign fit --no-plots", "again")
    run("assign fit --no-plots", "a/counts.cobra")
    run("assign fit --no-plots", "b/counts.cobra")
    run("assign fit --no-plots --name liver", "named")
    fit = read_model(folder / "fit" / "model.h5").fit
    names = ["a", "a_counts", "a_counts_2", "a_matrix", "a.log2", "a.fam", "accs", "a_b"]
    names += ["rna_quality_high", "rna_quality_low", "aAligned"]
    for number, name in enumerate(names):
        write_multiqc(fit, name, 0, tmp_path / f"{number}_mqc.json")
    command = ["multiqc", "-q", "--no-version-check", "--no-report", ".", folder / "fit"]
    subprocess.run(command, cwd=tmp_path, env={"PATH": PATH, "HOME": str(tmp_path)}, check=True)
    rows = json.loads((tmp_path / "multiqc_data" / "multiqc_data.json").read_text())
    shown = {name.rstrip("/") for name in rows["report_saved_raw_data"]["multiqc_cobra_table"]}
    assert len(shown) == len(names) + 5 and shown > {*names, "liver"}
