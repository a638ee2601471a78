"""The colours that figures and the page share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from cobra_cli.base.metrics import contingency
from cobra_cli.model import FloatArray, IntArray

Pixels = NDArray[np.uint8]  # the last axis is red, green, blue

INK = "#1f2933"
MUTED = "#5f6b7a"
RULE = "#c9cfd6"
MISSING = "#8c8c8c"
ACCENT = "#b2182b"
SAMPLE_LINE = "#2166ac"
GENE_LINE = "#c98a1b"
SLATES = ("#66727f", "#b9c1ca")
BACKGROUND = "#eee8dc"
CONFIDENCE = ("#1f2933", "#6f7b8a", "#d3dae2")  # doubtful samples stand out

# ColorBrewer's RdBu, which colour-blind readers can tell apart, with a middle darker than paper.
DIVERGING = ("#134b87", "#3783bb", "#92c5de", "#f1f1f1", "#f4a582", "#cf5246", "#8f0f26")
# Paul Tol's muted scheme for clusters; Okabe and Ito's, extended, for annotations.
CLUSTERS = (
    *("#332288", "#44aa99", "#ddcc77", "#aa4499", "#88ccee"),
    *("#117733", "#cc6677", "#999933", "#882255", "#ee8866"),
)
CATEGORIES = (
    *("#e69f00", "#0072b2", "#009e73", "#d55e00", "#cc79a7", "#f0e442", "#56b4e9", "#2b2b2b"),
    *("#8c564b", "#7b4fb5", "#a6d854", "#ffc4a3", "#00565c", "#c5b0e8", "#a3123a", "#9be3d3"),
    *("#6b6b00", "#ff5fa2", "#1b2a6b", "#c7a76c"),
)
SEQUENTIAL = (
    ("#e3f1dc", "#5db56b", "#00441b"),
    ("#ebe7f4", "#9088c0", "#3f007d"),
    ("#fdeccb", "#ee8c2b", "#6b2a04"),
    ("#dcf0f2", "#3fa7b8", "#08394f"),
)

_ALIKE = 130  # two colours that are closer, in red, green and blue
_TAIL_PERCENT = 1
_SAMPLED_CELLS = 200_000
_MOST_STRETCH = 1000
_STRETCHED_REACH = 0.75  # of the scale: blocks hold no noise, so they should not reach its ends


def to_rgb(colours: Sequence[str]) -> Pixels:
    """One row for each "#rrggbb"."""
    digits = "".join(colour[1:] for colour in colours)
    return np.frombuffer(bytes.fromhex(digits), dtype=np.uint8).reshape(-1, 3)


def ramp(anchors: Sequence[str], steps: int = 255) -> Pixels:
    """Colours that run evenly through the anchors."""
    places = np.linspace(0, len(anchors) - 1, steps)
    channels = [np.interp(places, range(len(anchors)), channel) for channel in to_rgb(anchors).T]
    return np.stack(channels, axis=1).round().astype(np.uint8)


def ink_on(colour: str) -> str:
    """A text colour that can be read on `colour`."""
    return INK if to_rgb([colour])[0] @ (0.299, 0.587, 0.114) > 140 else "#ffffff"


def cluster_palette(
    shown_labels: IntArray, wheel: Sequence[str] = (), slots: IntArray | None = None
) -> list[str]:
    """Each cluster's colour: that of its slot (by default, its label), else greys in turn."""
    turns = np.unique(shown_labels, return_index=True)[1].argsort().argsort()
    places = range(len(turns)) if slots is None else slots.tolist()
    return [
        wheel[place] if place < len(wheel) else SLATES[turn % 2]
        for place, turn in zip(places, turns, strict=True)
    ]


def inherited_slots(earlier: IntArray, slots: IntArray | None, labels: IntArray) -> IntArray:
    """Slots for the clusters of `labels`: each takes that of the earlier cluster most like it."""
    slots = np.arange(earlier.max() + 1) if slots is None else slots
    shared = contingency(earlier, labels).tocoo()
    unions = np.bincount(earlier)[shared.row] + np.bincount(labels)[shared.col] - shared.data
    heirs, taken = np.full(labels.max() + 1, -1), set()
    for pair in np.argsort(-shared.data / unions, kind="stable"):
        slot, label = slots[shared.row[pair]], shared.col[pair]
        if heirs[label] < 0 and slot not in taken and slot < len(CLUSTERS):
            heirs[label] = slot
            taken.add(slot)
    free = np.setdiff1d(np.arange(len(heirs) + len(CLUSTERS)), list(taken)).tolist()
    parents = slots[np.asarray(shared.argmax(axis=0)).ravel()]
    wheel = to_rgb(CLUSTERS).astype(float)
    apart = np.linalg.norm(wheel[:, None] - wheel, axis=2) > _ALIKE
    for label in np.flatnonzero(heirs < 0):  # it is drawn beside the cluster that it left
        unlike = np.flatnonzero(apart[parents[label]]) if parents[label] < len(wheel) else ()
        heirs[label] = next((slot for slot in unlike if slot in free[: len(wheel)]), free[0])
        free.remove(heirs[label])
    return heirs


