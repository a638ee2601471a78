"""A quick, uncertified look along the whole path, for the rules that choose gamma."""

import math
from collections.abc import Iterator

from cobra_cli.base.axes import AXES, GENES, SAMPLES
from cobra_cli.core.path import Stage, climb
from cobra_cli.fitting.weighted_matrix import WeightedMatrix
from cobra_cli.journal import Journal

HALVINGS = 3
# Among more clusters than this, one step's worth of fusions hides no answer that anyone wants.
FEW_CLUSTERS = 40
MOST_RETREATS = 12
# Beyond this size, the steps before the noise is absorbed would be nearly all of a fit's time.
MOST_CELLS_UNSKETCHED = 250_000
SKETCH_START = 1.4  # times the noise's own gamma, by which that has happened


def explore(instance: WeightedMatrix, journal: Journal) -> Iterator[Stage]:
    """Stages from well before the coarse part of the path to its end."""
    total = math.log(instance.problem.data.size)
    done = 0.0
    for stage in climb(_first_stage(instance), _jumped, HALVINGS):
        done = max(done, total - math.log(stage.local.values.size))
        journal.progress("searching gamma", min(done, 0.99 * total), total)
        yield stage
    journal.progress("searching gamma", total, total)


def _first_stage(instance: WeightedMatrix) -> Stage:
    """Start where the noise is absorbed, or lower if an axis is coarse by then."""
    problem, gamma = instance.problem, instance.noise_gamma()
    if paths := instance.paths:
        finest = min(each.level.low for each in paths.axes[SAMPLES].resolutions.values())
        return Stage.within(problem, paths.grouped.labels, min(finest, paths.gammas[GENES] / 10))
    if grouped := instance.grouped:
        return Stage.within(problem, grouped.labels, max(grouped.fused_from) or gamma)
    instance.require_room_to_sweep()
    if problem.data.size > MOST_CELLS_UNSKETCHED:
        coordinates = [instance.evidence.spectrum.coordinates(axis) for axis in AXES]
        return Stage.sketched(problem, coordinates, SKETCH_START * gamma)
    for _ in range(MOST_RETREATS):
        stage = Stage.first(problem, gamma)
        pairs = zip(stage.counts, problem.data.shape, strict=True)
        if all(count >= min(size / 2, FEW_CLUSTERS) for count, size in pairs):
            break
        gamma /= 2
    return stage


def _jumped(low: Stage, high: Stage) -> bool:
    before, after = low.counts[SAMPLES], high.counts[SAMPLES]
    return after <= FEW_CLUSTERS and before - after > max(1, after // 8)
