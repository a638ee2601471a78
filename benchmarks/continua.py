"""Samples that are spread over a shape with no gap in it, as logged values or as counts.

Each shape gives the samples' places in a few dimensions. Genes follow those places linearly, or
each peak somewhere along the shape.
"""

import numpy as np


def _arc(random, count):
    angles = 1.5 * np.pi * random.random(count)
    return np.array([np.cos(angles), np.sin(angles)])


def _cycle(random, count):
    angles = 2 * np.pi * random.random(count)
    return np.array([np.cos(angles), np.sin(angles)])


def _spiral(random, count):
    angles = 3 * np.pi * np.sqrt(random.uniform(0.05, 1, count))  # evenly along its length
    return angles / 6 * np.array([np.cos(angles), np.sin(angles)])


def _helix(random, count):
    angles = 4 * np.pi * random.random(count)
    return np.array([np.cos(angles), np.sin(angles), angles / 4])


def _branches(random, count):
    """Three to five lineages that leave one progenitor."""
    arms = random.integers(3, 6)
    return 2 * np.eye(arms)[:, random.integers(arms, size=count)] * random.random(count)


def _tree(random, count):
    """A lineage that divides, and divides again."""
    places, along = np.zeros((7, count)), 2 * random.random(count)
    branch = random.integers(1, 8, count)
    places[branch - 1, np.arange(count)] = along
    for parent in (branch // 2, branch // 4):
        places[parent[parent > 0] - 1, np.flatnonzero(parent)] = 2
    return places


def _torus(random, count):
    """Two clocks that run apart."""
    return np.vstack([_cycle(random, count), _cycle(random, count)])


def _line(random, count):
    return 3 * random.random((1, count))


def _simplex(random, count):
    """Mixtures of three to five tissues."""
    return 2 * random.dirichlet(np.ones(random.integers(3, 6)), count).T


def _sheet(random, count):
    along, across = random.uniform(-np.pi, np.pi, count), random.uniform(-1, 1, count)
    return np.array([np.sin(along), np.sign(along) * (np.cos(along) - 1), across])


def _sphere(random, count):
    places = random.normal(size=(3, count))
    return places / np.linalg.norm(places, axis=0)


def _uneven_arc(random, count):
    angles = 1.5 * np.pi * random.beta(1, 3, count)
    return np.array([np.cos(angles), np.sin(angles)])


def _comet(random, count):
    """A dense head of resting samples, and a tail that bends away from it."""
    along = np.where(random.random(count) < 0.6, 0, 2.5 * random.random(count))
    spread = 0.25 * np.exp(-along) * random.normal(size=(4, count))
    return spread + np.array([np.sin(along), np.cos(along), 0 * along, 0 * along])


def _heavy_tails(random, count):
    return _arc(random, count) + 0.1 * random.standard_t(2.5, (2, count))


def _waves(width):
    """Genes that are each on for a stretch of a trajectory: the shorter, the more it winds."""

    def places(random, count):
        peaks = np.linspace(0, 1, 40)[:, None]
        return np.exp(-(((random.random(count) - peaks) / width) ** 2) / 2) / np.sqrt(40 * width)

    return places


SHAPES = {
    "arc": _arc,
    "cycle": _cycle,
    "spiral": _spiral,
    "helix": _helix,
    "branches": _branches,
    "tree": _tree,
    "torus": _torus,
    "line": _line,
    "simplex": _simplex,
    "folded sheet": _sheet,
    "sphere": _sphere,
    "uneven arc": _uneven_arc,
    "comet": _comet,
    "heavy tails": _heavy_tails,
    "slow waves": _waves(0.2),
    "quick waves": _waves(0.07),
}


def logged(random: np.random.Generator, shape: str, samples: int, genes: int = 400) -> np.ndarray:
    """Genes by samples. The shape is from a third to three times as strong as the noise.

    Half of the matrices also have twenty gradients of their own, as real samples do.
    """
    places = SHAPES[shape](random, samples)
    signal = random.normal(size=(genes, len(places))) @ places
    gradients = random.normal(size=(genes, 20)) * random.choice([0, 0.4]) / np.arange(1, 21) ** 0.7
    noise = gradients @ random.normal(size=(20, samples)) + random.normal(size=signal.shape)
    return 8 + 3 ** random.uniform(-1, 1) * signal + noise


def as_counts(random: np.random.Generator, values: np.ndarray) -> np.ndarray:
    """Reads of genes that differ in abundance, in samples that differ in depth."""
    genes, samples = values.shape
    levels = random.normal(4, 1.5, (genes, 1)) + random.normal(0, 0.3, samples)
    return random.poisson(np.exp(levels + (values - values.mean()) / max(2, values.std())))


def with_copies(random: np.random.Generator, counts: np.ndarray, kind: str) -> np.ndarray:
    """The counts with "one copy" of a sample, "a few copies", or each sample in "two lanes"."""
    if kind == "two lanes":
        first = random.binomial(counts, 0.5)
        return np.hstack([first, counts - first])
    if kind == "one copy":
        return np.hstack([counts, counts[:, :1]])
    return np.hstack([counts, random.poisson(counts[:, [0, 0, 1, 2, 3]])])


STRAIGHT = ("gaussian", "heavy-tailed", "skewed", "gradient")


def straight(random: np.random.Generator, shape: str, values: np.ndarray) -> np.ndarray:
    """One cloud with a single peak, or flat along its longest axis, with the values' covariance."""
    axes, spreads, _ = np.linalg.svd(values - values.mean(axis=1)[:, None], full_matrices=False)
    places = random.normal(size=(len(spreads), values.shape[1]))
    if shape == "heavy-tailed":
        places /= np.sqrt(random.gamma(3, 1 / 2, values.shape[1]))
    elif shape == "skewed":
        places = random.gamma(4, 1 / 2, places.shape) - 2
    elif shape == "gradient":
        places[0] = np.sqrt(12) * (random.random(values.shape[1]) - 0.5)
    return (axes * spreads) @ places / np.sqrt(values.shape[1])
