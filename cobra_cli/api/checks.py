"""How far to trust a fit: hold-out error, stability, and agreement with other labels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from cobra_cli import model
from cobra_cli import options as groups
from cobra_cli.api.inputs import Input, fitting_input, take, weighted
from cobra_cli.errors import InputError, OptionError
from cobra_cli.io.file_names import LABEL_FILES, is_saved_fit
from cobra_cli.io.read.side_tables import lists
from cobra_cli.io.read.streams import is_hdf5
from cobra_cli.journal import Journal
from cobra_cli.options.kinds import is_file
from cobra_cli.options.signatures import takes
from cobra_cli.results.fit import Fit, load_fit
from cobra_cli.results.run import running
from cobra_cli.settings import Choice, as_parameters, require

# These modules are slow to load, so the functions import them when they run.
if TYPE_CHECKING:
    from cobra_cli.results.validation_files import HoldOut
    from cobra_cli.validation.comparison import Comparison, Labelling
    from cobra_cli.validation.stability import Stability


@takes(groups.VALIDATING, groups.LAYER, groups.RUNNING)
def validate(matrix: Any, *, journal: Journal | None = None, **options: Any) -> HoldOut:
    """Hide some entries of a matrix, and measure how well each gamma predicts them.

    Parameters
    ----------
    matrix : Fit, DataFrame, array, sparse matrix, AnnData, Matrix or path
        A fit, or its folder, is checked with the options that it was fitted with.

    Returns
    -------
    Validation
        The `gammas`, and `folds` with an `error` and a `refit_error` at each. `tables` pools them.

    Examples
    --------
    >>> errors = cobra_cli.tables(cobra_cli.validate(fit, folds=2))["validation"]
    >>> errors.query("chosen")["sample_clusters"].item()
    4
    """
    from cobra_cli.fitting.fit import fit_prepared
    from cobra_cli.fitting.gamma_search import explore
    from cobra_cli.fitting.holdout import hold_out
    from cobra_cli.results.validation_files import HoldOut

    fit: model.Fit | None
    fit, matrix, options = _with_own_options(matrix, options, refits=False)
    fraction, folds, shard = groups.values(options, groups.HOLD_OUT + groups.SHARD)
    with (
        running(journal, options) as run,
        weighted(matrix, options, run) as instance,
        run.timing("solve"),
    ):
        gammas = np.array([stage.gamma for stage in explore(instance, run)])
        held = hold_out(instance, gammas, run, fraction, folds, shard)
        parameters = as_parameters(instance.settings) | held.parameters
        marked = None
        if shard is None or shard[0] == 1:
            run.progress("fitting", 0, 1)
            data, settings = instance.standard.data, instance.settings
            fit = fit or fit_prepared(data, settings, Choice(), Journal(), labels_only=True)
            run.progress("fitting", 1, 1)
            marked = model.Candidate(fit.gamma, fit.gene_labels, fit.sample_labels, math.nan)
        return HoldOut(**vars(replace(held, parameters=parameters)), fit=marked)


@takes(groups.REFITTING, groups.LAYER, groups.RUNNING)
def stability(
    matrix: Any, *, fit: Any = None, journal: Journal | None = None, **options: Any
) -> Stability:
    """Fit changed copies of the data, and measure how well the clusters come back.

    Parameters
    ----------
    matrix : Fit, DataFrame, array, sparse matrix, AnnData, Matrix or path
        A fit, or its folder, is checked with the options that it was fitted with.
    fit : Fit, optional
        The fit of `matrix`, if you have it already.

    Returns
    -------
    Stability
        The `mean_ari` over the refits. Its `samples` and `genes` each have a `mean_jaccard` for
        every cluster and a `stay_share` for every member. With `resample`, `consensus` holds how
        often each two of the `consensus_samples` were together.

    Examples
    --------
    >>> cobra_cli.stability(fit, replicates=3).samples.verdicts
    ['stable', 'stable', 'stable', 'stable']
    """
    from cobra_cli.validation.stability import measure_stability

    own, matrix, options = _with_own_options(matrix, options, refits=True)
    fit = own or (None if fit is None else load_fit(fit))
    choice = Choice(**groups.only(options, groups.CHOICE))
    noise, resample, replicates, shard = groups.values(options, groups.REFITS + groups.SHARD)
    with (
        running(journal, options) as run,
        fitting_input(matrix, options, run) as (data, settings),
        run.timing("solve"),
    ):
        return measure_stability(
            data, settings, choice, noise, replicates, shard, run, fit, bool(resample)
        )


def _with_own_options(
    source: Any, options: dict[str, Any], refits: bool
) -> tuple[Fit | None, Any, dict[str, Any]]:
    """If `source` is a fit: that fit, its data, and its options unless others were given."""
    if not (isinstance(source, model.Fit) or (is_file(source) and is_saved_fit(Path(source)))):
        return None, source, options
    for name in groups.only(options, groups.SUBSET):
        raise OptionError(f"{name} has no effect with a fit, which has its own samples and genes")
    fit = load_fit(source)
    own = groups.only(fit.parameters, groups.SOLVING + groups.SEED + groups.CHOICE * refits)
    # Refits rebuild adaptive graphs themselves, but the fit lies only on the path of its own.
    if own.pop("weights", None) or (fit.parameters["refine"] == "adaptive" and not refits):
        data = fit.data
        own["weights"] = fit.gene_graph.named(data.genes), fit.sample_graph.named(data.samples)
    found = Input(fit.data, fit.stored.input, file=Path(source) if is_file(source) else None)
    return fit, found, own | {"preprocess": "none"} | options


@takes(groups.READING)
def merge(
    folders: Iterable[str | PathLike[str]],
    matrix: Any = None,
    *,
    journal: Journal | None = None,
    **options: Any,
) -> HoldOut | Stability:
    """Join the shards that `cobra validate --shard` wrote.

    Parameters
    ----------
    folders : list of path
        The folders of all the shards, in any order.
    matrix : path, optional
        A file that the shards must have come from. The reading options are for this file.

    Returns
    -------
    Validation or Stability
        The same as from one whole run.

    Examples
    --------
    >>> whole = cobra_cli.merge(["part1", "part2"])  # doctest: +SKIP
    """
    from cobra_cli.fitting.holdout import merge_validations
    from cobra_cli.io.store.shards import read_shards
    from cobra_cli.results.validation_files import HoldOut
    from cobra_cli.validation.stability import merge_stabilities

    paths = [] if is_file(folders) else list(folders)
    require(bool(paths) and all(map(is_file, paths)), "merge takes a list of the shards' folders")
    with running(journal, {}) as run:
        with run.timing("read"):
            shards = read_shards(list(map(Path, paths)))
        first = shards[0]
        if matrix and take(matrix, options, run).record["checksum"] != first.input["checksum"]:
            raise InputError(f"the shards were made from {first.input['name']}, not from {matrix}")
        run.records = {"input": first.input, "preprocessing": first.preprocessing}
        for warning in (warning for shard in shards for warning in shard.warnings):
            run.warn(warning)
        if first.stability is not None:
            return merge_stabilities([shard.stability for shard in shards if shard.stability])
        whole = merge_validations([shard.validation for shard in shards if shard.validation])
        return HoldOut(**vars(whole), fit=next((shard.fit for shard in shards if shard.fit), None))


@takes()
def compare(first: Any, second: Any, *, journal: Journal | None = None) -> Comparison:
    """Measure how well two clusterings agree, matching samples and genes by name.

    Parameters
    ----------
    first, second : Fit, Series, dict or path
        A fit, labels by name, a folder of results, or a table of names and labels.

    Returns
    -------
    Comparison
        Its `samples`, `genes` and `biclusters` each have `rand`, `ari` and `vi`, or are None if
        one side lacks them. `sample_table` and `gene_table` are the contingency tables.

    Examples
    --------
    >>> cobra_cli.compare(fit, "test_data/simulated.classes.tsv").samples.ari
    1.0
    """
    from cobra_cli.validation.comparison import compare_labellings

    journal = journal or Journal()
    sides = _labelling(first, journal), _labelling(second, journal)
    try:
        return compare_labellings(*sides, journal)
    except InputError as error:
        if is_file(first) and is_file(second):
            raise InputError(f"{first} and {second}: {error}") from error
        raise


def _labelling(source: Any, journal: Journal) -> Labelling:
    from cobra_cli.validation.comparison import Labelling, labelling_of

    if not is_file(source):
        return labelling_of(source)
    path = Path(source)
    files = {axis: path / name for axis, name in LABEL_FILES.items() if (path / name).is_file()}
    if files:
        labels = {axis: lists.read_labels(file, journal) for axis, file in files.items()}
        return Labelling(labels.get("sample"), labels.get("gene"))
    if path.is_dir() or is_hdf5(path):
        return labelling_of(load_fit(path))
    table, axis = lists.read_labels_with_axis(path, journal)
    return Labelling(genes=table) if axis == "gene" else Labelling(samples=table)