@dataclass(frozen=True)
class Scale:
    """The values at the two ends and the middle of the diverging colours."""

    low: float
    centre: float
    high: float
    stretch: int = 1  # how many times narrower it is than the data's scale
    flat: bool = False  # whether the values differ too little for any stretch to be honest
    shades: tuple[str, ...] = DIVERGING

    @property
    def remark(self) -> str:
        """How a smoothed panel's colours relate to the data's."""
        if self.flat:
            return "flat at this γ"
        return "same colours" if self.stretch == 1 else f"colours stretched {self.stretch} times"

    def paint(self, values: FloatArray) -> Pixels:
        shades = np.interp(values, (self.low, self.centre, self.high), (0.5, 127.5, 254.5))
        palette = np.vstack([ramp(self.shades), to_rgb([MISSING])])
        return palette.take(np.where(np.isnan(values), 255, shades).astype(np.uint8), axis=0)

    def labels(self) -> list[str]:
        """The three values, with just enough digits to tell them apart."""
        step = min(self.high - self.centre, self.centre - self.low)
        decimals = 1 - int(np.floor(np.log10(step)))
        values = (round(value, decimals) + 0.0 for value in (self.low, self.centre, self.high))
        return [f"{value:.12g}".replace("-", "−") for value in values]


def _observed(values: FloatArray) -> FloatArray:
    """The observed cells, or enough of them to estimate percentiles."""
    cells = values.ravel()
    if cells.size > _SAMPLED_CELLS:
        cells = cells[np.random.default_rng(0).integers(cells.size, size=_SAMPLED_CELLS)]
    cells = cells[~np.isnan(cells)]
    return cells if cells.size else np.zeros(1)


def _limits(cells: FloatArray) -> tuple[float, float]:
    low, high = np.percentile(cells, (_TAIL_PERCENT, 100 - _TAIL_PERCENT))
    return (float(low), float(high)) if low < high else (float(cells.min()), float(cells.max()))


def robust_scale(values: FloatArray, shades: tuple[str, ...] = DIVERGING) -> Scale:
    """A scale that outliers cannot flatten: around zero for centred data, else around the mean."""
    return replace(_robust_limits(_observed(values)), shades=shades)


def _robust_limits(cells: FloatArray) -> Scale:
    low, high = _limits(cells)
    centre = float(cells.clip(low, high).mean())
    if high - low <= 1e-12 * abs(centre):
        return Scale(centre - max(abs(centre), 1), centre, centre + max(abs(centre), 1))
    if low < 0 < high and abs(centre) < min(-low, high) / 2:
        reach = np.percentile(np.abs(cells), 100 - 2 * _TAIL_PERCENT) or max(-low, high)
        limit = float(f"{reach:.2g}")
        return Scale(-limit, 0.0, limit)
    return Scale(low, centre, high)


def stretched_for(smoothed: FloatArray, scale: Scale) -> Scale:
    """`scale` shrunk towards the mean as the solution was, so that it does not look blank."""
    cells = _observed(smoothed)
    low, high = _limits(cells)
    mean = float(cells.mean())
    if abs(mean - scale.centre) < (high - low) / 20:
        mean = scale.centre
    if (high - low) * _MOST_STRETCH < scale.high - scale.low:
        return replace(scale, flat=True)
    if not scale.low < mean < scale.high:
        return scale
    reach = max((high - mean) / (scale.high - mean), (mean - low) / (mean - scale.low))
    stretch = max(1, round(_STRETCHED_REACH / reach))
    low, centre, high = (
        mean + (at - mean) / stretch for at in (scale.low, scale.centre, scale.high)
    )
    return Scale(low, centre, high, stretch, shades=scale.shades)
