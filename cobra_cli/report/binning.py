"""Fitting an axis of any length into a given number of pixels or stored cells."""

from dataclasses import dataclass

import numpy as np

from cobra_cli.findings.seriation import places_in
from cobra_cli.model import FloatArray, IntArray

GAP = -1
_WIDEST_GAP = 5  # pixels
_NOTABLE_SHARE = 0.01  # of an axis; smaller clusters are not set apart from one another


def run_edges(labels: IntArray) -> IntArray:
    """Where each run of equal labels starts, then where the last one ends."""
    return np.r_[0, np.flatnonzero(np.diff(labels)) + 1, len(labels)]


@dataclass(frozen=True)
class Strip:
    """One axis laid out in pixels. Members that share a pixel form a bin."""

    order: IntArray
    bins: IntArray  # of each member, in input order
    pixel_bins: IntArray  # the bin that each pixel shows, or GAP
    pixel_members: IntArray  # one member of that bin, or GAP
    starts: FloatArray  # where each member begins, in display order
    ends: FloatArray

    @property
    def length(self) -> int:
        return len(self.pixel_bins)

    @property
    def averaged(self) -> bool:
        return self.bins.max() + 1 < len(self.bins)

    @property
    def middles(self) -> FloatArray:
        return (self.starts + self.ends) / 2


def lay_out(
    order: IntArray, labels: IntArray, length: int, gaps: bool = True, last_share: float = 1.0
) -> Strip:
    """Spread the members over about `length` pixels. No bin reaches into a notable cluster.

    The last cluster gets no more than `last_share` of them, if there are others.
    """
    edges = run_edges(labels[order])
    room = edges.copy()
    if len(edges) > 2 and last_share < 1:
        room[-1] = min(edges[-1], np.ceil(edges[-2] / (1 - last_share)))
    notable = np.diff(room) >= _NOTABLE_SHARE * room[-1]
    kept = np.r_[True, notable[:-1] | notable[1:], True]
    edges, room = edges[kept], room[kept]
    sizes = np.diff(edges)
    gap = int(np.clip(length // (16 * len(sizes)), 1, _WIDEST_GAP)) if gaps else 0
    widths = np.maximum(1, np.diff(room * length // room[-1]))
    offsets = np.cumsum(widths + gap) - widths - gap

    section = np.repeat(np.arange(len(sizes)), sizes)
    pitch = (widths / sizes)[section]
    starts = offsets[section] + (np.arange(len(order)) - edges[section]) * pitch
    ends = starts + pitch
    shown_bins = np.unique((starts + pitch / 2).astype(np.int64), return_inverse=True)[1]

    centres = np.arange(offsets[-1] + widths[-1]) + 0.5
    shown = np.searchsorted(starts, centres, side="right") - 1
    in_gap = centres > ends[shown] + 1e-6
    pixel_bins, pixel_members = (np.where(in_gap, GAP, of[shown]) for of in (shown_bins, order))
    return Strip(order, shown_bins[places_in(order)], pixel_bins, pixel_members, starts, ends)
