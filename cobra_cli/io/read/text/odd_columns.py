"""Judge by their values the columns whose titles leave it open whether they are samples.

A column goes only where title and values both speak against it. Values alone draw a warning,
since a real outlier looks no different.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Collection, Sequence

import numpy as np

from cobra_cli.base.naming import counted
from cobra_cli.errors import InputError
from cobra_cli.io.read.loaded import Loaded
from cobra_cli.io.read.messages import shown, shown_list
from cobra_cli.io.read.text.likeness import FEWEST_ROWS, PROBED_COLUMNS, Samples, probed_rows
from cobra_cli.io.read.text.paired_columns import paired_families, restated_columns
from cobra_cli.io.read.text.titles import title_form, title_shape
from cobra_cli.io.read.text.vocabulary import (
    WORD,
    is_all_known,
    is_doubtful,
    is_p_value,
    is_test_result,
    names_mean,
    names_measure,
)
from cobra_cli.journal import Journal
from cobra_cli.model import FloatArray


def doubtful_columns(titles: Sequence[str]) -> list[int]:
    """A word that most titles share, as in S1_mean and S2_mean, raises no doubt."""
    forms = Counter(map(title_form, titles))
    tally: Counter[str] = Counter()
    for form, count in forms.items():
        tally.update(dict.fromkeys(WORD.findall(form), count))
    usual = {word for word, count in tally.items() if count > max(2, len(titles) / 2)}
    doubtful = {
        form
        for form in forms
        if is_doubtful(WORD.sub(lambda word: "s0" if word[0] in usual else word[0], form))
    }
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


def without_odd_columns(
    loaded: Loaded, asserted: Collection[int], tests: list[FloatArray], journal: Journal
) -> Loaded:
    """`asserted` are samples on the user's word, and `tests` results left out before."""
    titles = loaded.columns
    doubtful = [column for column in doubtful_columns(titles) if column not in asserted]
    lone = sorted(set(_lone_columns(titles)).difference(asserted, doubtful))
    ways = paired_families(titles)
    if len(loaded.rows) < FEWEST_ROWS or not (doubtful or lone or ways):
        return loaded
    rows = probed_rows(loaded.rows)
    values = np.nan_to_num(loaded.values[rows], nan=np.nan, posinf=np.nan, neginf=np.nan)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # about rows with no values
        spare = restated_columns(values, ways, journal).difference(asserted)
        doubtful, lone = ([c for c in each if c not in spare] for each in (doubtful, lone))
        trusted = sorted(set(range(len(titles))).difference(doubtful, spare))
        if len(trusted) > 1 and (doubtful or lone):
            tests = [column[rows] for column in tests]
            tests += [values[:, c] for c in doubtful if _is_test(titles[c], values[:, c])]
            spare |= _judge(values, titles, trusted, doubtful, lone, tests, journal)
    return loaded.without_columns(spare)


def _is_test(title: str, cells: FloatArray) -> bool:
    return is_test_result(title) or (is_p_value(title) and not (abs(cells - 0.5) > 0.5).any())


def _judge(
    values: FloatArray,
    titles: list[str],
    trusted: list[int],
    doubtful: list[int],
    lone: list[int],
    tests: list[FloatArray],
    journal: Journal,
) -> set[int]:
    """The columns to leave out."""
    trusted = sorted(trusted, key=titles.__getitem__)
    named_alike = [column for column in trusted if column not in lone]
    samples = Samples(values, named_alike if len(named_alike) > 2 else trusted, titles)
    doubtful, lone = _outermost(doubtful, 4), _outermost(lone)
    # Several odd columns under different known titles bear each other out, as mz and rt do.
    known = [column for column in doubtful if is_all_known(titles[column])]
    crowd = len({title_shape(titles[c]) for c in _outermost(known) if samples.unlike(c)}) > 2
    found = {column: _doubtful_reason(column, samples, tests, crowd) for column in doubtful}
    foreign = [c for c in _outermost(doubtful) + lone if samples.other_kind(c)]
    annotated = len(named_alike) > 2 and (crowd or len(foreign) > 2)
    found |= {column: _lone_reason(column, samples, tests, annotated) for column in lone}
    reasons = {column: reason for column, reason in sorted(found.items()) if reason}
    odd = {column for column in known if names_measure(titles[column])}
    odd |= {c for c in _outermost(sorted(found.keys() - reasons)) if samples.unlike(c)}
    if lone and lone[-1] in samples.columns and len(trusted) > 3:
        rest = Samples(values, [c for c in trusted if c != lone[-1]], titles)
        odd |= {lone[-1]} if rest.summarised_by(lone[-1]) else set()
    if reasons:
        named = ", ".join(f"{shown(titles[c])} ({reasons[c]})" for c in list(reasons)[:12])
        (journal.note if tests else journal.warn)(
            f"left out {counted(len(reasons), 'column')} for title and values: {named}"
            f"{' and more' * (len(reasons) > 12)}; --keep-columns keeps a sample"
        )
    if kept := [titles[column] for column in sorted(odd.difference(reasons))]:
        journal.warn(
            f"kept {shown_list(kept)}, though unlike the other samples in title or values: name "
            "what is no sample in --drop-columns"
        )
    return set(reasons)


def _lone_columns(titles: Sequence[str]) -> list[int]:
    """Those that are not named in a series, as S1, S2 and S3 are."""
    shapes = list(map(title_shape, titles))
    tally = Counter(shapes)
    few = [column for column, shape in enumerate(shapes) if tally[shape] < 3]
    if 3 * len(few) <= len(titles):
        return few  # such as the means of two groups
    single = [column for column in few if tally[shapes[column]] == 1]
    return single if 4 * len(single) <= len(titles) else [c for c in single if "0" not in shapes[c]]


def _outermost(columns: list[int], times: int = 1) -> list[int]:
    """Annotation lies at the ends of a table, so the work can be bounded."""
    half = times * PROBED_COLUMNS // 2
    return columns if len(columns) <= 2 * half else columns[:half] + columns[-half:]


def _lone_reason(
    column: int, samples: Samples, tests: list[FloatArray], annotated: bool
) -> str | None:
    """An unknown title speaks against a column only beside tests or other annotation."""
    if any(samples.follows_test(samples.values[:, column], test) for test in tests):
        return "a test statistic"
    suspect = tests or (annotated and not samples.related(column))
    if suspect and samples.other_kind(column) and not samples.follows(column):
        return "unlike the samples"
    return samples.summarised_by(column, any_weights=bool(tests))


def _doubtful_reason(
    column: int, samples: Samples, tests: list[FloatArray], crowd: bool
) -> str | None:
    titles = samples.titles
    title, cells = titles[column], samples.values[:, column]
    if any(samples.follows_test(cells, test) for test in tests):
        return "a test statistic"
    shape = title_shape(title)
    fellows = [other for other, name in enumerate(titles) if title_shape(name) == shape]
    if len(fellows) < 3 and (summary := samples.summarised_by(column, any_weights=True)):
        return summary
    plainly = names_measure(title) and (is_all_known(title) or title.lower().endswith("id"))
    if plainly and not np.nanstd(cells) > 0:
        return "constant"
    if tests and len(fellows) < 3 and names_mean(title) and len(samples.columns) > 2:
        return "a mean"  # of values that the test has normalised
    if not all(map(samples.unlike, _outermost(fellows))):
        return None
    beside_others = (bool(tests) or crowd) and not samples.related(column)
    signs = beside_others + samples.other_kind(column) + plainly
    return "unlike the samples" if signs > (len(fellows) > 2) else None
