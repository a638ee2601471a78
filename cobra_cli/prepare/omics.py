"""Several matrices of the same samples: matched by name, stacked with an equal voice each."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from cobra_cli.base.labels import membership
from cobra_cli.base.metrics import agreement
from cobra_cli.base.name_matching import match_genes, match_samples
from cobra_cli.base.naming import distinct, listed, pick, positions
from cobra_cli.base.row_access import row_chunks, safe_unit
from cobra_cli.errors import InputError, OptionError
from cobra_cli.journal import Journal
from cobra_cli.model import IntArray, Matrix, Names, SparseMatrix
from cobra_cli.prepare.filtering import restricted
from cobra_cli.prepare.transform import Transformed, gene_offsets, stored_type
from cobra_cli.prepare.value_kinds import Entries
from cobra_cli.recipe import Recipe

Single: TypeAlias = Matrix | SparseMatrix

_NARROW = 1000  # the noise of more features is spread too thinly to do harm
_SURVEYED_SAMPLES = 2000
_EDGE_MARGIN = 0.5  # which under 1% of Gaussian matrices pass


@dataclass(frozen=True)
class Omics:
    """Matrices as read, by source. A sample has the same name in all that have it."""

    parts: dict[str, Single]
    samples: Names

    def joint_names(self, source: str, genes: Names) -> Names:
        """Names that an earlier matrix has too are told apart, as in `TP53 (methylation)`."""
        return tuple(
            gene if self._first.get(gene, source) == source else f"{gene} ({source})"
            for gene in genes
        )

    @cached_property
    def _first(self) -> dict[str, str]:
        parts = reversed(self.parts.items())
        return {gene: name for name, part in parts for gene in distinct(part.genes)}

    @cached_property
    def sources(self) -> dict[str, str]:
        """Of every feature by its joint name, also if that is a repeat's NAME.1."""
        return {
            gene: name
            for name, part in self.parts.items()
            for gene in self.joint_names(name, distinct(part.genes))
        }

    @property
    def genes(self) -> Names:
        return tuple(self.sources)


Raw: TypeAlias = Single | Omics


def matched(matrices: Mapping[str, Single], journal: Journal) -> Raw:
    """With every sample that any matrix has, under the first name that it was given."""
    if len(matrices) == 1:
        return next(iter(matrices.values()))
    parts: dict[str, Single] = {}
    counts: Counter[str] = Counter()
    for source, matrix in matrices.items():
        known = tuple(counts)
        matches = match_samples(matrix.samples, known)
        for note in matches.notes:
            journal.note(f"{source}: {note}")
        pairs = zip(matrix.samples, matches.places, strict=True)
        names = tuple(known[place] if place >= 0 else name for name, place in pairs)
        parts[source] = restricted(matrix, samples=names)
        counts.update(names)
    for source, part in parts.items():
        shared = sum(counts[sample] > 1 for sample in part.samples)
        if not shared:
            each = "; ".join(f"{name} has {listed(p.samples, 3)}" for name, p in parts.items())
            raise InputError(
                f"{source} has no sample in common with the rest ({each}): matrices that are "
                "fitted together need the same samples in their columns, under the same names"
            )
        if lacking := sorted(counts.keys() - set(part.samples)):
            (journal.warn if 2 * shared < len(counts) else journal.note)(
                f"{source} lacks {len(lacking):,} of the {len(counts):,} samples "
                f"({listed(lacking, 3)}), which have missing values there"
            )
    return Omics(parts, tuple(counts))


class Relay(Journal):
    """Passes everything on, after a prefix, and keeps the notes."""

    def __init__(self, journal: Journal, prefix: str = "") -> None:
        super().__init__()
        self._journal, self._prefix = journal, prefix

    def note(self, message: str) -> None:
        super().note(message)
        self._journal.note(self._prefix + message)

    def warn(self, message: str) -> None:
        self._journal.warn(self._prefix + message)


@contextmanager
def about(source: str, journal: Journal) -> Iterator[Journal]:
    """Name the matrix in every note, warning and error."""
    try:
        yield Relay(journal, f"{source}: ")
    except (InputError, OptionError) as error:
        raise type(error)(f"{source}: {error}") from error


