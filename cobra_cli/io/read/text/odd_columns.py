"""Judge by their values the columns that no tool explains, and whose titles leave a doubt.

A column goes only where title and values both speak against it, and never without a warning.
"""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.formats import title_form
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text import titles as vocabulary
from cobra_cli.io.read.text.likeness import FEWEST_ROWS, Samples, probed_rows, ranks, traits
from cobra_cli.io.read.text.measures import TAKEN
from cobra_cli.io.read.text.titles import WORD, is_doubtful, is_test_result, title_shape
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray

_MOST_JUDGED = 120  # at either end of a table, where annotation lies
_MOST_PAIRED = 5000


def doubtful_columns(titles: Sequence[str]) -> list[int]:
    """A word that most titles share, as in S1_mean and S2_mean, raises no doubt."""
    forms = Counter(map(title_form, titles))
    tally: Counter[str] = Counter()
    for form, count in forms.items():
        tally.update(dict.fromkeys(WORD.findall(form), count))
    usual = {word for word, count in tally.items() if count > max(2, len(titles) / 2)}
    bare = {form: WORD.sub(lambda w: "s0" if w[0] in usual else w[0], form) for form in forms}
    doubtful = {form for form in forms if is_doubtful(bare[form])}
    return [column for column, title in enumerate(titles) if title_form(title) in doubtful]


def refuse_test_results(titles: Sequence[str], samples: Sequence[str]) -> None:
    """`samples` are those of `titles` that are left to be samples."""
    alike = len(samples) > 1 and all(map(is_test_result, samples))  # one for each comparison
    if alike or not any(map(is_test_result, set(map(title_form, titles)))):
        return
    lettered = any(len(title) == 1 and title not in "tBFzb" for title in samples)  # as B and T
    doubtful = [c for c in doubtful_columns(samples) if len(samples[c]) > 1 or not lettered]
    if not samples or (doubtful and len(samples) - len(doubtful) < 2):
        named = shown_list(list(filter(is_doubtful, titles[1:])))
        raise InputError(
            f"this is a table of test results ({named}), with no column for each sample: give "
            "the file of per-sample values that was tested (the counts, or Cuffdiff's "
            "genes.fpkm_tracking), or name the samples in --sample-columns"
        )


def odd_columns(
    loaded: Loaded, asserted: set[str], tests: list[FloatArray], journal: Journal
) -> set[int]:
    """Those to leave out. `asserted` are samples on the user's word; `tests` have gone already."""
    titles, genes = loaded.columns, loaded.rows
    given = {column for column, title in enumerate(titles) if title in asserted}
    doubtful = set(doubtful_columns(titles)) - given
    lone = set(_lone_columns(titles)) - given - doubtful
    families = [way for way in _paired_families(titles) if all(map(given.isdisjoint, way.values()))]
    if len(genes) < FEWEST_ROWS or not (doubtful or lone or families):
        return set()
    rows = probed_rows(genes)
    values = np.nan_to_num(loaded.values[rows], nan=np.nan, posinf=np.nan, neginf=np.nan)
    tests = [test[rows] for test in tests]
    tests += [values[:, column] for column in doubtful if is_test_result(titles[column])]
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about rows with no values
        spare = _restated(values, families, journal)
        trusted = sorted(set(range(len(titles))) - doubtful - spare, key=titles.__getitem__)
        if not (judged := sorted((doubtful | lone) - spare)) or len(trusted) < 2:
            return spare
        judged = sorted({*judged[:_MOST_JUDGED], *judged[-_MOST_JUDGED:]})
        named_alike = [column for column in trusted if column not in lone]
        samples = Samples(values, named_alike if len(named_alike) > 2 else trusted, titles)
        shapes = Counter(map(title_shape, titles))
        reasons, kept = {}, []
        for column, title in ((column, titles[column]) for column in judged):
            alone, doubted = shapes[title_shape(title)] < 3, column in doubtful
            plain = vocabulary.is_fact(title) or (doubted and title.lower().endswith("id"))
            foreign = (doubted or tests) and samples.other_kind(column)
            if any(samples.follows_test(column, test) for test in tests):
                reasons[column] = "a test statistic"
            elif alone and (summary := samples.summarised_by(column, doubted or bool(tests))):
                reasons[column] = summary
            elif alone and tests and vocabulary.names_mean(title) and len(samples.columns) > 2:
                reasons[column] = "a mean"  # of values that the test has normalised
            elif alone and (foreign or (plain and samples.unlike(column))):
                reasons[column] = "unlike the samples"
            elif plain or samples.unlike(column):
                kept.append(title)
    if reasons:
        named = ", ".join(f"{shown(titles[c])} ({reasons[c]})" for c in list(reasons)[:12])
        journal.warn(
            f"left out {counted(len(reasons), 'column')} for title and values: {named}"
            f"{' and more' * (len(reasons) > 12)}; --keep-columns keeps a sample"
        )
    if kept:
        doubt = f"kept {shown_list(kept)}, though unlike the other samples in title or values"
        journal.warn(f"{doubt}: name what is no sample in --drop-columns")
    return spare.union(reasons)


