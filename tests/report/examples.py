"""Fits made from known labels, so that figures are tested without the solver."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cobra_cli.base.labels import block_means, by_size
from cobra_cli.base.row_access import safe_unit
from cobra_cli.findings.seriation import Order, seriate_fit
from cobra_cli.findings.study import Look, Study
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.model import Alternative, Blocks, Candidate, Fit, Graph, Matrix, Selection, Subtypes
from cobra_cli.report.page import write_page
from cobra_cli.report.view import View
from cobra_cli.results import fit as results
from cobra_cli.verdict.membership import assess_modules

HOSTILE_NAMES = (
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "$x^$",
    'it\'s "quoted" (twice), a:b;',
    "基因-ген-जीन",
    "{{ 7*7 }} <!-- \\n &amp;",
)


def shrunken_blocks(values, gene_labels, sample_labels, shrink=1.0) -> Blocks:
    mean = np.nanmean(values)
    means = np.nan_to_num(block_means(values, gene_labels, sample_labels), nan=mean)
    return Blocks(gene_labels, sample_labels, mean + shrink * (means - mean))


def fit_of(data: Matrix, gene_labels, sample_labels, shrink=1.0) -> Fit:
    """A fit at gamma 30, with candidates from no fusion to one block around it."""
    genes, samples = by_size(gene_labels), by_size(sample_labels)

    def halved(labels):
        return by_size(2 * labels + np.arange(len(labels)) % 2)

    candidates = (
        Candidate(1.0, np.arange(len(genes)), np.arange(len(samples)), np.nan),
        Candidate(10.0, halved(genes), halved(samples), -80.0),
        Candidate(30.0, genes, samples, -100.0),
        Candidate(90.0, genes // 2, samples // 2, -60.0),
        Candidate(300.0, genes * 0, samples * 0, np.nan),
    )
    coarser = Alternative(
        80.0, int(samples.max() // 2 + 1), int(genes.max() + 1), -60.0, 30.0, samples // 2
    )
    count = samples.max() + 1
    nearest = (np.arange(count) + 1) % count if count > 1 else np.array([-1])
    words = ("distinct",) * count if count > 1 else ("all",)
    confidence = np.linspace(0.3, 1, len(samples))
    no_edges = (np.empty(0, int), np.empty(0, int), np.empty(0))
    return Fit(
        data=data,
        gene_graph=Graph(len(genes), *no_edges),
        sample_graph=Graph(len(samples), *no_edges),
        gamma=30.0,
        gene_gamma=30.0,
        solution=shrunken_blocks(data.values, genes, samples, shrink),
        gene_labels=genes,
        sample_labels=samples,
        objective=0.4,
        duality_gap=3e-7,
        converged=True,
        selection=Selection("icl", "ICL", candidates, (coarser,)),
        parameters={"kernel": "shared", "neighbors": 10, "phi": 0.5, "solver": "fast"},
        subtypes=Subtypes("distinct", 1e-4, confidence, nearest, np.full(count, 0.01), words),
        modules=replace(
            assess_modules(data.values / safe_unit(data.values), genes, samples),
            background=np.zeros(len(genes), bool),
        ),
    )


def with_background(fit: Fit, background) -> Fit:
    return replace(fit, modules=replace(fit.modules, background=background))


def with_verdict(fit: Fit, verdict: str, **more) -> Fit:
    return replace(fit, subtypes=replace(fit.subtypes, verdict=verdict, **more))


def checkerboard_fit(
    genes=40, samples=12, clusters=(4, 3), *, missing=0.0, shrink=1.0, hostile=False
) -> Fit:
    random = np.random.default_rng(0)
    gene_labels = random.permutation(genes) % clusters[0]
    sample_labels = random.permutation(samples) % clusters[1]
    values = random.normal(0, 2, clusters)[gene_labels][:, sample_labels]
    values += random.normal(size=values.shape)
    values[random.random(values.shape) < missing] = np.nan

    def names(prefix, count):
        plain = [f"{prefix}{index}" for index in range(count)]
        return (*HOSTILE_NAMES, *plain[len(HOSTILE_NAMES) :]) if hostile else tuple(plain)

    data = Matrix(values, names("gene", genes), names("s", samples))
    return fit_of(data, gene_labels, sample_labels, shrink)


def order_of(fit: Fit) -> Order:
    return seriate_fit(fit)


def awkward_annotations(samples: int) -> dict:
    """Few and many categories, numbers, missing values, long and hostile names."""
    index = np.arange(samples)
    return {
        "tissue": [("tumour", "normal", None)[i % 3] for i in index],
        "patient identifier at the referring hospital, as first recorded": [
            f"patient {i % 45} of the second recruitment wave" for i in index
        ],
        "age": np.where(index % 5 == 0, np.nan, 20.0 + index % 61),
        HOSTILE_NAMES[1]: [HOSTILE_NAMES[i % len(HOSTILE_NAMES)] for i in index],
    }


def summary_of(fit: Fit, name="matrix.tsv", warnings=()) -> dict:
    genes, samples = fit.data.values.shape
    source = {"name": name, "checksum": "sha256:0", "format": "tsv", "decisions": []}
    return {
        "version": "1.2.3",
        "input": {**source, "genes": genes, "samples": samples, "missing": 0},
        "preprocessing": {"decisions": ["Centred each gene (--center)"]},
        "warnings": list(warnings),
        "command": f"cobra fit {name}",
    }


def view_of(fit: Fit, annotations=None, look=None, **study) -> View:
    return results.Fit.of(SavedFit(fit, {}, Study(annotations or {}, **study), look or Look())).view


def write_example_page(fit: Fit | View, path, annotations=None, **summary):
    view = fit if isinstance(fit, View) else view_of(fit, annotations)
    write_page(view, summary_of(view.fit, **summary), Path("fit"), path)
    return path


def whole_study(fit: Fit, look=None) -> View:
    """With survival, symbols, and a set with a long or a hostile name for each gene cluster."""
    count = len(fit.data.samples)
    outcome = {"days": 100.0 * np.arange(count), HOSTILE_NAMES[0]: np.arange(count) % 2 * 1.0}
    names = (*HOSTILE_NAMES[:2], "GOBP_" + "REGULATION_OF_" * 12, "x" * 200)
    genes = np.array(fit.data.genes)
    sets = {name: genes[fit.gene_labels == k].tolist() for k, name in enumerate(names)}
    return view_of(
        fit,
        awkward_annotations(count) | outcome,
        look,
        survival=tuple(outcome),
        event_values=("1",),
        gene_sets={"sets.gmt": sets},
        symbols={"gene9": "TP53"},
    )
