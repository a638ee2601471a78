"""The checks on names, values and orientation that every format goes through."""

import re
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.naming import counted, distinct, repeated
from cobra_cli.io.read.formats import words
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text.titles import titled_axis
from cobra_cli.journal import Journal
from cobra_cli.model import Names

_DATE = re.compile(words("date").pattern, re.I)
_GENE_ID, _SAMPLE_ID = words("gene_id"), words("sample_id")
_ENSEMBL_GENE, _ENSEMBL_TRANSCRIPT = (re.compile(rf"ENS[A-Z]*{kind}\d{{6}}") for kind in "GT")
# Families that turn up in any long list of human or mouse symbols.
_SYMBOL = re.compile(r"(?i:RP[LS]\d|ZNF\d|ZFP\d|SLC\d+A|TMEM\d|COL\d+A|KRT\d|CXCL\d|HLA-|CYP\d)")


def distinct_samples(names: Sequence[str], journal: Journal) -> Names:
    if repeats := repeated(names):
        done = "duplicate sample names were made distinct with .1, .2 and so on"
        journal.warn(f"{done}: {shown_list(repeats)}")
    return distinct(names) if repeats else tuple(names)


def blank_infinities(loaded: Loaded, journal: Journal) -> None:
    """Turn Inf into NaN, in place."""
    dense = isinstance(loaded.values, np.ndarray)
    stored = loaded.values if dense else loaded.values.data
    if np.isfinite([f.reduce(stored, None, initial=0) for f in (np.fmin, np.fmax)]).all():
        return
    infinite = np.isinf(stored)
    first = int(infinite.argmax())
    if dense:
        row, column = divmod(first, len(loaded.columns))
    else:
        row = int(np.searchsorted(loaded.values.indptr, first, side="right")) - 1
        column = loaded.values.indices[first]
    stored[infinite] = np.nan
    journal.warn(
        f"took {counted(int(infinite.sum()), 'infinite value')} (Inf or -Inf) as missing, the "
        f"first at gene {shown(loaded.rows[row])}, sample {shown(loaded.columns[column])}"
    )


def warn_of_names(genes: Sequence[str], journal: Journal) -> None:
    marked = any(map("".join(genes).__contains__, "-/. "))  # which is far quicker to ask
    if dates := list(filter(_DATE.fullmatch, genes if marked else ())):
        journal.warn(
            f"gene names that look like dates were kept, though a spreadsheet may have made them "
            f"from symbols such as MARCH1 or SEPT2: {shown_list(dates)}"
        )
    if empty := genes.count(""):
        journal.warn(f"{counted(empty, 'row')} without a name: --id-column takes another column")


def warn_of_orientation(loaded: Loaded, transposed: bool, journal: Journal) -> None:
    """`loaded` has already been transposed, if that was asked for."""
    if loaded.oriented:
        reason = f"{loaded.format} says which axis holds the genes" if transposed else None
    else:
        reason = _looks_turned(loaded, transposed)
    if reason and transposed:
        journal.warn(f"--transpose seems to have swapped genes and samples: {reason}")
    elif reason:
        journal.warn(f"the samples seem to be in rows, since {reason}: if so, use --transpose")


def _mostly(pattern: re.Pattern[str], names: Sequence[str]) -> bool:
    probed = names[:: max(1, len(names) // 100)]
    return 2 * sum(pattern.match(name) is not None for name in probed) > len(probed)


def _are_genes(names: Sequence[str]) -> bool:
    families = {found[0][:3].upper() for name in names[:5000] if (found := _SYMBOL.match(name))}
    return len(families) >= 3 or _mostly(_GENE_ID, names)


def named_axis(names: Sequence[str]) -> str | None:
    """Whether these look like the names of a "gene" or of a "sample"."""
    return "gene" if _are_genes(names) else "sample" if _mostly(_SAMPLE_ID, names) else None


def are_transcripts(loaded: Loaded) -> bool:
    titled = re.fullmatch(r"(?i)(tx|transcript)[\W_]?(ids?|name)?", loaded.row_title)
    stated = (loaded.origin.transcripts or titled) and not _mostly(_ENSEMBL_GENE, loaded.rows)
    return bool(stated) or _mostly(_ENSEMBL_TRANSCRIPT, loaded.rows)


def _looks_turned(loaded: Loaded, transposed: bool) -> str | None:
    genes, samples = loaded.rows, loaded.columns
    if _are_genes(genes) or _mostly(_SAMPLE_ID, samples):
        return None
    if _are_genes(samples):
        return f"{shown_list(samples[:2])} and the like look like genes"
    if _mostly(_SAMPLE_ID, genes):
        return f"{shown_list(genes[:2])} and the like look like samples"
    axis = titled_axis(loaded.row_title)
    if axis == ("gene" if transposed else "sample"):
        return f"the row names are headed {shown(loaded.row_title)}"
    if transposed or axis == "gene":
        return None
    unnamed = not loaded.row_title and genes[:2] == ["1", "2"]
    if len(samples) > len(genes) and (unnamed or len(samples) >= max(500, 5 * len(genes))):
        return f"there are {len(samples):,} columns and only {counted(len(genes), 'row')}"
    return None
