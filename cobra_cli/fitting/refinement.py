"""The paper's thresholding: also fuse the edges whose difference is small."""

from dataclasses import replace

from cobra_cli.base.axes import AXES
from cobra_cli.core.problem import Labels, Problem, components, merge_nodes
from cobra_cli.model import Blocks

DEFAULT_THRESHOLD = 0.25


def thresholded(problem: Problem, blocks: Blocks, clusters: Labels, threshold: float) -> Labels:
    """Join `clusters` along edges shorter than `threshold` standard deviations of the lengths."""
    labels = []
    for axis in AXES:
        lengths = problem.differences(blocks, axis)
        limit = threshold * lengths.std() if len(lengths) else 0.0
        short = replace(problem.graphs[axis], weights=1.0 * (lengths <= limit))
        among = merge_nodes(short, clusters[axis])
        labels.append(components(among, among.weights > 0)[clusters[axis]])
    genes, samples = labels
    return genes, samples


def describe(threshold: float) -> str:
    return f"fused edges shorter than {threshold:g} standard deviations of the edge lengths"


def is_described(step: str) -> bool:
    return step.startswith("fused edges")
