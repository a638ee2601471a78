"""The clusters' hazard ratios, and a test of the clusters given the covariates of `--adjust`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy.special import chdtrc

from cobra_cli.base.naming import counted, listed, natural_order
from cobra_cli.errors import InputError
from cobra_cli.findings.cox import fit_cox
from cobra_cli.findings.study import Annotations, Study
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, IntArray, Names

Z_95 = 1.959963984540054
MOST_LEVELS = 50  # of the clusters, and of a covariate's categories
_EVENTS_PER_TERM = 10


@dataclass(frozen=True)
class Ratio:
    """The fields are the columns of hazard_ratios.tsv. The numbers are NaN if not estimable."""

    term: str
    hazard_ratio: float
    lower: float
    upper: float
    p_value: float
    reference: str | None  # None for a measurement, whose ratio is per unit
    samples: int
    events: int


@dataclass(frozen=True)
class Hazards:
    covariates: Names
    samples: int
    events: int
    ratios: list[Ratio] = field(default_factory=list)  # those of the clusters first
    p_value: float = math.nan  # of the clusters given the covariates, by the likelihood ratio
    notes: list[str] = field(default_factory=list)

    def columns(self) -> dict[str, list[Any]]:
        return {one.name: [getattr(row, one.name) for row in self.ratios] for one in fields(Ratio)}


@dataclass(frozen=True)
class _Term:
    name: str
    reference: str | None
    values: FloatArray


def check_covariates(study: Study, journal: Journal) -> None:
    """Refuse a column that cannot be a covariate, and say how the others are taken."""
    for title in study.adjust:
        column = study.annotations[title]
        known, measured = _known(column), isinstance(column, np.ndarray)
        levels = sorted({str(cell) for cell in np.array(column)[known]}, key=natural_order)
        if title in study.survival:
            raise InputError(f"--adjust names {title!r}, which is the outcome of --survival")
        if len(levels) < 2:
            raise InputError(f"--adjust needs two values or more, but {title!r} has {len(levels)}")
        if not measured and len(levels) > max(2, min(MOST_LEVELS, known.sum() / 2)):
            words = sorted(levels, key=lambda level: level.replace(".", "").isdecimal())
            raise InputError(
                f"--adjust takes {title!r} as categories, as it has text ({listed(words, 3, repr)}"
                f"), and {len(levels):,} are too many: make it all numbers, or group its values"
            )
        how = "a number, per unit" if measured else f"categories, against {levels[0]!r}"
        journal.note(f"the Cox model takes {title!r} as {how}")


def _known(column: Any) -> BoolArray:
    if isinstance(column, np.ndarray):
        return np.isfinite(column)
    return np.array([cell is not None for cell in column])


def hazards_of(
    labels: IntArray, times: FloatArray, events: FloatArray, covariates: Annotations
) -> Hazards:
    """`times` and `events` are NaN where not known."""
    used, notes = ~np.isnan(times + events), []
    for title, column in covariates.items():
        if lacking := int(np.sum(used & ~_known(column))):
            notes.append(f"the Cox model leaves out {counted(lacking, 'sample')} with no {title!r}")
        used &= _known(column)
    if labels.max() >= MOST_LEVELS:
        notes.append(f"the Cox model has only the first {MOST_LEVELS} clusters")
    rows = np.flatnonzero(used & (labels < MOST_LEVELS))
    rows = rows[np.argsort(times[rows], kind="stable")]
    times, happened, titles = times[rows], events[rows] == 1, tuple(covariates)
    if not happened.any():
        return Hazards(titles, len(rows), 0, notes=[*notes, "no event is left for the Cox model"])
    clusters = _levels("cluster ", (labels[rows] + 1).astype(str), happened, notes)
    others = []
    for title, column in covariates.items():
        if isinstance(column, np.ndarray):
            others.append(_Term(title, None, column[rows]))
        else:
            others += _levels(f"{title}: ", np.array(column)[rows], happened, notes)
    ratios, p_value = _estimated(clusters, others, times, happened, notes)
    if happened.sum() < _EVENTS_PER_TERM * len(ratios):
        notes.append(
            f"too few events for the Cox model to be trusted: {happened.sum():,} for "
            f"{counted(len(ratios), 'term')}, where about {_EVENTS_PER_TERM} a term are needed"
        )
    return Hazards(titles, len(rows), int(happened.sum()), ratios, p_value, notes)


def _levels(prefix: str, cells: np.ndarray, happened: BoolArray, notes: list[str]) -> list[_Term]:
    """A term for each level but the reference, which is the first that has an event."""
    levels = sorted(set(cells.tolist()), key=natural_order)
    eventful = set(cells[happened].tolist())
    first = next(level for level in levels if level in eventful)
    if spared := [prefix + level for level in levels if level not in eventful]:
        moved = f"; the reference is {prefix}{first}" * (first != levels[0])
        notes.append(f"no events, and so no hazard ratio, in {listed(spared)}{moved}")
    return [_Term(prefix + one, first, (cells == one) * 1.0) for one in levels if one != first]


def _estimated(
    clusters: list[_Term],
    others: list[_Term],
    times: FloatArray,
    happened: BoolArray,
    notes: list[str],
) -> tuple[list[Ratio], float]:
    # With the covariates first, it is a cluster that goes where they already tell it apart.
    terms = [*others, *clusters]
    design = np.reshape([term.values for term in terms], (len(terms), len(times))).T
    kept = _independent(design[times >= times[happened][0]])
    model = fit_cox(design[:, kept], times, happened)
    logs, errors = np.full((2, len(terms)), np.nan)
    logs[kept], errors[kept] = np.where(model.infinite, np.nan, [model.coefficients, model.errors])
    with np.errstate(over="ignore"):
        bounds = np.exp(logs + Z_95 * np.outer([0, -1, 1], errors))
    numbers = np.vstack([bounds, chdtrc(1, (logs / errors) ** 2)]).T.tolist()
    ratios = []
    for term, (ratio, lower, upper, p_value) in zip(terms, numbers, strict=True):
        among = happened[term.values == 1] if term.reference else happened
        counts = len(among), int(among.sum())
        ratios.append(Ratio(term.name, ratio, lower, upper, p_value, term.reference, *counts))
    if lost := [row.term for row in ratios if row.events and math.isnan(row.hazard_ratio)]:
        notes.append(
            f"no hazard ratio for {listed(lost)}, which the other terms determine, or which "
            "foretells the order of the events perfectly"
        )
    p_value, base = math.nan, kept[kept < len(others)]
    if len(base) < len(kept):
        gain = model.log_likelihood - fit_cox(design[:, base], times, happened).log_likelihood
        p_value = float(chdtrc(len(kept) - len(base), max(2 * gain, 0)))
    return ratios[len(others) :] + ratios[: len(others)], p_value


def _independent(design: FloatArray) -> IntArray:
    """The columns that are not a constant plus a combination of earlier ones."""
    rest, kept = design - design[0], []
    sizes = np.linalg.norm(rest, axis=0)
    for column, size in enumerate(sizes):
        if (norm := np.linalg.norm(rest[:, column])) > 1e-7 * size:
            kept.append(column)
            rest -= np.outer(unit := rest[:, column] / norm, unit @ rest)
    return np.array(kept, dtype=np.int64)
