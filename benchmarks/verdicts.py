"""Whether the verdict tells groups from continua, and whether its p-values can be believed.

python -m benchmarks.verdicts real      # the public sets, and straight clouds made from each
python -m benchmarks.verdicts curved    # curved continua, and clouds with repeated samples
python -m benchmarks.verdicts p-values  # the same test on many more, with k-means for the fit
python -m benchmarks.verdicts stability # `validate --stability` on clear sets and on clouds
"""

import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
from sklearn.cluster import KMeans

import cobra_cli
from benchmarks import continua, lifelike
from benchmarks.data import read_matrix
from benchmarks.reporting import across_cores, parser, print_table
from cobra_cli.graphs.coordinates import Spectrum
from cobra_cli.verdict.subtypes import assess_subtypes

SIZES = (24, 60, 150, 400)
COPIES = ("one copy", "a few copies", "two lanes")
CLEAR_SETS = ("hoek_immune", "mammary", "mixology3_celseq2")
LEVELS = (0.2, 0.05, 0.01, 0.001)


def fitted(matrix, **options):
    with warnings.catch_warnings(action="ignore"):
        return cobra_cli.fit(matrix, threads=1, **options)


def judged(fit, **names):
    subtypes = fit.subtypes
    return names | {
        "samples": len(fit.sample_labels),
        "verdict": subtypes.verdict,
        "distinct": subtypes.verdict == "distinct",
        "p": subtypes.p_value,
        "copies named": subtypes.copies is not None,
    }


def real(case):
    seed, place, path = case
    fit, name = fitted(read_matrix(path)), path.name.removesuffix(".tsv.gz")
    size = "30 samples or more" if len(fit.sample_labels) >= 30 else "fewer"
    rows = [judged(fit, kind=f"{path.parent.name}, {size}", name=name)]
    for shape in continua.STRAIGHT if len(fit.sample_labels) <= max(SIZES) else ():
        random = np.random.default_rng([seed, place, len(rows)])
        cloud = continua.straight(random, shape, np.nan_to_num(fit.data.values))
        rows.append(judged(fitted(cloud, preprocess="none"), kind=f"cloud, {shape}", name=name))
    return rows


def curved(case):
    seed, place, (shape, samples, form) = case
    random = np.random.default_rng([seed, place])
    if shape in COPIES:
        counts = lifelike.counts(random, 1500, samples, classes=1, depth=form).counts.to_numpy()
        fit = fitted(continua.with_copies(random, counts, shape))
        return [judged(fit, kind="repeated samples", name=shape, size=samples)]
    values = continua.logged(random, shape, samples)
    fit = fitted(continua.as_counts(random, values) if form == "counts" else values)
    return [judged(fit, kind=f"curved, as {form}", name=shape, size=samples)]


def p_values(case):
    seed, place, shape = case
    random = np.random.default_rng([seed, place])
    samples = round(np.exp(random.uniform(np.log(12), np.log(300))))
    if straight := shape in continua.STRAIGHT:
        values = continua.straight(random, shape, continua.logged(random, "simplex", samples, 200))
    else:
        values = continua.logged(random, shape, samples, 200)
    kind, count = "straight" if straight else "curved", min(random.integers(2, 9), samples // 4)
    labels = KMeans(count, n_init=1, random_state=0).fit_predict(centred(values)[1].samples)
    found = [(kind, subtypes_for(values, labels).p_value)]
    if place % 3 == 0:  # a real group beside it must not make its cuts distinct
        far = values.mean(axis=1) + 3 * values.std() * random.normal(size=len(values))
        values = np.hstack([values, far[:, None] + random.normal(size=(len(values), 12))])
        both = subtypes_for(values, np.r_[labels, [count] * 12])
        own = both.p_values[:count][both.nearest[:count] < count]
        found += [(f"{kind}: each cluster, beside a real group", p) for p in own]
    return [
        {"kind": kind, "name": shape, **{f"p ≤ {level}": p_value <= level for level in LEVELS}}
        for kind, p_value in found
    ]


def centred(values):
    values = values - values.mean(axis=1, keepdims=True)
    return values, Spectrum.of(values)


def subtypes_for(values, labels):
    values, spectrum = centred(values)
    evidence = SimpleNamespace(
        values=values, spectrum=spectrum, seed=0, structured=True, confidence=np.ones_like
    )
    return assess_subtypes(labels, evidence)


def stability(case):
    seed, place, path = case
    fit, name = fitted(read_matrix(path)), path.name.removesuffix(".tsv.gz")
    if name not in CLEAR_SETS:
        random, name = np.random.default_rng([seed, place]), "Gaussian clouds"
        cloud = continua.straight(random, "gaussian", np.nan_to_num(fit.data.values))
        fit = fitted(cloud, preprocess="none")
    found = cobra_cli.stability(fit, replicates=20 if name in CLEAR_SETS else 3, threads=1)
    stable = found.samples.verdicts.count("stable")
    return [{"name": name, "clusters": fit.sample_count, "stable": stable}]


def main():
    made = parser(__doc__)
    made.add_argument("part", choices=["real", "curved", "p-values", "stability"])
    made.add_argument("--seed", type=int, default=0, help="draws the continua")
    made.add_argument("--draws", type=int, default=200, help="of each shape, for p-values")
    options = made.parse_args()
    if options.part == "curved":
        cases = [(s, n, f) for s in continua.SHAPES for n in SIZES for f in ("logs", "counts")]
        cases += [(s, n, depth) for s in COPIES for n in SIZES[:3] for depth in (30, 300, 3000)]
    elif options.part == "p-values":
        cases = [*continua.STRAIGHT, *continua.SHAPES] * options.draws
    else:
        cases = options.data.find("*.tsv.gz")
    measure = globals()[options.part.replace("-", "_")]
    cases = [(options.seed, place, case) for place, case in enumerate(cases)]
    table = pd.DataFrame([r for rows in across_cores(measure, cases, options.jobs) for r in rows])
    if table.empty or options.part == "stability":
        print_table("Stable clusters", table if table.empty else table.groupby("name").sum())
    elif options.part == "p-values":
        alone = table[table["kind"].isin(["straight", "curved"])]
        for groups in (alone.groupby("name"), table.groupby("kind")):
            print_table("Shares", groups.mean(numeric_only=True).assign(of=groups.size()), 4)
    else:
        for by in ["kind"] if options.part == "real" else ["name", ["kind", "size"], "kind"]:
            counts = table.groupby(by)[["distinct", "copies named"]].sum()
            print_table("Verdicts", counts.assign(of=table.groupby(by).size()))
        if options.part == "real":
            wrong = table[table["kind"].str.startswith("cloud") == table["distinct"]]
            shown = wrong[["name", "kind", "samples", "verdict", "p"]]
            print_table("Clouds called distinct, and real sets not", shown)


if __name__ == "__main__":
    main()
