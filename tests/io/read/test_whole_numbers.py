"""Wide tables of counts, which have a parser of their own."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cobra_cli.errors import InputError
from cobra_cli.io.read.text.whole_numbers import parse_counts
from tests.io.files import SEEDED, assert_frame, cohort, read, read_frame, save

WIDE = cohort(genes=120, samples=[f"s{number}" for number in range(40)])
COUNT = st.integers(1, 15).flatmap(
    lambda digits: st.text("0123456789", min_size=digits, max_size=digits)
)


@SEEDED
@given(
    st.lists(st.lists(COUNT, min_size=3, max_size=3), min_size=1),
    st.integers(1, 99),
    st.sampled_from(["", "\n", "\n\n"]),
)
def test_counts_are_those_that_python_reads(rows, piece, ending):
    text = "\n".join(",".join(["g", "", *row]) for row in rows) + ending
    with mock.patch("cobra_cli.io.read.text.whole_numbers._PIECE_BYTES", piece):
        names = parse_counts(text.encode(), ",", 2, values := np.empty((len(rows), 3)), threads=2)
    assert values.tolist() == [list(map(int, row)) for row in rows]
    assert names == b"g,,\n" * len(rows)


@pytest.mark.parametrize("cell", ["", "NA", "-1", "2.5", "1e3", " 7", "1" * 17])
def test_a_late_cell_of_another_kind(cell, tmp_path):
    table = WIDE.astype(str)
    table.iloc[-2, 5] = cell
    expected = np.nan if cell in ("", "NA") else float(cell)
    np.testing.assert_equal(read_frame(tmp_path, table)[0].values[-2, 5], expected)


def test_names_and_annotation_beside_counts(tmp_path):
    counts = WIDE.rename({WIDE.index[3]: "a,1", WIDE.index[4]: ""})
    for frame in (WIDE, counts):
        table = pd.concat([pd.Series("coding", frame.index, name="biotype"), frame], axis=1)
        assert_frame(read(save(tmp_path, table.to_csv()))[0], frame)


def test_a_short_row_does_not_make_up_for_a_long_one(tmp_path):
    *lines, short, long = WIDE.to_csv().splitlines()
    text = "\n".join([*lines, short.rpartition(",")[0], long + ",1"])
    with pytest.raises(InputError, match=r"line 120.*too short"):
        read(save(tmp_path, text))
