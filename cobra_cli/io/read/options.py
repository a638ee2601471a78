"""What users can tell the readers. Imports nothing heavy."""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from dataclasses import dataclass

from cobra_cli.errors import OptionError
from cobra_cli.settings import require

SEPARATOR_NAMES = {"\t": "tab", ",": "comma", ";": "semicolon", "|": "pipe", " ": "space"}
_SEPARATORS = {name: mark for mark, name in SEPARATOR_NAMES.items()}
_SEPARATORS |= {"\\t": "\t", "spaces": " ", "whitespace": " "}
_DECIMALS = {"point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions:
    """Whatever is left at None is worked out from the file."""

    transpose: bool = False
    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None  # a name, or a number from 1
    dataset: str | None = None
    id_column: str | None = None  # a name, or a number from 1; 0 where rows have no names
    drop_columns: Sequence[str] = ()
    keep_columns: Sequence[str] = ()  # samples, whatever their titles suggest
    header: bool | None = None
    sample_columns: Sequence[str] = ()  # the only samples

    def __post_init__(self) -> None:
        if self.sep is not None:
            sep = _SEPARATORS.get(self.sep.lower(), self.sep)
            require(
                len(sep) == 1 and sep.isascii() and not sep.isalnum() and sep not in '"\r\n\0',
                f"--sep must be one mark, or tab, comma, semicolon or space, not {self.sep!r}",
            )
            object.__setattr__(self, "sep", sep)
        if self.decimal is not None:
            decimal = _DECIMALS.get(self.decimal.lower(), self.decimal)
            require(decimal in (".", ","), f"--decimal must be '.' or ',', not {self.decimal!r}")
            object.__setattr__(self, "decimal", decimal)
        if self.encoding is not None:
            try:
                "".encode(codecs.lookup(self.encoding).name)
            except (LookupError, ValueError) as error:
                raise OptionError(f"--encoding {self.encoding!r} is not a text encoding") from error
