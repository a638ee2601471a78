"""Leave out the antibodies, guides and peaks that single-cell files list among the genes."""

from collections import Counter

from cobra_cli.base.naming import counted
from cobra_cli.io.read.formats import folded, words
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown_list
from cobra_cli.journal import Journal

_EXPRESSION = ("geneexpression", "gex")
# These are biotypes too, beside which lncRNA or protein_coding are genes as well.
_PERHAPS_EXPRESSION = ("rna", "mrna", "gene", "genes", "expression")
_OTHER_ASSAY = words("other_assay")
_ANTIBODY_MARKS = ("TotalSeq", "|pAbO")


def is_type_title(title: str) -> bool:
    return folded(title) in ("featuretype", "featuretypes", "modality", "assay", "librarytype")


def is_expression(kind: str) -> bool:
    return folded(kind) in (*_EXPRESSION, *_PERHAPS_EXPRESSION)


def only_expression(loaded: Loaded, journal: Journal) -> Loaded:
    """Their counts are not on the genes' scale, and would decide the clusters."""
    types = loaded.feature_types or _types_by_name(loaded.rows)
    tally = Counter(types)
    certain = any(folded(kind) in _EXPRESSION for kind in tally)
    others = [kind for kind in tally if certain or _OTHER_ASSAY.fullmatch(folded(kind))]
    others = [kind for kind in others if not is_expression(kind)]
    if not others or len(others) == len(tally):
        return loaded
    features = counted(sum(tally[kind] for kind in others), "feature")
    journal.note(f"left out {features} that are not genes: {shown_list(others)}")
    return loaded.with_rows([row for row, kind in enumerate(types) if kind not in others])


def _types_by_name(names: list[str]) -> list[str]:
    joined = "\n".join(names)
    marks = [mark for mark in _ANTIBODY_MARKS if mark in joined]
    # Where most names are marked, the rest are antibodies too.
    if not marks or 2 * sum(map(joined.count, marks)) > len(names):
        return []
    return ["antibody" if any(mark in name for mark in marks) else "gene" for name in names]
