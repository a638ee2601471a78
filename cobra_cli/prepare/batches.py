"""Learn how to remove batches and covariates, and warn where they cannot be told from biology."""

import numpy as np

from cobra_cli.base.naming import counted, listed, positions
from cobra_cli.base.row_access import column_totals, safe_unit
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray, IntArray, Names
from cobra_cli.prepare.batch_columns import as_labels, cells_of, design_of, freedom_taken
from cobra_cli.prepare.centred_genes import Moments
from cobra_cli.prepare.regression import Regression
from cobra_cli.prepare.shared_groups import shared_groups, within_batch_positions
from cobra_cli.prepare.transform import Transformed
from cobra_cli.prepare.variable_genes import most_variable
from cobra_cli.recipe import Batches, BatchTerm
from cobra_cli.settings import DEFAULT_TOP_GENES, BatchColumns

_LEAST_OVERLAP = 0.5  # of what batches filled at random would have
_LARGE_SHARE = 0.1  # of the variance, beyond chance
_DRAWS = 10
_TESTED_SAMPLES = 300
_CUTS = 8
_DISTINCT = 3.0  # standard deviations of the Gaussian clouds


def learn_batches(
    source: Transformed,
    genes: Names,
    samples: Names,
    terms: tuple[BatchTerm, ...],
    journal: Journal,
) -> Batches:
    """Find the groups of like samples within which the batches are to be compared."""
    design = design_of(terms)
    plain = Regression(design)
    both = source.scan(lambda g: (g.moments(), plain.moments(g, None)), np.arange(len(genes)))
    before, after = (Moments.joined(list(parts)).deviations for parts in zip(*both, strict=True))
    if not after.any():
        raise InputError("no gene varies within the batches: leave out --batch")
    rows = most_variable(source, np.flatnonzero(after), after, genes, DEFAULT_TOP_GENES)
    values = source.rows(rows)
    values /= safe_unit(values)
    # Samples are taken in an order that follows their values, not their names or places.
    order = np.argsort(column_totals(values, np.square), kind="stable")
    points = within_batch_positions(values, design, order)
    groups = shared_groups(points, design[order])
    journal.note(
        f"removed the effect of {', '.join(map(_described, terms))}, measured within "
        f"{counted(groups.max() + 1, 'group')} of like samples"
    )
    batches = Batches(terms, samples, tuple(groups[np.argsort(order)].tolist()))
    for term in terms:
        warn_of_unlike_batches(term, order, groups, journal)
    rows = most_variable(source, np.flatnonzero(before), before, genes, DEFAULT_TOP_GENES)
    kept = np.sum((after[rows] / before.max()) ** 2) / np.sum((before[rows] / before.max()) ** 2)
    by_chance = 1 - freedom_taken(terms) / (len(samples) - 1)
    corrected = Regression(design[order], groups).without_batches(points)
    warn_if_nothing_is_shared(batches.titles, corrected, 1 - kept / by_chance, journal)
    return batches


def _described(term: BatchTerm) -> str:
    return f"{term.title} ({f'{len(term.levels):,} batches' if term.levels else 'a covariate'})"


def regression_of(batches: Batches, samples: Names) -> Regression:
    """For these of the training samples."""
    places = positions(samples, batches.samples)
    return Regression(design_of(batches.terms)[places], np.array(batches.groups)[places])


def gene_effects(source: Transformed, rows: IntArray) -> tuple[tuple[float, ...], ...] | None:
    """What a recipe keeps of the correction of these genes."""
    if source.batches is None:
        return None
    return tuple(map(tuple, np.concatenate(source.scan(source.batches.effects, rows)).tolist()))


def require_same_batches(done: Batches | None, batch: BatchColumns, samples: Names) -> None:
    """Refuse to remove from a prepared matrix anything but what was removed from it already."""
    asked = cells_of(batch, samples)
    removed = (
        {}
        if done is None
        else {
            term.title: dict(zip(done.samples, as_labels(term.values), strict=True))
            for term in done.terms
        }
    )
    if asked.keys() != removed.keys() or any(
        as_labels(cells) != tuple(map(removed[title].get, samples))
        for title, cells in asked.items()
    ):
        how = "with other batches" if done else "without removing batches"
        raise OptionError(
            f"the matrix was already preprocessed {how}: --batch needs the raw values"
        )


def warn_of_unlike_batches(
    term: BatchTerm, order: IntArray, groups: IntArray, journal: Journal
) -> None:
    """Name the batches that share few groups with the rest. `groups` follows `order`."""
    if term.levels is None or not groups.any():
        return
    batches = positions(term.values, term.levels)[order]  # type: ignore[arg-type]
    batches, groups = batches[batches >= 0], groups[batches >= 0]
    random = np.random.default_rng(0)
    chance = np.mean([_overlaps(random.permutation(batches), groups) for _ in range(_DRAWS)], 0)
    unlike = np.flatnonzero(_overlaps(batches, groups) < _LEAST_OVERLAP * chance)
    if len(unlike):
        journal.warn(
            f"--batch {term.title}: the samples of {listed([term.levels[i] for i in unlike])} are "
            "largely of other kinds than the rest, so batch and biology cannot be fully told "
            "apart there: compare with a fit without --batch"
        )


def _overlaps(batches: IntArray, groups: IntArray) -> FloatArray:
    """How much of its spread over the groups each batch has in common with the other samples."""
    inside = np.zeros((batches.max() + 1, groups.max() + 1))
    np.add.at(inside, (batches, groups), 1)
    outside = inside.sum(axis=0) - inside
    return np.minimum(*(part / part.sum(axis=1)[:, None] for part in (inside, outside))).sum(axis=1)


def warn_if_nothing_is_shared(
    titles: list[str], corrected: FloatArray, removed_share: float, journal: Journal
) -> None:
    """Without groups that recur in the batches, a batch might as well be a class."""
    if removed_share > _LARGE_SHARE and not _has_groups(corrected):
        journal.warn(
            f"--batch {' and '.join(titles)} removed {removed_share:.0%} of the variance, and no "
            "clear groups of samples remain to compare within: any biology that goes with it "
            "cannot be told apart from it, and was removed too"
        )


def _has_groups(points: FloatArray) -> bool:
    """Whether Ward's cuts are tighter than in Gaussian clouds of the same covariance."""
    from scipy.cluster.hierarchy import ward

    points = points[:: -(-len(points) // _TESTED_SAMPLES)]
    sizes = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)

    def remaining(cloud: FloatArray) -> FloatArray:
        # Directions, since an outlier is tight too.
        cloud = cloud / np.maximum(np.linalg.norm(cloud, axis=1, keepdims=True), 1e-300)
        squares = np.cumsum(ward(cloud)[:, 2] ** 2) + 1e-12
        return np.log(squares[-1 - min(_CUTS, len(cloud) // 3) : -1] / squares[-1])

    def gaussian() -> FloatArray:
        entries = random.standard_normal((len(points), len(sizes)))
        return np.linalg.qr(entries - entries.mean(axis=0))[0] * sizes

    random = np.random.default_rng(0)
    clouds = np.array([remaining(gaussian()) for _ in range(2 * _DRAWS)])
    gaps = clouds.mean(axis=0) - remaining(points - points.mean(axis=0))
    return bool((gaps > _DISTINCT * clouds.std(axis=0) + 1e-9).any())
