"""Recognise a tool's table by its titles. What is known of each tool is in formats.toml."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple


class Tool(NamedTuple):
    has: str
    facts: str = ""
    measures: bool = False
    spectrometry: bool = False  # which has measures too, and decoys, and 0 for not measured
    counts: str = ""
    lengths: str = ""
    transcripts: bool = False


TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_TOOLS = [Tool(**entry) for entry in TABLES["tools"].values()]


@lru_cache
def words(*kinds: str) -> re.Pattern[str]:
    """One expression for these lists of words, in which <kind> stands for another list."""
    listed = "|".join(word for kind in kinds for word in TABLES["words"][kind].split())
    return re.compile(re.sub(r"<(\w+)>", lambda kind: f"({words(kind[1]).pattern})", listed))


@lru_cache(1 << 14)  # each title is asked about many times
def folded(title: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold())


@lru_cache(1 << 17)
def title_form(title: str) -> str:
    """With its serial numbers and barcodes blanked, so that a wide table has few to judge."""
    return re.sub(r"\d{3,}", "000", re.sub("[ACGT]{8,}", "ACGTACGT", title))


def tools_of(titles: Sequence[str]) -> list[Tool]:
    """Several, where one tool's results have been joined to another's."""
    lines = "\n".join(folded(form)[:200] for form in set(map(title_form, titles)))
    return [t for t in _TOOLS if all(re.search(f"(?m)^({s})$", lines) for s in t.has.split())]


def is_spectrometry(titles: Sequence[str]) -> bool:
    return any(tool.spectrometry for tool in tools_of(titles))


def stated_facts(titles: Sequence[str]) -> set[int]:
    """The block of columns that a tool wrote about the rows. A sample named B lies outside it."""
    found: set[int] = set()
    for tool in (tool for tool in tools_of(titles) if tool.facts):
        keys, own = list(map(folded, titles)), "|".join(f"{tool.has} {tool.facts}".split())
        for inside, run in groupby(range(len(keys)), lambda c: bool(re.fullmatch(own, keys[c]))):  # noqa: B023
            block = list(run)
            plain = [column for column in block if len(keys[column]) > 4]
            if inside and plain and len(block) > 1:
                later = [c for c in block if c >= plain[0] or len(keys[c]) > 1]
                found.update({keys[c]: c for c in reversed(later)}.values())  # each title once
    return found
