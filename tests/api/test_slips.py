"""Python refuses slips as the shell does, and its docstrings are true."""

import doctest
import inspect
from contextlib import chdir

import numpy as np
import pytest

import cobra_cli as cobra
from cobra_cli.errors import CobraError, InputError, OptionError
from tests.cli.command import DATA, SIMULATED
from tests.made_up import counts

FRAME = counts(genes=60, samples=36).to_frame()
FUNCTIONS = [getattr(cobra, name) for name in cobra.__all__ if name.islower()]
METHODS = [cobra.Fit.plot, cobra.Fit.save, cobra.Fit.annotate]


@pytest.fixture(scope="module")
def fit():
    return cobra.fit(SIMULATED, top_genes=50)


@pytest.mark.parametrize(
    "options",
    [
        *({"scale": "no"}, {"center": "False"}, {"log": "maybe"}, {"seed": None}, {"seed": 1.5}),
        *({"top_genes": "50"}, {"neighbors": True}, {"tol": "1e-5"}, {"phi": None}),
        *({"sample_clusters": 2.0}, {"threads": 0}, {"weights": 3}, {"journal": []}),
        *({"figure_size": "7x6"}, {"where": {"a": 1}}, {"samples": "s0"}, {"transpose": True}),
    ],
    ids=str,
)
def test_a_wrong_value_is_refused_by_name(options):
    with pytest.raises(OptionError, match=next(iter(options))):
        cobra.fit(FRAME, **options)


@pytest.mark.parametrize("function", [cobra.fit, cobra.path, cobra.stability, cobra.validate])
def test_no_option_takes_an_arbitrary_object(function):
    for name in list(inspect.signature(function).parameters)[1:]:
        for value in (object(), np.ones((2, 2))):
            with pytest.raises(OptionError):
                function(FRAME, **{name: value})


def test_what_is_plainly_meant_is_understood(fit, tmp_path):
    assert cobra.preprocess(FRAME, log=False).recipe.pseudocount is None
    assert [step.gamma for step in cobra.path(FRAME, gammas=5).steps] == [5]
    assert len(cobra.path(FRAME, gammas=(gamma for gamma in (1, 2))).steps) == 2
    fit = cobra.fit(FRAME, seed=np.int64(2), exclude_genes=FRAME.index[:3].to_series())
    assert len(fit.genes) == 57
    folder = str(fit.save(tmp_path, plot_format=(), smoothed=False))
    assert cobra.assign(folder, sample_clusters=2).sample_count == 2


def test_wrong_arguments_get_cobras_own_errors(fit):
    for slip in (
        lambda: cobra.place(FRAME, fit),
        lambda: cobra.place(fit, fit),
        lambda: cobra.replicate(FRAME, fit),
        lambda: cobra.assign("absent"),
        lambda: cobra.fit(None),
        lambda: cobra.fit(fit),
        lambda: cobra.fit([]),
        lambda: cobra.fit([SIMULATED, SIMULATED]),
        lambda: cobra.read(FRAME),
        lambda: cobra.load(3),
        lambda: cobra.merge("part1"),
        lambda: cobra.compare(fit, 3),
        lambda: cobra.tables(FRAME),
        lambda: cobra.simulate(genes="many"),
        lambda: fit.save(None),
        lambda: fit.plot(3),
        lambda: cobra.stability(fit, samples=["sample01", "sample02"]),
    ):
        with pytest.raises(CobraError):
            slip()


def test_a_frame_loses_the_columns_that_its_file_loses(tmp_path):
    frame = FRAME.assign(Length=np.arange(60) * 37 % 5000 + 300)[["Length", *FRAME]]
    frame.to_csv(file := tmp_path / "counts.csv")
    assert cobra.preprocess(frame).samples == cobra.preprocess(file).samples == tuple(FRAME)
    with pytest.warns(UserWarning, match="'Sum'.*keep-columns"):
        assert cobra.preprocess(FRAME.assign(Sum=FRAME.sum(axis=1))).samples == tuple(FRAME)
    assert "Length" in cobra.preprocess(frame, keep_columns="Length").samples


@pytest.mark.filterwarnings("ignore:Observation names")
def test_cells_that_share_a_name_are_labelled_only_where_that_is_safe():
    anndata = pytest.importorskip("anndata")
    adata = anndata.AnnData(FRAME.T.rename(index={FRAME.columns[1]: FRAME.columns[0]}))
    fit = cobra.fit(adata)
    assert fit.annotate(adata).obs["cobra_cluster"].astype(int).tolist() == [*fit.sample_clusters]
    moved = fit.annotate(adata[np.r_[2:36, 0, 1]].copy()).obs["cobra_cluster"].astype(int)
    assert moved.tolist() == np.roll(fit.sample_clusters, -2).tolist()
    for order in (np.arange(36)[::-1], np.r_[1, 0, 2:36], np.arange(1, 36)):
        with pytest.raises(InputError, match="obs_names_make_unique"):
            fit.annotate(adata[order].copy())


@pytest.mark.parametrize("subject", [*FUNCTIONS, *METHODS], ids=lambda each: each.__name__)
def test_docstrings_describe_every_parameter_and_their_examples_run(subject, fit, tmp_path):
    text = inspect.getdoc(subject)
    parameters, _, rest = text.partition("\nParameters\n")[2].partition("\nReturns\n")
    titles = [line.partition(" :")[0] for line in parameters.splitlines() if line[:1].isalpha()]
    assert set(", ".join(titles).split(", ")) == inspect.signature(subject).parameters.keys() - {
        "self"
    }
    assert "\nExamples\n" in rest
    (tmp_path / "test_data").symlink_to(DATA)
    examples = doctest.DocTestParser().get_doctest(
        text, {"cobra_cli": cobra, "fit": fit}, "", "", 0
    )
    with chdir(tmp_path):
        assert not doctest.DocTestRunner().run(examples).failed
