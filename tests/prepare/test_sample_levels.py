import numpy as np
import pytest

from cobra_cli.journal import Journal
from cobra_cli.prepare.omics import matched
from cobra_cli.prepare.sample_levels import warn_of_levels
from tests.made_up import abundances, named, prepared

HALVES = np.arange(40) // 20


def warnings(raw, labels=HALVES, **options):
    journal = Journal()
    warn_of_levels(prepared(raw, **options), labels, journal)
    return journal.warnings


def centred(values):
    return values - values.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("options", [{}, {"scale": True}, {"preprocess": "none"}])
@pytest.mark.parametrize("form", [np.log2, lambda x: np.log10(x + 1), lambda x: centred(np.log(x))])
def test_unequal_loading_is_noticed_in_any_units(form, options):
    loaded = 500 * abundances(600, 40, groups=1) * (1 + 0.6 * HALVES)
    (warning,) = warnings(named(form(loaded)), **options)
    assert "higher in cluster 2 than in cluster 1" in warning


def test_it_is_noticed_beside_subtypes_and_in_one_of_several_matrices():
    loaded = named(abundances(600, 40, groups=2) * (1 + 2 * HALVES))
    assert "--normalize cpm" in warnings(loaded, 2 * HALVES + np.arange(40) % 2)[0]
    assert not warnings(loaded, np.arange(40) % 2)
    assert not warnings(loaded, normalize="cpm")
    both = matched({"rna": named(abundances(600, 40)), "protein": loaded}, Journal())
    assert [warning.split(":")[0] for warning in warnings(both)] == ["protein"]


def test_a_subtype_that_only_raises_genes_is_biology():
    logs = np.log2(500 * abundances(1000, 40, groups=1))
    logs[:200] += 2 * HALVES
    assert not warnings(named(logs), top_genes=200)
