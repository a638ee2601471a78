from dataclasses import replace

import numpy as np
import pytest

from cobra_cli.report import colours
from cobra_cli.report.colours import MISSING, robust_scale, stretched_for, to_rgb
from cobra_cli.report.tracks import make_tracks

NOISE = np.random.default_rng(0).normal(size=(100, 50))


def test_centred_data_get_a_symmetric_scale_that_ignores_outliers():
    values = NOISE.copy()
    values[0, :5] = 1e6
    scale = robust_scale(values)
    assert (scale.centre, scale.low) == (0, -scale.high)
    assert scale.high == pytest.approx(2.33, abs=0.15)


def test_uncentred_data_are_coloured_around_their_mean():
    assert robust_scale(NOISE + 9).centre == pytest.approx(9, abs=0.05)
    counts = robust_scale(np.exp(2 * NOISE).round())
    assert 0 == counts.low < counts.centre < counts.high


@pytest.mark.parametrize(
    "values", [NOISE * 0, NOISE * 0 + 7, NOISE * 1e-90, NOISE + 1e7, np.eye(300), NOISE * np.nan]
)
def test_any_data_get_three_distinct_labels(values):
    assert len(set(robust_scale(values).labels())) == 3


def test_low_is_blue_high_is_red_and_missing_is_neither():
    low, high, missing = robust_scale(NOISE).paint(np.array([-9, 9, np.nan]))
    assert (low.argmax(), high.argmax()) == (2, 0)
    assert np.array_equal(missing, to_rgb([MISSING])[0])


def test_a_shrunken_solution_is_stretched_but_a_flat_one_is_not():
    scale = robust_scale(NOISE)
    assert stretched_for(NOISE, scale).stretch == 1
    assert stretched_for(NOISE / 12, scale).stretch == 9
    assert stretched_for(0.01 + NOISE * 1e-12, scale) == replace(scale, flat=True)


@pytest.mark.parametrize("mean", [0, -0.6, 9])
def test_stretching_gives_shrunken_values_the_colours_of_the_data(mean):
    values = NOISE + mean
    scale, shrunken = robust_scale(values), values.mean() + (values - values.mean()) / 20
    own = stretched_for(shrunken, scale)
    restored = values.mean() + (shrunken - values.mean()) * own.stretch
    assert own.stretch > 10
    assert np.abs(own.paint(shrunken) - scale.paint(restored).astype(int)).mean() < 15


def test_each_sample_has_the_colour_that_the_legend_gives_its_category():
    values = ["day 10", None, "day 2", "day 10"]
    (track,) = make_tracks({"day": values})
    legend = dict(track.swatches)
    assert list(legend) == ["day 2", "day 10", "no value"]
    assert [track.palette[code] for code in track.codes] == [
        legend[value or "no value"] for value in values
    ]


def test_rare_categories_share_one_colour_that_no_other_has():
    (track,) = make_tracks({"id": [f"p{index}" for index in range(50)] + ["p49"]})
    legend = dict(track.swatches)
    assert {"p49", "30 more"} <= set(legend)
    assert len(set(legend.values())) == len(legend)


@pytest.mark.parametrize("parent", range(6))
def test_a_new_cluster_is_unlike_the_one_that_it_left(parent):
    earlier = np.repeat(np.arange(6), 5)
    labels = np.where(np.arange(30) == 5 * parent, 6, earlier)
    slots = colours.inherited_slots(earlier, None, labels)
    assert slots[:6].tolist() == list(range(6)) and 6 <= slots[6] < 10
    old, new = colours.to_rgb(colours.CLUSTERS)[slots[[parent, 6]]].astype(float)
    assert np.linalg.norm(old - new) > 120
