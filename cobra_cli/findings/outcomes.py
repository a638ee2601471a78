"""From the columns that `--survival` names to each sample's time and event."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cobra_cli.base.naming import counted, listed, pick
from cobra_cli.errors import InputError
from cobra_cli.findings.study import Annotations
from cobra_cli.journal import Journal
from cobra_cli.model import BoolArray, FloatArray, Names

_FLAGS = dict.fromkeys(("1", "t", "true", "y", "yes"), True)
_FLAGS |= dict.fromkeys(("0", "f", "false", "n", "no", "none"), False)
_DENIED = re.compile(
    r"^(no[nt]?|never|without)([ _-]|re|pro|surv)|^(?!dead|died).*free\b|^alive or"
)
_HAPPENED = re.compile(
    r"dead|death|died|deceased|expired|event|relaps|progress|recurr|metasta|fail|^(d|dod|doc)$"
)
_CENSORED = re.compile(r"alive|living|censor|surviv|lost|remission|^(a|ned|awd)$")
# Titles under which "yes" or 1 means that nothing happened. CNSR is CDISC's.
_ASKS_IF_SPARED = re.compile(r"cnsr|censored|alive|living|survived|survivor|free$")
_EITHER_WAY = re.compile(r"cens|^survival$")  # "yes" means that too, but 1 is usually the event
_LEGEND = re.compile(r"\b(\d) ?[=:] ?([a-z][a-z -]*)|([a-z][a-z -]*)= ?(\d)\b")  # (1=dead, 2=alive)
_STRAY_SHARE = 0.02  # so few samples with another value are slips, and not a third outcome
_MOSTLY_KNOWN = 0.8  # with fewer, a table of events alone has probably lost its censored


@dataclass(frozen=True)
class Outcomes:
    times: FloatArray  # NaN where not known
    events: FloatArray  # 1 for an event, 0 for censored, NaN where not known
    event_values: Names  # what marks an event in its column


def outcomes(
    annotations: Annotations,
    titles: Sequence[str],
    event_values: Sequence[str] = (),
    journal: Journal | None = None,
    samples: Names = (),
) -> Outcomes:
    """`titles` are of the time, the event and perhaps the follow-up. `samples` serve messages."""
    journal, (time_title, title, *follow_up) = journal or Journal(), titles
    column = annotations[title]
    samples = samples or tuple(f"sample {place + 1}" for place in range(len(column)))
    times = _times(annotations, time_title, samples, journal)
    cells = [cell if cell is None or isinstance(cell, str) else _spelt(cell) for cell in column]
    tally = Counter(filter(None, cells))
    meanings = _as_given(tally, event_values, title) or _meanings(tally, title, journal)
    events = np.array([meanings.get(cell or "", np.nan) for cell in cells], float)
    censored = times[events == 0]
    if len(censored) > 1 and not (censored > 0).any():  # days to a death that did not come
        times = np.where(events == 0, np.nan, times)
    for other in follow_up:
        times = np.where(np.isnan(times), _times(annotations, other, samples, journal), times)
    marks = tuple(sorted(value for value, happened in meanings.items() if happened))
    known = ~np.isnan(times + events)
    _refuse_one_sided(times, events, annotations, titles)
    journal.note(
        f"took {listed(marks, 5, repr)} in {title!r} for an event: "
        f"{counted(int(events[known].sum()), 'event')} in {counted(int(known.sum()), 'sample')}"
        f"{', none censored' * bool(events[known].all())}"
    )
    if not known.all():
        journal.warn(
            f"survival leaves out {np.sum(~known):,} of the samples, with no time or no event: "
            f"{_named(samples, ~known)}"
        )
    return Outcomes(times, events, marks)


def _spelt(number: float) -> str | None:
    return None if np.isnan(number) else f"{number:g}"


def _named(samples: Names, chosen: BoolArray) -> str:
    return listed(pick(samples, np.flatnonzero(chosen)))


def _times(annotations: Annotations, title: str, samples: Names, journal: Journal) -> FloatArray:
    """With NaN for the few cells that hold a word or a negative number."""
    cells = annotations[title]
    if isinstance(cells, np.ndarray):
        times, given = cells, ~np.isnan(cells)
    else:
        # 1,200 could be either of two numbers, and so is none.
        plain = (re.fullmatch(r"-?\d+(\.\d*|,(?!\d{3}$)\d+)?", cell or "") for cell in cells)
        times = np.array([float(hit[0].replace(",", ".")) if hit else np.nan for hit in plain])
        given = np.array([cell is not None for cell in cells])
    if not (faulty := given & ~(times >= 0)).any():
        return times
    values = [cells[place] for place in np.flatnonzero(faulty).tolist()]
    shown = [repr(value) if isinstance(value, str) else f"{value:g}" for value in values]
    examples = listed(list(dict.fromkeys(shown)), 3)
    if 4 * faulty.sum() > given.sum():
        raise InputError(
            f"--survival needs numbers of zero or more in the time column {title!r}, which has "
            f"{examples}: the time comes first, then the event"
        )
    journal.warn(f"{title!r} has {examples}, which is no time, for {_named(samples, faulty)}")
    return np.where(faulty, np.nan, times)


def _as_given(tally: Counter[str], wanted: Sequence[str], title: str) -> dict[str, bool]:
    keys = {value.casefold().removesuffix(".0") for value in wanted}
    if absent := sorted(keys.difference(map(str.casefold, tally))):
        raise InputError(
            f"--event names {absent[0]!r}, but {title!r} has {listed(sorted(tally), 8, repr)}"
        )
    return {value: value.casefold() in keys for value in tally if keys}


def _in_words(text: str) -> bool | None:
    text = text.replace("uncensored", "not censored")
    if _DENIED.search(text):
        return re.fullmatch(r"no[nt].?(survivor|alive|censored)", text) is not None
    happened, censored = bool(_HAPPENED.search(text)), bool(_CENSORED.search(text))
    return None if happened == censored else happened


def _meanings(tally: Counter[str], title: str, journal: Journal) -> dict[str, bool]:
    """Whether each value is an event, by its words, else by the title's legend or by convention."""
    heading = title.casefold().removesuffix(":ch1")
    legend = {a or d: (b or c).strip() for a, b, c, d in _LEGEND.findall(heading)}
    question = _LEGEND.sub("", heading).strip(" (),;")
    flags = _FLAGS | ({"1": False, "2": True} if "2" in tally and "0" not in tally else {})
    worded = tally.keys().isdisjoint("012")
    either = bool(_EITHER_WAY.search(question))
    inverted = bool(_ASKS_IF_SPARED.search(question)) or (worded and either)
    inverted &= not re.search("dead|death|died|deceased", question)
    inverted ^= re.match("not?[ _.]|un(?=censored)", question) is not None  # as in no_event
    found: dict[str, bool] = {}
    conventional = False
    for value in tally:
        code, _, words = legend.get(value, value).casefold().rpartition(":")  # 1:DECEASED
        if (meaning := _in_words(words.strip())) is not None:
            found[value] = meaning
        elif code in ("0", "1"):
            found[value] = code == "1"
        elif "cnsr" in question and value.isdecimal():  # each reason for censoring has a number
            found[value] = value == "0"
        elif words in flags:
            found[value] = flags[words] != inverted
            conventional |= value not in legend
    if len(tally) == 2 and len(told := found.keys() & legend) == 1:
        found = {value: found[min(told)] == (value in told) for value in tally}
        conventional = False
    unknown = sorted(tally.keys() - found.keys())
    strays = sum(tally[value] for value in unknown)
    if unknown and (len(found) < 2 or strays > max(1, _STRAY_SHARE * tally.total())):
        raise InputError(
            f"--survival cannot tell which of {listed(sorted(tally), 5, repr)} in {title!r} is the "
            "event: name it with --event, or check that the time comes first, then the event"
        )
    marks = listed(sorted(value for value in found if found[value]), 5, repr)
    two_ways = inverted or either or (not flags["1"] and "stat" not in question)
    if (conventional and two_ways) or (len(found) > 2 and "cnsr" not in question):
        journal.warn(f"took {marks} in {title!r} for an event: if that is wrong, use --event")
    if unknown:
        journal.warn(f"took {listed(unknown, 5, repr)} in {title!r} as missing")
    return found