def stacked(raw: Omics, parts: Mapping[str, Matrix], journal: Journal) -> Matrix:
    """Prepared matrices as one, in which each has the same total variance."""
    voice = np.sqrt(sum(len(part.genes) for part in parts.values()) / len(parts))
    recipes, blocks, offsets, sources = [], [], [], []
    for source, part in parts.items():
        assert part.recipe is not None
        spreads = Transformed(part.values).moments().deviations
        if not (unit := spreads.max()):
            raise InputError(f"{source}: no feature varies, so leave this matrix out")
        weight = float(voice / np.linalg.norm(spreads / unit) / unit)
        if len(part.genes) < _NARROW and _is_unstructured(part):
            # With an equal voice, each of a few features of noise would rival a subtype.
            share = len(part.genes) / min(_NARROW, max(len(p.genes) for p in parts.values()))
            weight *= share**0.5
            if share < 1:
                journal.warn(
                    f"{source}: its features are no more correlated than chance leaves them, so "
                    f"it gets only {share:.0%} of an equal voice"
                )
        recipes.append(replace(part.recipe, source=source, weight=weight))
        blocks.append((replace(part, genes=raw.joint_names(source, part.genes)), weight))
        offsets.append(np.array(gene_offsets(part.recipe, part.genes)) / [[1], [weight]])
        sources += [source] * len(part.genes)
    each = ", ".join(f"{recipe.source} by {recipe.weight:.3g}" for recipe in recipes)
    journal.note(last := f"balanced the matrices' total variances: multiplied {each}")
    data = _stack(blocks, raw.samples)
    centers, scales = map(tuple, np.hstack(offsets).tolist())
    lines = [f"{recipe.source}: {line}" for recipe in recipes for line in recipe.decisions]
    recipe = Recipe((*lines, last), "several", genes=data.genes, centers=centers, scales=scales)
    return replace(data, recipe=replace(recipe, parts=tuple(recipes), sources=tuple(sources)))