def _lone_columns(titles: Sequence[str]) -> list[int]:
    """Those that are not named in a series, as S1, S2 and S3 are."""
    tally = Counter(shapes := list(map(title_shape, titles)))
    few = [column for column, shape in enumerate(shapes) if tally[shape] < 3]
    if 3 * len(few) <= len(titles):
        return few  # such as the means of two groups
    single = [column for column in few if tally[shapes[column]] == 1]
    return single if 4 * len(single) <= len(titles) else [c for c in single if "0" not in shapes[c]]


def _paired_families(titles: Sequence[str]) -> list[dict[str, list[int]]]:
    """Ways to see the titles as names that recur: each pattern's columns, name for name."""
    groups: dict[str, dict[str, int]] = defaultdict(dict)
    for column, title in enumerate(titles if len(titles) <= _MOST_PAIRED else ()):
        groups["*"][title] = column
        for gap in re.finditer(r"(?<=[^\W_])[\W_]+(?=[^\W_])", title[:100]):
            groups[f"{title[: gap.end()]}*"][title[gap.end() :]] = column
            groups[f"*{title[gap.start() :]}"][title[: gap.start()]] = column
    ways: dict[tuple[str, ...], dict[str, list[int]]] = defaultdict(dict)
    for pattern, group in groups.items():
        if len(names := tuple(sorted(group))) > 2:
            for each in (pattern, "*") if groups["*"].keys() >= group.keys() else (pattern,):
                ways[names][each] = [groups[each][name] for name in names]
    found = [families for families in ways.values() if 1 < len(families) <= 8]
    return sorted(found, key=lambda families: -sum(map(len, families.values())))[:4]


def _restated(values: FloatArray, ways: list[dict[str, list[int]]], journal: Journal) -> set[int]:
    """The columns that give a sample again on another scale, as norm.S1 does S1. Counts stay."""

    def same_order(first: int, second: int) -> bool:  # as not even replicates are in
        steps = np.diff(values[np.lexsort((values[:, second], values[:, first])), second])
        distinct = not np.allclose(values[:, first], values[:, second], atol=0, equal_nan=True)
        return distinct and not (steps < 0).any() and (steps > 0).sum() >= FEWEST_ROWS

    for families in ways:
        kinds = {pattern: traits(values[:, c[:20]].ravel()) for pattern, c in families.items()}
        best, *rest = sorted(families, key=lambda p: (kinds[p][0] > 0, min(families[p])))
        own = families[best][:20]
        varied = ranks(values[:, own[0]]) @ ranks(values[:, own[1]]) < 0.999
        if copies := [p for p in rest if varied and all(map(same_order, own, families[p]))]:
            journal.warn(TAKEN.format(shown(best), f"{shown_list(copies)}, on another scale"))
        fractions, _, sizes = np.transpose([kinds[p] for p in kinds if p not in copies])
        mixed = (fractions.min() == 0 and fractions.max() > 0.5) or sizes.max() > 30 * sizes.min()
        if mixed:
            cause = f"the columns {shown_list(list(kinds))} hold different kinds of numbers"
            journal.warn(f"{cause}: if they are measures of the same samples, use --sample-columns")
        if copies or mixed:
            return {column for pattern in copies for column in families[pattern]}
    return set()
