"""Fit a matrix, relabel a fit, or place new samples in it."""

from __future__ import annotations

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from cobra_cli import model
from cobra_cli import options as groups
from cobra_cli.api.inputs import settings_of, take, with_files_read
from cobra_cli.api.replication import take_beside
from cobra_cli.api.study import batch_columns, study_with
from cobra_cli.base.naming import counted
from cobra_cli.base.threads import thread_limit
from cobra_cli.findings.all_markers import all_markers, unchanged_clusters, with_kept
from cobra_cli.findings.markers import Contrasts
from cobra_cli.findings.placement import Placement, place_samples
from cobra_cli.findings.study import Look, Study
from cobra_cli.io.store.model_file import SavedFit
from cobra_cli.io.study_files import annotations_for, for_samples, symbols_for
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.journal import Journal
from cobra_cli.options.signatures import takes
from cobra_cli.prepare.normalization import sample_depths
from cobra_cli.prepare.preprocessing import left_out_genes
from cobra_cli.report.chosen_colours import renumbered_colours
from cobra_cli.report.colours import inherited_slots
from cobra_cli.results.fit import Fit, load_fit
from cobra_cli.results.look import look_with
from cobra_cli.results.run import Run, running
from cobra_cli.settings import Choice

# The topics of a fit's warnings, each with the options of `assign` that make them out of date.
_OUTDATED_BY = {
    "annotations": groups.ANNOTATIONS,
    "survival": groups.ANNOTATIONS + groups.OUTCOMES,
    "gene_sets": groups.GENE_SETS + groups.GENE_NAMES,
    "gene_names": groups.GENE_NAMES,
    "clusters": groups.RELABELLING,
}


@takes(groups.FITTING, groups.LAYER, groups.RUNNING)
def fit(matrix: Any, *, journal: Journal | None = None, **options: Any) -> Fit:
    """Find the sample clusters and the gene clusters of a matrix.

    Parameters
    ----------
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        Raw counts, intensities or logged values, with NaN where one is missing. Genes are in
        rows, except in an AnnData object. Several matrices of the same samples, in a list or in a
        dict by name, are fitted together.

    Returns
    -------
    Fit
        The clusters, with their tables and figures. `save` writes the folder of `cobra fit`.

    Examples
    --------
    >>> fit = cobra_cli.fit("test_data/simulated.tsv", top_genes=50)
    >>> fit.sample_count
    4
    """
    from cobra_cli.fitting.fit import fit_prepared

    choice = Choice(**groups.only(options, groups.CHOICE))
    with running(journal, options) as run:
        run.check_outputs()
        options = with_files_read(options, run)
        earlier = load_fit(options["like"]) if "like" in options else None
        source = take(matrix, options, run, with_obs=True)
        settings, raw = settings_of(options, source), source.matrix
        data = source.fittable(settings, run)
        with run.timing("read"):
            annotations = for_samples(source.annotations, raw.samples, data.samples)
            study = Study(symbols=source.symbols, depths=sample_depths(raw, data))
            study = study_with(study, annotations, options, data, run)
            look = look_with(Look(), options, study, data, run)
            # Unless they hold more genes, the raw values are freed before the solver needs room.
            raw = raw if any(left_out_genes(raw, data)) else data
            source = replace(source, matrix=raw)
        run.check_outputs(study, data)
        with source.named_in_errors(), run.topic("clusters"):
            fitted = fit_prepared(data, settings, choice, run)
            stored = SavedFit(fitted, source.record, study, look)
            stored = _numbered_like(stored, earlier, run) if earlier else stored
        return Fit.of(stored, raw).with_doubts(run)


def load(folder: str | PathLike[str]) -> Fit:
    """Open a saved fit.

    Parameters
    ----------
    folder : path
        A folder that `cobra fit` or `Fit.save` wrote, or its model.h5.

    Returns
    -------
    Fit
        As it was saved, but without the genes that were left out of it.

    Examples
    --------
    >>> cobra_cli.load(fit.save("simulated.cobra", plot_format=())).sample_count
    4
    """
    with thread_limit(None):
        return load_fit(folder)


@takes(groups.ASSIGNING, groups.RUNNING)
def assign(fit: Any, *, journal: Journal | None = None, **options: Any) -> Fit:
    """Give a finished fit other clusters, other annotations or another figure.

    What is not given stays as it is, and so do the warnings that still hold.

    Parameters
    ----------
    fit : Fit or path
        A fit, or its folder. It is not changed.

    Returns
    -------
    Fit
        A new fit of the same prepared matrix.

    Examples
    --------
    >>> cobra_cli.assign(fit, sample_clusters=2).sample_count
    2
    """
    with running(journal, options) as run:
        run.check_outputs()
        options = with_files_read(options, run)
        with run.timing("read"):
            earlier = load_fit(fit)
        if earlier is fit and not groups.only(options, groups.ASSIGNING):
            return earlier
        stored, data, unfiltered = earlier.stored, earlier.data, earlier.unfiltered
        run.expect(*data.values.shape)
        outdated = [topic for topic, group in _OUTDATED_BY.items() if groups.only(options, group)]
        run.inherit(stored.run, ["doubts", "figure", "formulas", *outdated])
        with run.timing("read"):
            study = _study_of(earlier, options, run)
            look_with(Look(), options, study, data, Run())  # refuses wrong colours before the work
        run.check_outputs(study, data)
        stored = _relabelled(earlier, _reassigned(earlier, options, run), run)
        look = look_with(stored.look, options, study, data, run)
        return Fit.of(replace(stored, study=study, look=look), unfiltered).with_doubts(run)


