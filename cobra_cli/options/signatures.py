"""The options of the Python API: checked at each call, and listed by `help()`."""

from __future__ import annotations

import inspect
import re
import textwrap
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from typing import Any, TypeVar, cast

from cobra_cli.journal import Journal
from cobra_cli.options import Group
from cobra_cli.options.kinds import Kind, Option

Function = TypeVar("Function", bound=Callable[..., Any])

_JOURNAL = Option(
    "journal",
    Kind("Journal", "a cobra_cli.Journal", lambda value: isinstance(value, Journal)),
    "",
    "Collects the decisions and warnings of this call.",
)


def takes(*groups: Group) -> Callable[[Function], Function]:
    """Give a function these options, as its `**options` or as parameters of the same name.

    They are checked as the command line checks them, and join the function's signature and the
    Parameters section of its docstring.
    """

    def decorate(function: Function) -> Function:
        signature = inspect.signature(function)
        options = {option.name: option for group in groups for option in group}
        options |= {"journal": _JOURNAL} if "journal" in signature.parameters else {}
        named = {n: p for n, p in signature.parameters.items() if p.kind is not p.VAR_KEYWORD}
        keyword = inspect.Parameter.KEYWORD_ONLY
        for name, option in options.items():
            named.setdefault(name, inspect.Parameter(name, keyword, default=option.default))
        full = signature.replace(parameters=list(named.values()))
        entries = "".join(map(_entry, options.values()))
        head, title, tail = (inspect.getdoc(function) or "").partition("\nReturns\n")
        function.__doc__ = f"{head.rstrip()}\n{entries}{title}{tail}"
        function.__signature__ = full  # type: ignore[attr-defined]

        @wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords.keys() - named:
                advice = "".join(f": try {near!r}" for near in get_close_matches(name, named, 1))
                raise TypeError(f"{function.__name__}() has no option {name!r}{advice}")
            given = full.bind(*arguments, **keywords).arguments
            values = {n: options[n].checked(v) if n in options else v for n, v in given.items()}
            return function(
                **{n: v for n, v in values.items() if v is not None or n not in options}
            )

        return cast(Function, checked)

    return decorate


def _entry(option: Option) -> str:
    """An option in a NumPy-style docstring."""
    text = re.sub(r"--([a-z-]+)", lambda flag: f"`{flag[1].replace('-', '_')}`", option.help)
    stated = r" The default is \1." if option.default is None else ""
    text = re.sub(r" +\[default: (.*)\]", stated, text)
    if re.fullmatch(r"[NKF]|DIR", letter := option.metavar.removesuffix("|all")):
        text = re.sub(rf"\b{letter}\b", f"`{option.name}`", text)
    text = f"{text} {'Give a list for several. ' * option.repeatable}{option.python}"
    default = "optional" if option.default in (None, ()) else f"default {option.default!r}"
    lines = textwrap.indent(textwrap.fill(text, 92), "    ")
    return f"{option.name} : {option.kind.type_name}, {default}\n{lines}\n"
