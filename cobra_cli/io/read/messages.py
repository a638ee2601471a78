"""The wording that all readers share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from cobra_cli.base.naming import listed
from cobra_cli.errors import CobraError, InputError
from cobra_cli.journal import Journal

EXTRA_FORMATS = "pip install 'cobra-biclust[formats]'"


def shown(text: str) -> str:
    """A user's text, quoted and cut to fit in a one-line message."""
    return repr(str(text) if len(text) <= 50 else text[:47] + "...")


def shown_list(names: Sequence[str], limit: int = 6) -> str:
    """Quoted, since what was read may be empty or hold line breaks."""
    return listed(names, limit, shown)


def source_name(path: str | Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


class AdvisedError(InputError):
    """A fault that a reading option may cure. Those options apply to matrices alone."""

    def __init__(self, cause: str, advice: str) -> None:
        super().__init__(cause, advice)
        self.cause, self.advice = cause, advice

    def __str__(self) -> str:
        return f"{self.cause}: {self.advice}"


@contextmanager
def errors_naming(path: str | Path, *, advise: bool = True) -> Iterator[None]:
    """Put the file's name in front of whatever goes wrong while it is read."""
    name = source_name(path)
    try:
        yield
    except InputError as error:
        cause = error.cause if isinstance(error, AdvisedError) and not advise else error
        raise InputError(f"{name}: {cause}") from error
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror or error}") from error
    except MemoryError as error:
        raise InputError(f"{name}: there is not enough memory to read it") from error


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn a library's failure on a damaged file, which can be of any type, into one line."""
    try:
        yield
    except (CobraError, MemoryError):
        raise
    except Exception as error:
        cause = "".join(filter(str.isprintable, " ".join(str(error).split())))[:160]
        cause = cause or type(error).__name__
        raise InputError(f"this {kind} file is damaged or cut off ({cause})") from error


def replay(remarks: Journal, journal: Journal) -> None:
    """Pass on what was held back until it was known to matter."""
    for note in remarks.notes:
        journal.note(note)
    for warning in remarks.warnings:
        journal.warn(warning)


class FileJournal(Journal):
    """Passes lines on with a file's name in front, for runs that read several files."""

    def __init__(self, journal: Journal, path: str | Path) -> None:
        super().__init__()
        self._journal, self._name = journal, Path(path).name

    def note(self, message: str) -> None:
        self._journal.note(f"{self._name}: {message}")

    def warn(self, message: str) -> None:
        self._journal.warn(f"{self._name}: {message}")
