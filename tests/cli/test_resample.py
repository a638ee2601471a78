"""`validate --stability --resample` and its consensus matrix."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import cobra_cli as cobra
from cobra_cli.validation import stability
from tests.cli.command import SIMULATED, contents, error_line, read_frame, read_report

WORDS = ["--stability", "--resample", "--replicates", 5]


def test_clear_clusters_are_always_together_and_shards_agree(call, tmp_path, fitted):
    call("validate", fitted, *WORDS, "-o", "whole")
    shares, labels = (
        read_frame(tmp_path / "whole/consensus.tsv"),
        read_frame(fitted / "sample_clusters.tsv")["cluster"],
    )
    assert list(shares.index) == list(shares.columns) == list(labels.index)
    judged = shares.notna().to_numpy()
    assert judged.mean() > 0.95
    assert_allclose(shares.to_numpy()[judged], np.equal.outer(*[labels.to_numpy()] * 2)[judged])
    assert read_report(tmp_path / "whole")["resample"] is True
    for shard in (1, 2):
        call("validate", fitted, *WORDS, "--shard", f"{shard}/2", "-o", f"part{shard}")
    call("validate", "--merge", "part2", "part1", "-o", "merged")
    whole, merged = contents(tmp_path / "whole"), contents(tmp_path / "merged")
    for name in ("consensus.tsv", "consensus.png", "sample_stability.tsv", "stability.tsv"):
        assert whole[name] == merged[name], name


def test_the_consensus_counts_only_refits_that_held_both(monkeypatch):
    random = np.random.default_rng(0)
    gradient = np.outer(random.normal(size=30), np.linspace(-3, 3, 20))
    cloud = pd.DataFrame(gradient + random.normal(size=(30, 20)))
    found = cobra.stability(cloud, resample=True, replicates=10, sample_clusters=3)
    labels = found.samples.refits
    assert ((labels < 0).sum(axis=1) == 4).all()
    for one, other in np.ndindex(20, 20):
        both = [row[one] == row[other] for row in labels if min(row[one], row[other]) >= 0]
        assert found.consensus[one, other] == pytest.approx(np.mean(both))
    assert ((found.consensus > 0.2) & (found.consensus < 0.8)).any()
    assert "stable" not in found.samples.verdicts
    monkeypatch.setattr(stability, "MOST_IN_CONSENSUS", 10)
    shown = np.bincount(found.samples.labels[found.consensus_samples], minlength=3)
    assert found.consensus.shape == (10, 10) and np.abs(shown - found.samples.sizes / 2).max() <= 1


def test_one_refit_leaves_some_samples_unjudged(call, tmp_path, fitted):
    call("validate", fitted, *WORDS[:-1], 1, "-o", "out")
    assert read_frame(tmp_path / "out/sample_stability.tsv")["stability"].isna().sum() == 8


@pytest.mark.parametrize("words", ["--resample", "--stability --resample --noise 1"])
def test_idle_options_are_refused(call, words):
    assert "no effect" in error_line(
        call("validate", SIMULATED, *words.split(), "-o", "x", expect=2)
    )