@takes(groups.PLACING, groups.LAYER, groups.RUNNING)
def place(fit: Any, matrix: Any, *, journal: Journal | None = None, **options: Any) -> Placement:
    """Put new samples into the clusters of a fit.

    Parameters
    ----------
    fit : Fit or path
        A fit, or its folder. If it removed batches, the new samples' batches are looked up in
        their annotations.
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        The new samples, as raw as the fitted ones were and from the same platform. For
        another platform, use `replicate`.

    Returns
    -------
    Placement
        The `samples` with their `labels` (from 0), `confidence` and `outlier` flags.

    Examples
    --------
    >>> placed = cobra_cli.place(fit, "test_data/simulated.tsv")
    >>> list(cobra_cli.tables(placed)["sample_clusters"])
    ['sample', 'cluster', 'confidence', 'outlier']
    """
    with running(journal, options) as run:
        trained = load_fit(fit)
        removed = trained.removed_batches
        source = take_beside(trained, matrix, options, run, with_obs=bool(removed))
        titles = [title for title in removed if title in source.annotations]
        batch = batch_columns(
            [*titles, *options.get("batch", ())], source.annotations, source.matrix.samples, options
        )
        labelled = _reassigned(trained, options, run)
        run.records |= {
            "preprocessing": preprocessing_record(labelled.data),
            "parameters": labelled.parameters,
            "training_input": trained.stored.input,
            "sample_clusters": labelled.sample_count,
        }
        with source.named_in_errors(), run.timing("solve"):
            duplicates = options.get("duplicates")
            return place_samples(labelled, source.matrix, run, duplicates, batch, source.symbols)


def _numbered_like(stored: SavedFit, earlier: Fit, journal: Journal) -> SavedFit:
    """With the numbers and colours of an earlier fit. A new cluster gets a colour that is free."""
    from cobra_cli.validation.renumbering import numbered_like

    found = numbered_like(stored.fit, earlier, journal)
    labels, used = found.earlier_samples, earlier.stored.colour_slots
    used = np.arange(earlier.sample_count) if used is None else used
    slots = used[labels]
    slots[labels < 0] = np.setdiff1d(np.arange(len(used) + len(labels)), used)[: np.sum(labels < 0)]
    numbers = {int(old) + 1: new + 1 for new, old in enumerate(labels) if old >= 0}
    colours = renumbered_colours(earlier.stored.look.colours, numbers) | stored.look.colours
    like = {
        name: [int(label) + 1 or None for label in labels]
        for name, labels in (("sample_clusters", labels), ("gene_clusters", found.earlier_genes))
    }
    look = replace(stored.look, colours=colours)
    return replace(stored, fit=found.fit, colour_slots=slots, look=look, like=like)


def _study_of(fit: Fit, options: dict[str, Any], run: Run) -> Study:
    study, data = fit.stored.study, fit.data
    with run.topic("annotations"):
        annotations = annotations_for(options.get("annotations", ()), data.samples, data.genes, run)
    if "gene_names" in options:
        known = fit.unfiltered.genes if fit.unfiltered else fit.stored.markers.get("gene", ())
        genes = tuple(dict.fromkeys([*data.genes, *known]))
        with run.topic("gene_names"):
            study = replace(study, symbols=symbols_for(genes, options["gene_names"], run))
    return study_with(study, annotations, options, data, run)


def _reassigned(fit: Fit, options: dict[str, Any], run: Run) -> model.Fit:
    from cobra_cli.fitting.fit import reassign

    threshold, samples, genes = map(options.get, ("threshold", "sample_clusters", "gene_clusters"))
    with run.timing("solve"), run.topic("clusters"):
        return reassign(fit.stored.fit, threshold, samples, genes, run)


def _relabelled(earlier: Fit, fit: model.Fit, journal: Journal) -> SavedFit:
    """`fit` in place of the earlier one. A cluster that stays keeps its colour and its markers."""
    stored = earlier.stored
    numbers = unchanged_clusters(earlier.sample_labels, fit.sample_labels)
    markers, fitted_only = {}, set[int]()  # with the unfiltered values, all are found anew
    if earlier.unfiltered is None:
        markers = with_kept(all_markers(fit, Contrasts.of_fit(fit), None), stored.markers, numbers)
        if stored.fitted_only or not all(stored.markers.get("fitted", ())):
            whole = {new for old, new in numbers.items() if old not in stored.fitted_only}
            fitted_only = set(range(1, fit.sample_count + 1)) - whole
    if fitted_only:
        journal.note(
            f"the markers of {counted(len(fitted_only), 'new cluster')} are from the fitted genes "
            "only: `cobra fit --sample-clusters` searches all genes"
        )
    return replace(
        stored,
        fit=fit,
        like=stored.like if fit is stored.fit else {},
        markers=markers,
        fitted_only=tuple(sorted(fitted_only)),
        colour_slots=inherited_slots(earlier.sample_labels, stored.colour_slots, fit.sample_labels),
        look=replace(stored.look, colours=renumbered_colours(stored.look.colours, numbers)),
    )
