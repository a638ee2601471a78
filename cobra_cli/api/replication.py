"""Check a fit in a second cohort."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from cobra_cli import options as groups
from cobra_cli.api.inputs import Input, settings_of, take, with_files_read
from cobra_cli.api.study import study_with
from cobra_cli.errors import InputError
from cobra_cli.findings.study import Study
from cobra_cli.io.study_files import for_samples, symbols_for, with_gene_names
from cobra_cli.io.write.report_json import preprocessing_record
from cobra_cli.journal import Journal
from cobra_cli.options.replication import REPLICATING
from cobra_cli.options.signatures import takes
from cobra_cli.prepare.replication import on_common_genes
from cobra_cli.results.fit import Fit, load_fit
from cobra_cli.results.replication import Replication
from cobra_cli.results.run import Run, running
from cobra_cli.settings import batch_titles
from cobra_cli.validation.replication import second_cohort


@takes(REPLICATING, groups.LAYER, groups.RUNNING)
def replicate(
    fit: Any, matrix: Any, *, journal: Journal | None = None, **options: Any
) -> Replication:
    """Call a fit's subtypes in a second cohort, and test them and its modules there.

    Parameters
    ----------
    fit : Fit or path
        A fit, or its folder.
    matrix : DataFrame, array, sparse matrix, AnnData, Matrix or path
        Other samples, from any platform: counts, intensities or ratios.

    Returns
    -------
    Replication
        The calls and the verdicts. `save` writes the folder of `cobra replicate`.

    Examples
    --------
    >>> found = cobra_cli.replicate(fit, "test_data/simulated.tsv")
    >>> verdicts = found.cluster_replication["verdict"]
    """
    with running(journal, options) as run:
        run.check_outputs()
        first, options = load_fit(fit), with_files_read(options, run)
        source = take_beside(first, matrix, options, run, with_obs=True)
        settings, raw = settings_of(options, source), source.matrix
        with source.named_in_errors(), run.timing("read"):
            common = on_common_genes(raw, first.data, source.symbols, settings, run)
        data = source.fittable(settings, run)
        annotations = for_samples(source.annotations, raw.samples, data.samples)
        outcomes = groups.only(options, groups.ANNOTATIONS + groups.OUTCOMES)
        study = study_with(Study(), annotations, outcomes, data, run)
        run.check_outputs(study)
        with source.named_in_errors(), run.timing("solve"):
            cohort = second_cohort(first, common, data, settings, run)
        record = {"input": source.record, "preprocessing": preprocessing_record(data)}
        record |= {"parameters": {"seed": settings.seed}, "training_input": first.stored.input}
        return Replication(first, cohort, study, record).with_doubts(
            run, batch_titles(settings.batch)
        )


def take_beside(
    fit: Fit, matrix: Any, options: Mapping[str, Any], run: Run, with_obs: bool
) -> Input:
    """New samples, with the symbols of their genes and of the fit's.

    `gene_names` may hold the ids of either side, or of both.
    """
    names, recipe = options.get("gene_names"), fit.data.recipe
    source = take(matrix, {**options, "gene_names": None}, run, with_obs)
    symbols = fit.stored.study.symbols
    if names is not None:
        library = recipe.library.genes if recipe and recipe.library else ()
        try:
            ours = symbols_for(tuple(dict.fromkeys(fit.data.genes + library)), names, Journal())
        except InputError:
            ours = {}
        try:
            raw, theirs = with_gene_names(source.matrix, names, run)
        except InputError:
            if not ours:
                raise
            raw, theirs = source.matrix, {}
        source, symbols = replace(source, matrix=raw), symbols | theirs | ours
    return replace(source, symbols=symbols)
