"""The means of declaring options: their types, and the sections that --help lists them in."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import click

from cobra_cli.cli.help import SectionOption

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


class NumberOr(click.ParamType):
    """A number, or one word."""

    def __init__(self, number: type, word: str) -> None:
        self._number, self._word = number, word
        self.name = f"{'a whole number' if number is int else 'a number'} or {word!r}"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            return value if value == self._word else self._number(value)
        except ValueError:
            self.fail(f"{value!r} is not {self.name}.", param, ctx)


class FiniteRange(click.FloatRange):
    """Click's own range lets NaN and infinity through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        number = super().convert(value, param, ctx)
        if not math.isfinite(number):
            self.fail(f"{value!r} is not a finite number.", param, ctx)
        return number


def combine(*decorators: Decorator) -> Decorator:
    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return decorate


def section(title: str) -> Callable[..., Decorator]:
    """A way to declare options that --help lists under `title`."""

    def option(names: str, kind: Any, metavar: str | None, text: str, **more: Any) -> Decorator:
        """`kind` is a type, a tuple of words to choose from, or None for a flag."""
        if isinstance(kind, tuple):
            kind, metavar = click.Choice(kind), "|".join(kind)
        more |= {"is_flag": True} if kind is None else {"type": kind, "metavar": metavar}
        return click.option(
            *names.split(), cls=SectionOption, section=title, help=text, show_default=True, **more
        )

    return option
