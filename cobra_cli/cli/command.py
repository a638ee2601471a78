"""What all commands share: Click's options from their declarations, and the one error handler."""

from __future__ import annotations

import os
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from cobra_cli import options as groups
from cobra_cli.cli.console import ConsoleJournal
from cobra_cli.cli.signals import signal_exit_code
from cobra_cli.errors import CobraError, OptionError
from cobra_cli.io.file_names import EDGE_FILES, MODEL_FILE, SHARD_FILE
from cobra_cli.journal import printable
from cobra_cli.options import Group
from cobra_cli.options.kinds import FLAG, TITLES, Kind, Option
from cobra_cli.results.run import Run

# Whether a path can be read is the readers' to say: a missing file is bad input, not a wrong call.
PATH = click.Path(path_type=Path, readable=False)
# Libraries size their pools from these when they load, which may be after `thread_limit` starts.
BLAS_VARIABLES = (
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
ARROW_VARIABLES = ("OMP_NUM_THREADS", "ARROW_IO_THREADS")
_GENERAL = (
    *groups.THREADS,
    *groups.SEED,
    Option("quiet", FLAG, "", "Show only warnings and errors.", flags="-q --quiet"),
    Option("debug", FLAG, "", "Show a traceback on failure."),
)


class Call:
    """One command line: the options that it gave, and the run that it starts."""

    def __init__(self, context: click.Context, declared: dict[str, Option]) -> None:
        self._declared = declared
        self.given: dict[str, Any] = {
            name: sum(value, ()) if name in declared and declared[name].kind is TITLES else value
            for name, value in context.params.items()
            if context.get_parameter_source(name) is ParameterSource.COMMANDLINE
        }
        self.console = ConsoleJournal(quiet="quiet" in self.given)
        self.say = self.console.say
        typed = shlex.join(["cobra", *sys.argv[1:]])
        self.run = Run(self.console, False, str(context.command.name), typed, self._inputs())

    def options(self, group: Group) -> dict[str, Any]:
        """The keywords for a function of the API that takes this group."""
        no_plots = {"plot_format": ()} if "no_plots" in self.given else {}
        return groups.only(self.given | no_plots, group) | {"journal": self.run}

    def conclude(self, lines: Iterable[str], folder: Path, *files: str) -> None:
        """Print a summary, and point to the first of these `files` that is among the results."""
        first = next(folder / name for name in files if (folder / name).exists())
        self.say("", *lines, f"Results are in {folder}; start with {first}")

    def forbid(self, options: Iterable[Option | str], circumstance: str) -> None:
        """Refuse any of these options that was given, as it would do nothing."""
        for option in options:
            if (name := option if isinstance(option, str) else option.name) in self.given:
                raise OptionError(f"{self._declared[name].flag} has no effect {circumstance}")

    def expect_no_seed(self) -> None:
        """Pipelines pass --seed to every command, so where nothing is random it only warns."""
        if "seed" in self.given:
            with self.run.topic("folder"):
                self.run.warn("--seed has no effect here: nothing in this step is random")

    def refuse_idle_options(self) -> None:
        """Refuse an option that another one makes idle, on whichever command has both."""
        given = self.given
        if "no_plots" in given:
            self.forbid(groups.PLOTS + groups.FIGURE, "with --no-plots")
        if "survival" not in self._declared and not given.keys() & {"batch", "where"}:
            self.forbid(["annotations"], "without --batch or --where")
        if given.get("smoothed") is False:
            self.forbid(groups.FORMAT, "with --no-smoothed")
        if "weights" in given:
            self.forbid(groups.GRAPHS, "with --weights, which gives both graphs")
        if given.get("gamma", "auto") != "auto":
            self.forbid(["select"], "with a number for --gamma")
        if groups.only(given, groups.COUNTS):
            self.forbid(["select"], "with a number of clusters, which already decides gamma")
            self.forbid(["threshold"], "with a number of clusters")

    def with_flags(self, message: str) -> str:
        """A message of the Python API with its option names spelt as on the command line."""

        def flag(word: re.Match[str]) -> str:
            is_name = word[0] in self._declared and (word.start() == 0 or "_" in word[0])
            return self._declared[word[0]].flag if is_name else word[0]

        return re.sub(r"(?<!\S)[a-z_]+(?= |$)", flag, message)

    def _inputs(self) -> list[Path]:
        """The files that the options name, and those that are read from a folder that they name."""
        inside = {"weights": EDGE_FILES, "merge": (SHARD_FILE,)}
        return [
            path / file
            for name, value in self.given.items()
            for path in (value if isinstance(value, tuple) else (value,))
            if isinstance(path, Path) and name != "output"
            for file in ("", *inside.get(name, (MODEL_FILE,)))
        ]


class Command(click.Command):
    """A command whose --help lists the options in sections."""

    def __init__(self, body: Callable[..., None], *parts: click.Argument | Group) -> None:
        arguments = [part for part in parts if isinstance(part, click.Argument)]
        listed = [part for part in (*parts, _GENERAL) if isinstance(part, tuple)]
        self._body = body
        self._arguments = [str(argument.name) for argument in arguments]
        self._declared = {option.name: option for group in listed for option in group}
        parameters = [*arguments, *map(_click_option, self._declared.values())]
        super().__init__(body.__name__, params=parameters, help=body.__doc__)

    def invoke(self, ctx: click.Context) -> None:
        call = Call(ctx, self._declared)
        with _failures_reported(call, ctx), _threads_set(call.given.get("threads")):
            from cobra_cli.core.compiling import on_first_compile

            call.refuse_idle_options()
            on_first_compile(
                lambda: call.say("compiling the solver for this machine; later runs skip this")
            )
            self._body(call, *map(ctx.params.get, self._arguments))

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read `--merge a b c` as `--merge a --merge b --merge c`."""
        spread: list[str] = []
        for word in args:
            more = spread[-2:-1] == ["--merge"] or "".join(spread[-1:]).startswith("--merge=")
            spread += ["--merge", word] if more and not word.startswith("-") else [word]
        return super().parse_args(ctx, spread)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, click.Option) and (record := parameter.get_help_record(ctx)):
                option = self._declared.get(str(parameter.name), _GENERAL[0])
                sections.setdefault(option.section, []).append(record)
        for title, records in sections.items():
            with formatter.section(title):
                formatter.write_dl(records, col_max=26)


def command(*parts: click.Argument | Group) -> Callable[[Callable[..., None]], Command]:
    """Make a command with these arguments and options. Its body gets a Call and the arguments."""
    return lambda body: Command(body, *parts)


MATRICES = click.Argument(["matrices"], metavar="MATRIX...", type=PATH, nargs=-1, required=True)


def path_argument(name: str, metavar: str | None = None, **settings: Any) -> click.Argument:
    return click.Argument([name], metavar=metavar, type=PATH, **settings)


class _Parsed(click.ParamType):
    name = "value"

    def __init__(self, kind: Kind) -> None:
        self._kind = kind

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        with suppress(ValueError):
            parsed = self._kind.parse(value) if isinstance(value, str) else value
            if self._kind is TITLES or self._kind.accepts(parsed):
                return parsed
        raise click.BadParameter(f"{value!r} is not {self._kind.wanted}.", ctx, param)


def _click_option(option: Option) -> click.Option:
    kind, names = option.kind, [*(option.flags or option.flag).split(), option.name]
    if kind is FLAG:
        return click.Option(names, is_flag=True, default=None, help=option.help)
    parser = click.Choice(kind.words) if kind.words else _Parsed(kind)
    text, default, more = option.help.partition("  [default")
    return click.Option(
        names,
        type=PATH if kind.parse is Path else parser,
        metavar="|".join(kind.words) or option.metavar,
        multiple=option.repeatable,
        required=option.required,
        help=f"{text}{' Repeatable.' * option.repeatable}{default}{more}",
        **({} if option.default in (None, ()) else {"default": option.default}),
        show_default=True,
    )


@contextmanager
def _threads_set(requested: int | None) -> Iterator[None]:
    from cobra_cli.base.threads import resolve_threads, thread_limit

    threads = resolve_threads(requested)
    os.environ.update(dict.fromkeys(BLAS_VARIABLES, "1"))
    os.environ.update(dict.fromkeys(ARROW_VARIABLES, str(threads)))
    with thread_limit(threads):
        yield


@contextmanager
def _failures_reported(call: Call, context: click.Context) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        call.console.close()
        if "debug" in call.given:
            import traceback

            traceback.print_exc()
        if code := signal_exit_code():
            call.console.fail("interrupted")
            raise SystemExit(code) from None
        if isinstance(error, BrokenPipeError):  # as after `| head`; Click ends quietly
            raise
        if isinstance(error, OptionError):
            raise click.UsageError(printable(call.with_flags(str(error))), context) from None
        call.console.fail(f"error: {_explain(error)}")
        raise SystemExit(1) from None
    finally:
        call.console.close()


def _explain(error: BaseException) -> str:
    if isinstance(error, CobraError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        need = f" ({error})" if str(error) else ""
        return f"out of memory{need}: ask for more, or use fewer genes with `cobra fit --top-genes`"
    cause = " ".join(str(error).split())
    return f"a fault in cobra ({type(error).__name__}: {cause}): --debug shows where"