def _is_unstructured(part: Matrix) -> bool:
    """Whether the first singular value is within the Marchenko–Pastur edge of pure noise."""
    some = part.values[:, :: len(part.samples) // _SURVEYED_SAMPLES + 1]
    scores = np.nan_to_num(Transformed(some).standardised(np.arange(len(some)), True, True)[0])
    return bool(np.linalg.norm(scores, 2) < np.sqrt(scores.shape).sum() + _EDGE_MARGIN)


def _stack(blocks: list[tuple[Matrix, float]], order: Names) -> Matrix:
    present = {sample for block, _ in blocks for sample in block.samples}
    samples = tuple(sample for sample in order if sample in present)
    genes = tuple(gene for block, _ in blocks for gene in block.genes)
    values = np.full((len(genes), len(samples)), np.nan, stored_type(len(genes) * len(samples)))
    start = 0
    for block, weight in blocks:
        target, start = values[start : start + len(block.genes)], start + len(block.genes)
        columns = positions(block.samples, samples)
        for rows in row_chunks(*target.shape):
            target[rows, columns] = block.values[rows] * weight
    return Matrix(values, genes, samples)


def sources_of(data: Matrix) -> Names:
    """The matrix that each row came from; empty unless there were several."""
    recipe = data.recipe or Recipe()
    return pick(recipe.sources, positions(data.genes, recipe.genes)) if recipe.parts else ()


def blocks_of(data: Matrix) -> Iterator[tuple[Recipe, Names, Matrix]]:
    """Each source's recipe, the joint names of its rows, and those rows as they were prepared."""
    sources = np.array(sources_of(data))
    for recipe in data.recipe.parts if data.recipe else ():
        rows = np.flatnonzero(sources == recipe.source)
        joint, known = pick(data.genes, rows), set(recipe.genes)
        own = tuple(g if g in known else g.removesuffix(f" ({recipe.source})") for g in joint)
        yield recipe, joint, Matrix(data.values[rows] / recipe.weight, own, data.samples, recipe)


def _sampled(block: Matrix) -> IntArray:
    return np.flatnonzero(~np.isnan(np.fmax.reduce(block.values, axis=0, initial=np.nan)))


def taken_apart(raw: Raw) -> Raw:
    """A matrix that `stacked` made, as its prepared parts. Any other stays as it is."""
    if not isinstance(raw, Matrix) or not raw.recipe or not raw.recipe.parts:
        return raw
    parts = {r.source: restricted(block, columns=_sampled(block)) for r, _, block in blocks_of(raw)}
    return Omics(dict(parts), raw.samples)


def by_source(
    new: Raw,
    training: Matrix,
    replay: Callable[[Single, Matrix, Journal], Matrix],
    journal: Journal,
) -> Matrix:
    """`replay` each new matrix against the fit's matrix of that name, or with the same features."""
    new, blocks = taken_apart(new), {block[0].source: block for block in blocks_of(training)}
    if not blocks:
        if isinstance(new, Omics):
            raise InputError(f"the fit was made from one matrix: give one, not {len(new.parts)}")
        return replay(new, training, journal)
    done = {}
    for name, matrix in (new.parts if isinstance(new, Omics) else {"": new}).items():
        source = name if name in blocks else _likeliest(matrix, [b[2] for b in blocks.values()])
        if source in done:
            raise InputError(f"two of the new matrices have the features of the fit's {source}")
        recipe, joint, block = blocks[source]
        with about(source, journal) as told:
            prepared = replay(matrix, block, told)
        genes = pick(joint, positions(prepared.genes, block.genes))
        done[source] = replace(prepared, genes=genes), recipe.weight
    if absent := [source for source in blocks if source not in done]:
        journal.warn(f"the new samples lack {listed(absent)}, so only {listed([*done])} is used")
    data = _stack([done[source] for source in blocks if source in done], new.samples)
    return replace(data, recipe=training.recipe)


def _likeliest(matrix: Single, blocks: list[Matrix]) -> str:
    """The source whose fitted features the matrix has. Where several have, its values decide."""
    shares = np.array([match_genes(b.genes, matrix.genes).count / len(b.genes) for b in blocks])
    close = np.flatnonzero(shares >= 0.9 * shares.max())
    recipes = [block.recipe or Recipe() for block in blocks]
    if len(close) > 1 and shares.max():
        kind = Entries.of(matrix.values).kind.name
        close = close[[recipes[place].kind == kind for place in close]]
    if len(close) != 1:
        each = "; ".join(f"{recipe.source} has {listed(recipe.genes[:2])}" for recipe in recipes)
        raise InputError(
            f"cannot tell which of the fit's matrices the one with {listed(matrix.genes[:2])} "
            f"stands for ({each}): give them all, each in a file that is named as in the fit"
        )
    return recipes[close[0]].source


def support(data: Matrix, labels: IntArray) -> dict[str, list[Any]]:
    """The columns of sources.tsv: how far each matrix alone bears out the sample clusters."""
    rows = []
    for recipe, joint, block in blocks_of(data):
        columns = _sampled(block)
        groups = np.unique(labels[columns], return_inverse=True)[1]
        values = Transformed(block.values.take(columns, axis=1))
        points = np.nan_to_num(values.standardised(np.arange(len(joint)), True, False)[0].T)
        points /= safe_unit(points)
        sizes, own = np.bincount(groups), (np.arange(len(groups)), groups)
        centres = membership(groups) @ points / sizes[:, None]
        squares = np.einsum("ij,ij->i", points, points)
        distances = squares[:, None] - 2 * points @ centres.T + np.square(centres).sum(axis=1)
        within = distances[own].sum() / max(len(groups) - len(sizes), 1)
        explained = max(0.0, float(1 - within * (len(groups) - 1) / squares.sum()))
        # Each sample is taken out of its own centre, which would otherwise lean towards it.
        distances[own] *= (sizes / np.maximum(sizes - 1, 1))[groups] ** 2
        distances[own] += np.where(sizes[groups] > 1, 0, np.inf)
        agreed = agreement(groups, distances.argmin(axis=1)).ari if len(sizes) > 1 else np.nan
        rows.append((recipe.source, len(joint), len(columns), explained, agreed))
    titles = ("source", "features", "samples", "variance_explained", "agreement")
    return {title: [row[place] for row in rows] for place, title in enumerate(titles) if rows}
