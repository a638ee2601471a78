"""The paper's thresholding: also fuse the edges whose difference is small."""

from cobra_cli.base.axes import AXES
from cobra_cli.core.problem import Labels, Problem, components
from cobra_cli.model import Blocks

DEFAULT_THRESHOLD = 0.25


def thresholded(problem: Problem, blocks: Blocks, threshold: float) -> Labels:
    """Join edges shorter than `threshold` standard deviations of all lengths on their axis."""
    labels = []
    for axis in AXES:
        lengths = problem.differences(blocks, axis)
        limit = threshold * lengths.std() if len(lengths) else 0.0
        labels.append(components(problem.graphs[axis], lengths <= limit))
    genes, samples = labels
    return genes, samples


def describe(threshold: float) -> str:
    return f"fused edges shorter than {threshold:g} standard deviations of the edge lengths"