def _refuse_one_sided(
    times: FloatArray, events: FloatArray, annotations: Annotations, titles: Sequence[str]
) -> None:
    """Leaving out samples for their outcome would make any test wrong."""
    lacking, known = np.isnan(times), ~np.isnan(times + events)
    for outcome, who in ((0, "censored samples"), (1, "samples with an event")):
        own, others = lacking[events == outcome], lacking[events == 1 - outcome]
        if own.sum() > max(1, len(own) / 2) and others.sum() < len(others) * own.mean() / 2:
            likely = [t for t in annotations if re.search("(?i)follow|contact|to.death", t)]
            likely = [title for title in likely if title not in titles]
            raise InputError(
                f"--survival: {'all' if own.all() else f'{own.sum():,} of the'} {len(own):,} {who} "
                f"lack a time in {titles[0]!r}: name the column that has theirs with --follow-up"
                + f", perhaps {listed(likely, 3, repr)}"
                * bool(likely)
            )
    if not events[known].any():
        raise InputError(f"--survival: no sample has a time and an event in {titles[1]!r}")
    if events[known].all() and known.mean() < _MOSTLY_KNOWN:
        raise InputError(
            f"--survival: only the samples with an event have both {titles[0]!r} and "
            f"{titles[1]!r}, and {np.sum(~known):,} others do not: give the censored a time and a 0"
        )
