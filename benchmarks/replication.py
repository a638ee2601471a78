"""A second cohort: the calls across platforms, and how often the verdicts are right.

calls      real pairs of cohorts, against the best-correlated centre after standardising each
halves     each set cut in two, with one half distorted; then shuffled, or without a subtype
unrelated  every ordered pair of sets from different tissues that share gene symbols

python -m benchmarks.replication [calls halves unrelated] [--seed 1]
"""

from functools import partial

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import reporting
from benchmarks.data import Cohort, Data
from benchmarks.reporting import across_cores, print_table
from cobra_cli.base.metrics import agreement

PAIRS = (
    ("vdx_breast", "nki_breast"),
    ("nki_breast", "vdx_breast"),
    ("tian_celllines", "mixology3_dropseq"),
    ("mixology3_dropseq", "tian_celllines"),
)
TISSUES = {
    "breast": ("breast", "nki_breast", "vdx_breast"),
    "blood": ("hoek_immune",),
    "brain": ("verhaak_gbm", "tcga_lgg"),
    "embryo": ("yan_embryo",),
    "uterus": ("cptac_ucec_protein",),
    "ovary": ("ovary_tissues",),
    "cultured cells": ("pollen",),
}
FEWEST_TO_HALVE = 40


def by_symbol(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.groupby(frame.index.str.split("|").str[0]).mean()


def logged(matrix: pd.DataFrame) -> pd.DataFrame:
    return cobra_cli.preprocess(matrix, top_genes="all").to_frame()


def standardised_centres(fit: cobra_cli.Fit, matrix: pd.DataFrame) -> np.ndarray:
    first, second = by_symbol(fit.data.to_frame()).align(by_symbol(logged(matrix)), "inner", axis=0)
    first, second = (((f.T - f.T.mean()) / f.T.std()).fillna(0) for f in (first, second))
    centres = first.groupby(fit.sample_labels).mean()
    return np.corrcoef(second, centres)[: len(second), len(second) :].argmax(axis=1)


def compared(fit: cobra_cli.Fit, second: Cohort) -> dict:
    found = cobra_cli.replicate(fit, second.matrix)
    samples, verdicts = found.samples, found.cluster_replication["verdict"]
    classes, kept = second.classes.to_numpy(), ~samples["outlier"].to_numpy()
    return {
        "ARI": agreement(samples["cluster"], classes).ari,
        "standardised": agreement(standardised_centres(fit, second.matrix), classes).ari,
        "flagged": 1 - kept.mean(),
        "ARI of the rest": agreement(samples["cluster"][kept], classes[kept]).ari,
        "subtypes": len(verdicts),
        "replicated": sum(verdicts == "replicated"),
        "absent": sum(verdicts == "absent"),
    }


def calls(data: Data) -> None:
    rows = {}
    for names in PAIRS:
        first, second = map(data.cohort, names)
        if first and second:
            rows[names] = compared(cobra_cli.fit(first.matrix), second)
    print_table("Calls against the second cohort's classes", pd.DataFrame(rows).T, 2)
    others = {cohort.name: cohort for cohort in data.cohorts("ovarian_*")}
    if first := others.pop("ovarian_tcga", None):
        fit = cobra_cli.fit(first.matrix, sample_clusters=4)
        table = pd.DataFrame({name: compared(fit, cohort) for name, cohort in others.items()}).T
        table.loc["mean"] = table.mean()
        print_table("From ovarian_tcga, with four clusters", table, 2)


def distorted(frame: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """As another platform would: genes with their own gains and offsets, some dead or absent."""
    genes, spreads = len(frame), frame.std(axis=1).to_numpy()[:, None]
    gains = random.lognormal(0, 0.4, (genes, 1)) * (random.random((genes, 1)) > 0.1)
    noise = random.normal(0, 0.5, frame.shape) * spreads + random.normal(0, 1, (genes, 1))
    levels = random.normal(0, 0.2 * np.median(spreads), frame.shape[1])
    return (frame * gains + noise + levels)[random.random(genes) < 0.7]


def tested(fit: cobra_cli.Fit, found, subtypes: slice | list = slice(None)) -> dict:
    verdicts = found.cluster_replication["verdict"][subtypes] if fit.sample_count > 1 else []
    modules = found.module_preservation["verdict"]
    return {
        "subtypes": len(verdicts),
        "replicated": sum(verdict == "replicated" for verdict in verdicts),
        "modules": sum(modules != "too small"),
        "preserved": sum(modules == "preserved"),
        "weak": sum(modules == "weak"),
    }


def halved(seed: int, cohort: Cohort) -> list[dict]:
    random = np.random.default_rng(seed)
    first, second = map(cohort.keep, np.array_split(random.permutation(len(cohort.classes)), 2))
    fit, other = cobra_cli.fit(first.matrix, threads=1), distorted(logged(second.matrix), random)
    # What the undistorted samples get on the fit's own scale.
    own = cobra_cli.place(fit, second.matrix).labels
    cases = {"distorted": (other, own, slice(None))}
    cases["names shuffled"] = (other.set_axis(random.permutation(other.index)), None, slice(None))
    largest = np.bincount(own).argmax()
    if len(set(own)) > 2 and np.sum(kept := own != largest) >= 10:
        cases["largest subtype removed: that one"] = (other.loc[:, kept], own[kept], [largest])
    rows = []
    for case, (matrix, truth, subtypes) in cases.items():
        found = cobra_cli.replicate(fit, matrix, log="no", normalize="none", threads=1)
        row = {"case": case, **tested(fit, found, subtypes)}
        if truth is not None:
            right, sure = found.cohort.labels == truth, found.cohort.confidence > 0.9
            row |= {"samples": len(right), "right": right.sum(), "sure": sure.sum()}
            row |= {"sure and right": np.sum(right & sure)}
            row |= {"standardised": np.sum(standardised_centres(fit, matrix) == truth)}
        rows.append(row)
    return rows


def unrelated(cohorts: dict[str, Cohort], name: str) -> list[dict]:
    fit, rows = cobra_cli.fit(cohorts[name].matrix, threads=1), []
    related = next(names for names in TISSUES.values() if name in names)
    for other in cohorts.keys() - related:
        try:
            found = cobra_cli.replicate(fit, cohorts[other].matrix, threads=1)
        except cobra_cli.CobraError:  # too few genes in common
            continue
        rows.append({"case": "unrelated tissue", **tested(fit, found)})
    return rows


def print_verdicts(rows: list[list[dict]]) -> None:
    table = pd.DataFrame([row | {"runs": 1} for each in rows for row in each])
    if table.empty:
        print_table("Verdicts", table)
        return
    table = table.groupby("case").sum()
    shares = {"replicated": "subtypes", "preserved": "modules", "weak": "modules"}
    shares |= {"right": "samples", "standardised": "samples"}
    shares |= {"sure and right": "sure", "sure": "samples"}
    for part, whole in shares.items():
        if part in table:
            table[part] /= table[whole]
    print_table("Verdicts and calls, as shares (sure: a confidence over 0.9)", table)


def main() -> None:
    parser = reporting.parser(__doc__)
    parser.add_argument("parts", nargs="*", default=["calls", "halves", "unrelated"])
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if "calls" in options.parts:
        calls(options.data)
    if "halves" in options.parts:
        large = [each for each in options.data.cohorts() if len(each.classes) >= FEWEST_TO_HALVE]
        print_verdicts(across_cores(partial(halved, options.seed), large, options.jobs))
    if "unrelated" in options.parts:
        names = [name for each in TISSUES.values() for name in each]
        cohorts = {each.name: each for name in names for each in options.data.cohorts(name)}
        print_verdicts(across_cores(partial(unrelated, cohorts), cohorts, options.jobs))


if __name__ == "__main__":
    main()
