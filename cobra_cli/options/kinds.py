"""What an option is, and the kinds of value that one can take."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

from cobra_cli.errors import OptionError

_PER_INCH = {"in": 1.0, "cm": 2.54, "mm": 25.4}


@dataclass(frozen=True)
class Kind:
    type_name: str  # for a docstring
    wanted: str  # completes the sentence "The option must be ..."
    accepts: Callable[[Any], bool]
    parse: Callable[[str], Any] = str  # from the text in a shell; may raise ValueError
    words: tuple[str, ...] = ()  # the only values, if there are few


@dataclass(frozen=True)
class Option:
    """Both the command line and the Python API are built from this one declaration."""

    name: str  # in Python. The flag has dashes for the underscores
    kind: Kind
    metavar: str
    help: str
    default: Any = None
    repeatable: bool = False
    required: bool = False
    python: str = ""  # what else it takes in Python
    flags: str = ""  # where they do not follow from the name
    section: str = "General"  # of --help

    @property
    def flag(self) -> str:
        spelt = [word for word in self.flags.split() if word.startswith("--")]
        return spelt[0] if spelt else f"--{self.name.replace('_', '-')}"

    def checked(self, value: Any) -> Any:
        """`value` if it is of the right kind: as a tuple, if the option is repeatable."""
        if value is None and (self.default is None or self.kind is FLAG):
            return value
        if isinstance(value, Iterator):  # the check would use it up
            value = list(value)
        elif getattr(value, "ndim", None) == 0:  # NumPy's numbers cannot be stored as JSON
            value = value.item()
        takes_whole = not is_list(value) and self.kind.accepts(value)
        several = self.repeatable and _has_members(value) and not takes_whole
        several &= not isinstance(value, Mapping)
        items = tuple(value) if several else (value,)
        for item in items:
            if not self.kind.accepts(item):
                shown = repr(item) if len(repr(item)) < 60 else f"a {type(item).__name__}"
                raise OptionError(f"{self.name} must be {self.kind.wanted}, not {shown}")
        return items if self.repeatable else value


def is_list(value: Any) -> bool:
    """Whether this is a list, a tuple, an array or the like: not text, a mapping or a table."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) != 1
    return isinstance(value, Iterable) and not is_single and not hasattr(value, "items")


def is_file(value: Any) -> bool:
    return isinstance(value, str | PathLike)


def whole(least: int) -> Kind:
    def accepts(value: Any) -> bool:
        return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least

    return Kind("int", f"a whole number, at least {least}", accepts, int)


def number(wanted: str, within: Callable[[float], bool]) -> Kind:
    def accepts(value: Any) -> bool:
        return isinstance(value, Real) and not isinstance(value, bool) and within(float(value))

    return Kind("float", wanted, accepts, float)


def one_of(*words: str) -> Kind:
    spelt = ", ".join(map(repr, words))
    return Kind(f"{{{spelt}}}", f"one of {spelt}", lambda v: _is_word(v, *words), words=words)


def or_word(kind: Kind, word: str) -> Kind:
    return Kind(
        f"{kind.type_name} or {word!r}",
        f"{kind.wanted}, or {word!r}",
        lambda value: _is_word(value, word) or kind.accepts(value),
        lambda text: text if text == word else kind.parse(text),
    )


def or_flag(kind: Kind) -> Kind:
    """In Python, True and False may stand for "yes" and "no"."""
    return replace(kind, accepts=lambda value: isinstance(value, bool) or kind.accepts(value))


def file_or(type_name: str, wanted: str, accepts: Callable[[Any], bool]) -> Kind:
    """A file in the shell. In Python also the values that the file would hold."""
    return Kind(f"path or {type_name}", wanted, lambda v: is_file(v) or accepts(v), Path)


def _is_word(value: Any, *words: str) -> bool:
    return isinstance(value, str) and value in words


def _is_pair(value: Any, accepts: Callable[[Any], bool]) -> bool:
    return is_list(value) and len(value) == 2 and all(map(accepts, value))


def split(text: str) -> tuple[str, ...]:
    return tuple(part.strip() for part in text.split(",") if part.strip())


def _is_two_titles(value: Any) -> bool:
    titles = split(value) if isinstance(value, str) else value
    return (is_list(titles) and not len(titles)) or (
        _is_pair(titles, TITLE.accepts) and len(set(titles)) == 2
    )


def _inches(text: str) -> tuple[float, ...]:
    match = re.fullmatch(r"(\d+\.?\d*)[x×,](\d+\.?\d*)(in|cm|mm)?", text.lower().replace(" ", ""))
    return tuple(float(match[side]) / _PER_INCH[match[3] or "in"] for side in (1, 2) if match)


FLAG = Kind("bool", "True or False", lambda v: isinstance(v, Hashable) and v in (True, False))
TEXT = Kind("str", "text", lambda value: isinstance(value, str))
FILE = Kind("path", "the name of a file", is_file, Path)
TITLE = Kind("str or int", "a title or a number", lambda value: isinstance(value, str | Integral))
TITLES = Kind("str or list of str", "titles of columns", TITLE.accepts, split)
TWO_TITLES = Kind("pair of str", "two titles, of two columns such as days,dead", _is_two_titles)
AMOUNT = number("a finite number, zero or more", lambda value: 0 <= value < math.inf)
SHARE = number("a number from 0 to 1", lambda value: 0 <= value <= 1)
PROPER_SHARE = number("a number between 0 and 1", lambda value: 0 < value < 1)
AMOUNTS = Kind(
    "list of float",
    "finite numbers, zero or more",
    lambda value: all(map(AMOUNT.accepts, value if _has_members(value) else [value])),
    lambda text: [float(part) for part in text.split(",")],
)
NAMES = Kind(
    "list of str or path",
    "a list of names, or a file",
    lambda v: isinstance(v, PathLike) or _has_members(v) or (is_file(v) and Path(v).is_file()),
    Path,
)
NAMES_OR_COUNT = Kind(
    "list of str, path or int",
    "a list of names, a file, or a number from 0",
    lambda value: is_file(value) or _has_members(value) or whole(0).accepts(value),
    lambda text: int(text) if text.isdecimal() else Path(text),
)
SIZE = Kind(
    "pair of float",
    "a width and a height of 2 to 50 inches, such as 7x6 or 180x160mm",
    lambda value: _is_pair(value, number("", lambda side: 2 <= side <= 50).accepts),
    _inches,
)
SHARD = Kind(
    "pair of int",
    "I/N with I from 1 to N, such as 2/5",
    lambda value: _is_pair(value, whole(1).accepts) and value[0] <= value[1],
    lambda text: tuple(map(int, text.split("/"))),
)


def _has_members(value: Any) -> bool:
    """A Series counts here, although it is no list."""
    is_single = isinstance(value, str | bytes) or getattr(value, "ndim", 1) != 1
    return isinstance(value, Iterable) and not is_single
