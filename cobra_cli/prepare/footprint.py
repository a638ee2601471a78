"""The shape of a prepared matrix, and the memory that making it takes, before it is made."""

from dataclasses import dataclass

import numpy as np

from cobra_cli.base.row_access import stored_width
from cobra_cli.prepare.omics import Omics, Raw
from cobra_cli.prepare.preprocessing import top_count
from cobra_cli.prepare.transform import stored_type
from cobra_cli.prepare.value_kinds import surveyed_genes
from cobra_cli.settings import Settings

_GENE_BYTES = 120  # its statistics and its numbers in the recipe
_SURVEY_BYTES = 20  # for each entry that is surveyed: the entry, and a sorted copy


@dataclass(frozen=True)
class Footprint:
    genes: int  # at most
    samples: int
    itemsize: int
    peak_bytes: int  # beyond the raw values, and with the prepared ones
    missing: bool  # whether any entry is


def expected(raw: Raw, settings: Settings) -> Footprint:
    parts = raw.parts.values() if isinstance(raw, Omics) else [raw]
    genes = extra = 0
    for part in parts:
        count, width = part.values.shape
        done = getattr(part, "recipe", None) is not None and settings.top_genes is None
        top = None if done else top_count(settings)
        genes += min(count, top or count, len(settings.genes or part.genes))
        surveyed = min(count, surveyed_genes(width)) * stored_width(part.values)
        extra = max(extra, _GENE_BYTES * count + _SURVEY_BYTES * surveyed)
    entries = genes * len(raw.samples)
    itemsize = np.dtype(stored_type(entries)).itemsize
    copies = 2 if isinstance(raw, Omics) else 1  # the parts, and then their stack
    missing = any(
        len(part.samples) < len(raw.samples) or np.isnan(part.values.sum()) for part in parts
    )
    return Footprint(
        genes, len(raw.samples), itemsize, copies * entries * itemsize + extra, missing
    )
