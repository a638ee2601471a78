"""Where each sample has several columns, find the family that holds the quantity."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from cobra_cli.io.read.formats import tools_of
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text import vocabulary
from cobra_cli.io.read.text.header import Header
from cobra_cli.io.read.text.titles import title_form
from cobra_cli.io.read.text.vocabulary import is_doubtful, known_words, names_measure, preference
from cobra_cli.journal import Journal

Affixes = tuple[str, str]  # what stands before and after a sample's name
_BARE = ("", "")
_WORD_OR_PHRASE = re.compile(rf"(?i)(ratio [hm]/[lm]|retention time)|{vocabulary.WORD.pattern}")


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
    explained = spectrometry or any(tool.measures for tool in tools_of(titles))
    groups: dict[Affixes, dict[int, str]] = defaultdict(dict)
    for column, title in enumerate(titles):
        affixes, name = _split(title)
        if name:
            groups[affixes][column] = name
    numeric = {
        affixes: members
        for affixes, group in groups.items()
        if len(members := {c: name for c, name in group.items() if c in candidates}) > 1
    }
    for affixes in _by_preference(numeric):
        names = set(numeric[affixes].values())
        # WT_1 and KO_1 repeat as measures do, so it takes a word that names a measure.
        rivals = [
            other
            for other, group in groups.items()
            if other != affixes
            and names_measure(" ".join(affixes + other))
            and (other != _BARE or affixes == _BARE)
            and (names_measure(" ".join(other)) or preference(" ".join(affixes)) is not None)
            and 2 * len(names.intersection(group.values())) > max(2, len(group))
        ]
        # D1_peptide beside D1 may be a treated sample, and D1_TPM cannot.
        if unsure := [o for o in rivals if o in numeric and not (explained or _apart(affixes, o))]:
            journal.warn(
                f"kept {shown_list(list(map('*'.join, unsure)))} as samples beside "
                f"{shown('*'.join(affixes))}: if they are measures of those, use --sample-columns"
            )
            return None
        if not rivals and (affixes == _BARE or not spectrometry):
            continue
        spare = {column for other in rivals for column in groups[other]}
        samples = _members(titles, [c for c in values if c not in spare], affixes, numeric[affixes])
        spare |= _repeating(titles, names).difference(samples) if affixes != _BARE else set()
        rival_columns = set(spare)
        rest = candidates - spare - samples.keys()
        unexplained = {column for column in rest if not is_doubtful(titles[column])}
        if len(unexplained) > len(samples) * (1 + len(rivals)) + 10 * spectrometry:
            continue
        if affixes != _BARE:
            spare |= rest if spectrometry else rest - unexplained
        if rivals:
            tell = journal.warn if rival_columns & candidates and not explained else journal.note
            tell(_taken("*".join(affixes), list(map("*".join, rivals))))
        return Family(samples, rival_columns, spare)
    return None


def _declared_family(header: Header, values: list[int], journal: Journal) -> Family | None:
    groups: dict[str, dict[int, str]] = defaultdict(dict)
    for column in values:
        groups["".join(header.measures[column : column + 1])][column] = header.titles[column]
    groups.pop("", None)
    if len(groups) < 2 or len({frozenset(group.values()) for group in groups.values()}) > 1:
        return None
    counts = [
        measure
        for measure in groups
        if "count" in measure.lower() and vocabulary.is_amount(measure)
    ]
    kept = (counts or [m for m in groups if not vocabulary.is_p_value(m)] or list(groups))[0]
    samples = groups.pop(kept)
    rivals = {column for group in groups.values() for column in group}
    journal.note(_taken(kept, list(groups)))
    return Family(samples, rivals, set(values).difference(samples))


def _split(title: str) -> tuple[Affixes, str]:
    """The known words at either end of a title, and what they leave."""
    words = list(_WORD_OR_PHRASE.finditer(title))
    own = [
        place for place, word in enumerate(words) if not word[1] and not vocabulary.parts(word[0])
    ]
    if not own:
        return _BARE, ""
    first, last = own[0], own[-1]
    # S1_pos_counts and S1_neg_counts are two samples.
    while first and vocabulary.CONDITION.fullmatch(words[first - 1][0].lower()):
        first -= 1
    while last < len(words) - 1 and vocabulary.CONDITION.fullmatch(words[last + 1][0].lower()):
        last += 1
    start = words[first].start() if first else 0
    end = words[last].end() if last < len(words) - 1 else len(title)
    return (title[:start], title[end:]), title[start:end]


def _apart(*affixes: Affixes) -> bool:
    """Whether one of two families has a unit that the other lacks."""
    first, second = (known_words(" ".join(each)) for each in affixes)
    return any(map(vocabulary.UNIT.fullmatch, first ^ second))


def _taken(measure: str, rivals: list[str]) -> str:
    return (
        f"each sample has several columns: took {shown(measure)}, and left out "
        f"{shown_list(rivals)} (--sample-columns takes others)"
    )


def _by_preference(groups: dict[Affixes, dict[int, str]]) -> list[Affixes]:
    """Titles without a measure come first: S1 beside S1_pval."""
    ranks = {
        affixes: rank
        for affixes in groups
        if names_measure(text := " ".join(affixes)) and (rank := preference(text)) is not None
    }
    largest = max((len(groups[affixes]) for affixes in ranks), default=0)
    large = [
        affixes for affixes in ranks if 2 * len(groups[affixes]) >= largest or not ranks[affixes]
    ]

    def order(affixes: Affixes) -> tuple[int, bool]:
        # In counts_raw_1 beside counts_cooked_1, "raw" belongs to the sample.
        return ranks[affixes], any(o != affixes and _has("*".join(affixes), o) for o in large)

    return [_BARE] * (_BARE in groups) + sorted(large, key=order)


def _has(title: str, affixes: Affixes) -> bool:
    return title.startswith(affixes[0]) and title.endswith(affixes[1])


def _members(
    titles: list[str], columns: list[int], affixes: Affixes, found: dict[int, str]
) -> dict[int, str]:
    """`found`, and the samples whose own names start or end with a known word."""
    before, after = affixes
    members = {}
    for column in columns:
        title = titles[column]
        name = title[len(before) : len(title) - len(after)]
        plain = name and not (
            vocabulary.is_all_known(name) and is_doubtful(name) and not name[-1].isdigit()
        )
        if column in found or (_has(title, affixes) and plain and not names_measure(name)):
            members[column] = name
    return members


def _repeating(titles: Sequence[str], names: set[str]) -> set[int]:
    """The columns of every pattern, in known words or not, that all these samples have."""
    first, present = min(names), set(titles)
    found: set[str] = set()
    for title in titles:
        for place in re.finditer(rf"(?<![^\W_]){re.escape(first)}(?![^\W_])", title):
            family = {title[: place.start()] + name + title[place.end() :] for name in names}
            found |= family if family <= present else set()
    return {column for column, title in enumerate(titles) if title in found}
