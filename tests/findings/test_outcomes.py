"""Survival columns as cBioPortal, the GDC, CDISC ADaM, GEO, R and SPSS write them."""

import numpy as np
import pytest

from cobra_cli.errors import InputError
from cobra_cli.findings.joining import joined
from cobra_cli.findings.outcomes import outcomes
from cobra_cli.journal import Journal
from tests.io.files import said

DIED = np.arange(12) % 3 > 0
DAYS = np.arange(12) * 30.0 + 10
SAMPLES = tuple(f"p{number}" for number in range(12))


def coded(event, censored):
    cells = [event if died else censored for died in DIED]
    return cells if isinstance(event, str) else np.array(cells, float)


def parse(column, title="status", times=DAYS, event=(), **more):
    journal = Journal()
    table = {"days": times, title: column, **more}
    titles = ["days", title, *more.keys() & {"seen"}]
    return outcomes(table, titles, event, journal, SAMPLES), journal


@pytest.mark.parametrize(
    ("title", "event", "censored", "warns"),
    [
        ("OS_STATUS", "1:DECEASED", "0:LIVING", False),
        ("OS_STATUS", "0:DECEASED", "1:LIVING", False),
        ("DSS_STATUS", "1:DEAD WITH TUMOR", "0:ALIVE OR DEAD TUMOR FREE", False),
        ("DSS_STATUS", "DEAD WITH TUMOR", "ALIVE OR DEAD TUMOR FREE", False),
        ("PFS_STATUS", "1:PROGRESSION", "0:CENSORED", False),
        ("DFS_STATUS", "Recurred/Progressed", "DiseaseFree", False),
        ("RFS_STATUS", "Recurred", "Not Recurred", False),
        ("RFS_STATUS", "1:Other", "0:Else", False),
        ("vital_status", "Dead", "Alive", False),
        ("outcome", "DOD", "NED", False),
        ("outcome", "relapse", "relapse-free", False),
        ("outcome", "non-survivor", "survivor", False),
        ("outcome", "uncensored", "censored", False),
        ("no_event", 0, 1, True),
        ("died", "TRUE", "FALSE", False),
        ("status", 2, 1, False),
        ("died", 2, 1, True),
        ("disease_free_status", 1, 0, False),
        ("dead_or_alive", 1, 0, False),
        ("status (1=dead, 2=alive)", 1, 2, False),
        ("status (alive=1, dead=0):ch1", 0, 1, False),
        ("vital (0=deceased)", 0, 1, False),
        ("death (1=yes, 2=no)", 1, 2, False),
        ("CNSR", 0, 1, False),
        ("os_cnsr", 0, 2, False),
        ("is_censored", 0, 1, True),
        ("censor", "no", "yes", True),
        ("alive", "N", "Y", True),
        ("cens", 1, 0, True),  # as in R's GBSG2
    ],
)
def test_which_value_is_the_event(title, event, censored, warns):
    found, journal = parse(coded(event, censored), title)
    np.testing.assert_array_equal(found.events, DIED)
    assert found.event_values == (str(event),)
    assert said(journal.warnings, "--event") == warns


def test_adam_numbers_its_reasons_for_censoring():
    found, journal = parse(np.where(DIED, 0.0, 1 + np.arange(12) // 4), "CNSR")
    assert (found.events.tolist(), journal.warnings) == (DIED.tolist(), [])


def test_several_kinds_of_death_are_named_and_can_be_chosen():
    column = ["Living", "Died of Disease", "Died of Other Causes"] * 4
    found, journal = parse(column)
    assert found.events.tolist() == [0, 1, 1] * 4
    assert said(journal.warnings, "'Died of Disease', 'Died of Other Causes'", "--event")
    assert parse(column, event=["died of disease"])[0].events.tolist() == [0, 1, 0] * 4
    with pytest.raises(InputError, match="--event names 'dead', but 'status' has 'Died of"):
        parse(column, event=["dead"])


@pytest.mark.parametrize(
    "column", [coded("a", "b"), np.arange(12.0) % 3, coded("alive with relapse", "alive")]
)
def test_an_event_is_never_guessed(column):
    with pytest.raises(InputError, match=r"cannot tell which of .*--event"):
        parse(column)


@pytest.mark.parametrize(
    ("times", "column"),
    [
        (np.r_[DAYS[:4], -3, DAYS[5:]], coded(1, 0)),
        ([*map(str, DAYS[:4]), "see notes", *map(str, DAYS[5:])], coded(1, 0)),
        (DAYS, np.where(np.arange(12) == 4, 9.0, DIED)),
        (DAYS, [*coded("Dead", "Alive")[:4], "Deda", *coded("Dead", "Alive")[5:]]),
    ],
)
def test_one_bad_row_is_named_and_left_out(times, column):
    found, journal = parse(column, times=times)
    np.testing.assert_array_equal(np.isnan(found.times + found.events), np.arange(12) == 4)
    np.testing.assert_array_equal(np.delete(found.times, 4), np.delete(DAYS, 4))
    assert said(journal.warnings, "leaves out 1 ", "p4")


@pytest.mark.parametrize("timed", [DIED, ~DIED, DIED | (np.arange(12) == 0)])
def test_time_in_two_columns(timed):
    first, second = np.where(timed, DAYS, np.nan), np.where(timed, 1.0, DAYS)
    with pytest.raises(InputError, match=r"lack a time in 'days'.*--follow-up.*'last_follow_up'"):
        parse(coded("Dead", "Alive"), times=first, last_follow_up=second)
    found, _ = parse(coded("Dead", "Alive"), times=first, seen=second)
    np.testing.assert_array_equal(found.times, DAYS)


@pytest.mark.parametrize("times", [DAYS, np.where(DIED, DAYS, np.nan)])
def test_the_dead_are_never_tested_alone(times):
    with pytest.raises(InputError, match="only the samples with an event"):
        parse(coded(1, np.nan), times=times)


def test_no_censoring_is_fine_and_no_event_is_not():
    found, journal = parse(np.ones(12))
    assert found.events.all() and said(journal.notes, "12 events", "none censored")
    with pytest.raises(InputError, match="no sample has a time and an event"):
        parse(["Alive"] * 12)


def test_tables_are_joined():
    journal = Journal()
    first = {"age": np.array([30, np.nan]), "cluster": np.array([1.0, 2]), "sex": ["f", None]}
    second = {"age": np.array([30, 41.0]), "cluster": ["1", "x"], "sex": [None, "m"]}
    table = joined([("a.tsv", first), ("b.tsv", second)], journal)
    assert {title: list(column) for title, column in table.items()} == {
        "age": [30, 41],
        "cluster": [1, 2],
        "sex": ["f", "m"],
        "cluster.1": ["1", "x"],
    }
    assert len(journal.warnings) == 1 and said(journal.warnings, "b.tsv", "'cluster.1'")


def test_zero_days_to_death_for_all_the_living_is_no_time():
    column, times = coded("Dead", "Alive"), np.where(DIED, DAYS, 0)
    np.testing.assert_array_equal(parse(column, times=times, seen=DAYS)[0].times, DAYS)
    with pytest.raises(InputError, match="all 4 censored samples lack a time"):
        parse(column, times=times)
