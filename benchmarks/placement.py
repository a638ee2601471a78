"""New samples: fit two thirds of a cohort, and place the raw remaining third in its clusters.

Then leave each class out of the fit in turn, and count the samples that are flagged.

With --all-sets, place each set's own samples again, and a third of it as a new batch whose
logged values are multiplied by a factor.

python -m benchmarks.placement [--splits 5] [NAME ...]
python -m benchmarks.placement --all-sets
"""

import zlib

import numpy as np
import pandas as pd

import cobra_cli
from benchmarks import reporting
from benchmarks.data import Cohort
from benchmarks.reporting import print_table

FACTORS = (0.1, 0.3, 0.5, 0.7, 1, 1.4, 2, 3)


def share_placed_well(cohort: Cohort, seed: int) -> float:
    """The share of new samples put in a cluster whose commonest class is theirs."""
    order = np.random.default_rng(seed).permutation(len(cohort.classes))
    new, training = (cohort.keep(part) for part in np.split(order, [len(order) // 3]))
    fit = cobra_cli.fit(training.matrix)
    commonest = training.classes.groupby(fit.sample_labels).agg(lambda each: each.mode()[0])
    placed = cobra_cli.place(fit, new.matrix)
    return float(np.mean(commonest[placed.labels].to_numpy() == new.classes.to_numpy()))


def flags(cohort: Cohort, unseen: str, seed: int) -> tuple[float, float]:
    """The shares flagged of a class that the fit never saw, and of a third of each other class."""
    random = np.random.default_rng([seed, zlib.crc32(unseen.encode())])
    held = np.zeros(len(cohort.classes), dtype=bool)
    for label in sorted(set(cohort.classes)):
        members = random.permutation(cohort.members(label))
        held[members if label == unseen else members[: len(members) // 3]] = True
    new, training = (cohort.keep(np.flatnonzero(part)) for part in (held, ~held))
    flagged = cobra_cli.place(cobra_cli.fit(training.matrix), new.matrix).outlier
    strangers = (new.classes == unseen).to_numpy()
    return flagged[strangers].mean(), flagged[~strangers].mean()


def measured(cohort: Cohort, splits: int) -> dict[str, float]:
    shares = [share_placed_well(cohort, seed) for seed in range(splits)]
    labels = sorted(set(cohort.classes))
    unseen, known = np.mean(
        [flags(cohort, label, seed) for label in labels for seed in range(splits)], axis=0
    )
    return {
        "placed with their class": float(np.mean(shares)),
        "in the worst split": min(shares),
        "unseen class flagged": unseen,
        "known classes flagged": known,
    }


def placed_again(cohort: Cohort) -> dict[str, float]:
    fit = cobra_cli.fit(cohort.matrix)
    placed = cobra_cli.place(fit, cohort.matrix)
    labels = pd.Series(placed.labels, placed.samples)[list(fit.data.samples)]
    return {"samples": len(labels), "kept": np.mean(labels == fit.sample_labels)}


def rescaled(cohort: Cohort) -> pd.DataFrame:
    """Shares of samples: flagged, and sure of another label than they get unchanged."""
    values = cobra_cli.preprocess(cohort.matrix, center=False).to_frame()
    held = np.random.default_rng(0).permutation(values.shape[1]) % 3 == 0
    fit, new = cobra_cli.fit(values.loc[:, ~held], log="no", normalize="none"), values.loc[:, held]
    own, rows = cobra_cli.place(fit, new).labels, {}
    for factor in FACTORS:
        placed = cobra_cli.place(fit, factor * new, batch=pd.Series("new", new.columns))
        sure = (placed.confidence > 0.9) & ~placed.outlier
        rows[factor] = placed.outlier.mean(), np.mean(sure & (placed.labels != own))
    return pd.DataFrame(rows, ["flagged", "sure and wrong"]).T


def all_sets(cohorts: list[Cohort]) -> None:
    table = pd.DataFrame({cohort.name: placed_again(cohort) for cohort in cohorts}).T
    if not table.empty:
        print_table(f"Own labels kept: the worst of {len(table)} sets", table.nsmallest(3, "kept"))
        scales = pd.concat(rescaled(cohort) for cohort in cohorts if len(cohort.classes) >= 40)
        print_table("A new batch, by its scale", scales.groupby(level=0).agg(["mean", "max"]))


def main() -> None:
    parser = reporting.parser(__doc__, jobs=False)
    parser.add_argument("names", nargs="*", default=["tian_celllines", "hoek_immune", "lung"])
    parser.add_argument("--splits", type=int, default=5)
    parser.add_argument("--all-sets", action="store_true")
    options = parser.parse_args()
    if options.all_sets:
        all_sets(options.data.cohorts())
        return
    rows = {
        cohort.name: measured(cohort, options.splits)
        for name in options.names
        for cohort in options.data.cohorts(name)
    }
    table = pd.DataFrame.from_dict(rows, orient="index")
    print_table(f"New samples, over {options.splits} random splits", table)


if __name__ == "__main__":
    main()
