"""Where each sample has several columns, find the family that holds the quantity."""

import re
from collections import defaultdict
from typing import NamedTuple

from cobra_cli.io.read.formats import title_form, tools_of
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.titles import CONDITION, is_doubtful, names_measure, parts, preference
from cobra_cli.journal import Journal

Groups = dict[str, dict[int, str]]  # for a pattern such as *_TPM, the sample's name in each column
_WORD_OR_PHRASE = re.compile(r"(?i)(ratio [hm]/[lm]|retention time)|[^\W_]+")
TAKEN = (
    "each sample has several columns: took {}, and left out {} (--sample-columns takes others, "
    "and --keep-columns keeps a sample)"
)


class Family(NamedTuple):
    samples: dict[int, str]  # by column, without the measure
    rivals: set[int]  # the columns with other measures of the same samples
    spare: set[int]  # columns that are no samples, given this family


def find_family(header: Header, values: list[int], journal: Journal) -> Family | None:
    """`values` are the columns that could be samples."""
    if header.measures:
        return _declared_family(header, values, journal)
    titles, candidates = header.titles, set(values)
    if not any(map(names_measure, set(map(title_form, titles)))):
        return None
    spectrometry = any(tool.spectrometry for tool in tools_of(titles))
    signed = spectrometry or any(tool.measures for tool in tools_of(titles))
    groups: Groups = defaultdict(dict)
    for column, (pattern, name) in enumerate(map(_split, titles)):
        groups[pattern] |= {column: name} if name else {}
    numeric = {p: {c: group[c] for c in group if c in candidates} for p, group in groups.items()}
    numeric = {pattern: group for pattern, group in numeric.items() if len(group) > 1}
    for pattern in _by_preference(numeric):
        names, bare = set(numeric[pattern].values()), pattern == "*"
        # WT_1 and KO_1 repeat as measures do, so it takes a word that names a measure.
        rivals = [
            other
            for other, group in groups.items()
            if other not in (pattern, "*")
            and (names_measure(other) or not bare)
            and 2 * len(names.intersection(group.values())) > max(2, len(group))
        ]
        if unsure := [o for o in rivals if o in numeric and not (signed or _apart(pattern, o))]:
            kept = f"kept {shown_list(unsure)} as samples beside {shown(pattern)}"
            journal.warn(f"{kept}: if they are measures of those, use --sample-columns")
            return None
        if not rivals and (bare or not spectrometry):
            continue
        others = {column for other in rivals for column in groups[other]}
        named = {c: name for c in candidates - others if (name := _name_in(titles[c], pattern))}
        samples = named | numeric[pattern]
        rest = candidates - others - samples.keys()
        unexplained = {column for column in rest if not is_doubtful(titles[column])}
        if len(unexplained) > len(samples) * (1 + len(rivals)) + 10 * spectrometry:
            continue
        if rivals:
            sure = (signed and not bare) or others.isdisjoint(candidates)
            tell = journal.note if sure else journal.warn
            tell(TAKEN.format(shown(pattern), shown_list(rivals)))
        return Family(samples, others, others | rest if signed and not bare else others)
    return None


def _declared_family(header: Header, values: list[int], journal: Journal) -> Family | None:
    groups: Groups = defaultdict(dict)
    for column in values:
        groups["".join(header.measures[column : column + 1])][column] = header.titles[column]
    groups.pop("", None)
    if len(groups) < 2 or len({frozenset(group.values()) for group in groups.values()}) > 1:
        return None
    counts = [m for m in groups if "count" in m.lower() and vocabulary.is_amount(m)]
    kept = (counts or [m for m in groups if not vocabulary.is_p_value(m)] or list(groups))[0]
    samples = groups.pop(kept)
    journal.note(TAKEN.format(shown(kept), shown_list(list(groups))))
    return Family(samples, set().union(*groups.values()), set(values).difference(samples))


def _split(title: str) -> tuple[str, str]:
    """The pattern of the known words at either end of a title, and the name that they leave."""
    words = list(_WORD_OR_PHRASE.finditer(title))
    if not (own := [p for p, word in enumerate(words) if not word[1] and not parts(word[0])]):
        return "*", ""
    first, last = own[0], own[-1]
    while first and CONDITION.fullmatch(words[first - 1][0].lower()):  # as in S1_pos_counts
        first -= 1
    while last < len(words) - 1 and CONDITION.fullmatch(words[last + 1][0].lower()):
        last += 1
    start = words[first].start() if first else 0
    end = words[last].end() if last < len(words) - 1 else len(title)
    return f"{title[:start]}*{title[end:]}", title[start:end]


def _apart(pattern: str, other: str) -> bool:
    """Whether one has a unit that the other lacks. D1_peptide beside D1 may be a treated sample."""
    differing = vocabulary.known_words(pattern) ^ vocabulary.known_words(other)
    return any(map(vocabulary.UNIT.fullmatch, differing))


def _by_preference(groups: Groups) -> list[str]:
    """Titles without a measure come first: S1 beside S1_pval."""
    ranks = {p: rank for p in groups if names_measure(p) and (rank := preference(p)) is not None}
    largest = max((len(groups[pattern]) for pattern in ranks), default=0)
    large = [p for p in ranks if 2 * len(groups[p]) >= largest or not ranks[p]]
    # In counts_raw_1 beside counts_cooked_1, "raw" belongs to the sample.
    large.sort(key=lambda p: (ranks[p], any(o != p and _within(p, o) for o in large)))
    return ["*"] * ("*" in groups) + large


def _within(title: str, pattern: str) -> str:
    before, _, after = pattern.partition("*")
    fits = title.startswith(before) and title.endswith(after)
    return title[len(before) : len(title) - len(after)] if fits else ""


def _name_in(title: str, pattern: str) -> str:
    """That of a sample whose own name starts or ends with a known word."""
    name = _within(title, pattern)
    odd = vocabulary.is_all_known(name) and is_doubtful(name) and not name[-1].isdigit()
    return "" if odd or names_measure(name) else name
