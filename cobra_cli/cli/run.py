"""One call of a command: the options given, its threads, and the one error handler."""

from __future__ import annotations

import inspect
import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any

import click
from click.core import ParameterSource

from cobra_cli.cli import options
from cobra_cli.cli.console import ConsoleJournal
from cobra_cli.cli.signals import signal_exit_code
from cobra_cli.errors import CobraError, OptionError
from cobra_cli.jobs.job import Job
from cobra_cli.journal import printable
from cobra_cli.results.study_options import FigureOptions

# Libraries size their pools from these when they load, which may be after `thread_limit` starts.
BLAS_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
ARROW_VARIABLES = ("OMP_NUM_THREADS", "ARROW_IO_THREADS")


class Run(Job):
    """A job that came from the command line."""

    journal: ConsoleJournal

    def __init__(self, context: click.Context) -> None:
        self.parameters = context.params
        super().__init__(
            name=str(context.command.name),
            command=shlex.join(["cobra", *sys.argv[1:]]),
            journal=ConsoleJournal(quiet=context.params["quiet"]),
            plot_formats=()
            if context.params.get("no_plots")
            else context.params.get("plot_format", ()),
            matrix_format=context.params.get("matrix_format", Job.matrix_format),
            given={
                name: value
                for name, value in context.params.items()
                if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
            },
        )
        self._flags = {
            str(parameter.name): "/".join(
                [next(o for o in parameter.opts if o[1] == "-"), *parameter.secondary_opts]
            )
            for parameter in context.command.params
            if isinstance(parameter, click.Option)
        }

    def forbid(self, names: Iterable[str], circumstance: str) -> None:
        """Refuse any of these options that was given, as it would do nothing."""
        for name in names:
            if name in self.given:
                raise OptionError(f"{self._flags[name]} has no effect {circumstance}")

    def expect_no_seed(self) -> None:
        """Pipelines pass --seed to every command, so where nothing is random it only warns."""
        if "seed" in self.given:
            self.journal.warn("--seed has no effect here: nothing in this step is random")

    def refuse_idle_options(self) -> None:
        """Those that are idle beside another, on whichever command has both."""
        given = self.given
        if "no_plots" in given:
            self.forbid(["plot_format", *self.given_for(FigureOptions)], "with --no-plots")
        if "survival" not in self.parameters and "batch" not in given:
            self.forbid(["annotations"], "without --batch")
        if "weights" in given:
            self.forbid(["kernel", "neighbors", "phi"], "with --weights, which gives both graphs")
        if given.get("gamma", "auto") != "auto":
            self.forbid(["select"], "with a number for --gamma")
        if given.keys() & {"sample_clusters", "gene_clusters"}:
            self.forbid(["select"], "with a number of clusters, which already decides gamma")
            self.forbid(["threshold"], "with a number of clusters")

    def with_flags(self, message: str) -> str:
        """A message of the Python API with its option names spelt as on the command line."""

        def flag(word: re.Match[str]) -> str:
            is_name = word.start() == 0 or "_" in word[0]
            return self._flags.get(word[0], word[0]) if is_name else word[0]

        return re.sub(r"(?<!\S)[a-z_]+(?= |$)", flag, message)


def computing(function: Callable[..., None]) -> Callable[..., None]:
    """Make `function` a command's body. It gets a Run, and those parameters that it names."""
    wanted = list(inspect.signature(function).parameters)[1:]

    @options.general
    @wraps(function)
    def body(**parameters: Any) -> None:
        run = Run(click.get_current_context())
        with _failures_reported(run, parameters["debug"]), _threads_set(parameters["threads"]):
            run.refuse_idle_options()
            _announce_compiling(run.journal)
            function(run, **{name: parameters[name] for name in wanted})

    return body


@contextmanager
def _threads_set(requested: int | None) -> Iterator[None]:
    from cobra_cli.base.threads import resolve_threads, thread_limit

    threads = resolve_threads(requested)
    os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))
    os.environ.update(dict.fromkeys(ARROW_VARIABLES, str(threads)))
    with thread_limit(threads):
        yield


def _announce_compiling(journal: ConsoleJournal) -> None:
    from cobra_cli.core.compiling import on_first_compile

    on_first_compile(
        lambda: journal.say("compiling the solver for this machine; later runs skip this")
    )


@contextmanager
def _failures_reported(run: Run, debug: bool) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        run.journal.close()
        if debug:
            import traceback

            traceback.print_exc()
        if code := signal_exit_code():
            run.journal.fail("interrupted")
            raise SystemExit(code) from None
        if isinstance(error, BrokenPipeError):  # as after `| head`; Click ends quietly
            raise
        if isinstance(error, OptionError):
            raise click.UsageError(printable(run.with_flags(str(error)))) from None
        run.journal.fail(f"error: {_explain(error)}")
        raise SystemExit(1) from None
    finally:
        run.journal.close()


def _explain(error: BaseException) -> str:
    if isinstance(error, CobraError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        need = f" ({error})" if str(error) else ""
        return f"out of memory{need}: ask for more, or use fewer genes with `cobra fit --top-genes`"
    cause = " ".join(str(error).split())
    return f"a fault in cobra ({type(error).__name__}: {cause}): --debug shows where"
