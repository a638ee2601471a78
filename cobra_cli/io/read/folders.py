"""Tell what a folder holds: a MatrixMarket matrix, the parts of a table, or samples' files."""

import os
import re
from fnmatch import translate
from pathlib import Path

from cobra_cli.base.naming import natural_order
from cobra_cli.errors import InputError
from cobra_cli.io.read.binary.parquet import is_columnar
from cobra_cli.io.read.market_names import MATRIX_NAME
from cobra_cli.io.read.messages import errors_naming, shown, shown_list
from cobra_cli.io.read.streams import PACKED, read_stored, unpack
from cobra_cli.journal import Journal

DEEPEST = 4
MOST_FILES = 200_000


def files_in(folder: Path, pattern: str | None) -> list[Path]:
    """In natural order, without hidden ones. `pattern` is a name or a path, with wildcards."""
    found: list[Path] = []
    for place, folders, names in os.walk(folder, followlinks=True):
        if "_delta_log" in folders:
            raise InputError("this Delta table may hold outdated parts: export it as one file")
        deep = len(Path(place).relative_to(folder).parts) >= DEEPEST
        folders[:] = [name for name in folders if not deep and not name.startswith((".", "_"))]
        found += [Path(place, name) for name in names if not name.startswith((".", "_"))]
        if len(found) > MOST_FILES:
            raise InputError(f"this folder holds over {MOST_FILES:,} files: name one inside it")
    if pattern is not None:
        fits = re.compile(translate(pattern)).match
        found = [path for path in found if fits(path.name) or fits(relative(path, folder))]
        if not found:
            raise InputError(f"no file in this folder matches --dataset {shown(pattern)}")
    # A link that leads nowhere stays, to be reported.
    found = [path for path in found if path.is_file() or not path.exists()]
    return sorted(found, key=lambda path: natural_order(str(path)))


def relative(path: Path, folder: Path) -> str:
    return path.relative_to(folder).as_posix()


def once_each(files: list[Path]) -> list[Path]:
    """The same file may lie there both packed and unpacked."""
    return list({re.sub(rf"{PACKED}$", "", str(path)): path for path in files[::-1]}.values())[::-1]


def market_file(folder: Path, files: list[Path], journal: Journal) -> Path | None:
    """The one matrix nearest the top, or among several in one place the one named matrix.mtx."""
    found = once_each([path for path in files if MATRIX_NAME.fullmatch(path.name)])
    found = [path for path in found if len(path.parts) == min(len(p.parts) for p in found)]
    if len(found) < 2:
        return next(iter(found), None)
    names = [relative(path, folder) for path in found]
    main = [path for path in found if path.name.startswith("matrix.")]
    if len(main) != 1 or len({path.parent for path in found}) > 1:
        raise InputError(f"the folder holds several matrices: name one of {shown_list(names)}")
    journal.note(f"took {shown(main[0].name)} of {shown_list(names)}")
    return main[0]


def table_parts(files: list[Path]) -> list[Path]:
    """The Parquet or Arrow files, if they are most of what is there."""
    likely = [path for path in files if not path.name.endswith((".json", ".crc", ".md", ".log"))]
    parts = [path for path in likely if path.is_file() and is_columnar(stored_start(path))]
    if 2 * len(parts) <= len(likely):
        return []
    # What is named like a part and is none must fail, not be passed over.
    sound, suffixes = set(parts), {path.suffix for path in parts} - {""}
    return [path for path in likely if path in sound or path.suffix in suffixes]


def joined_text_parts(files: list[Path], journal: Journal) -> bytes | None:
    """The table that Spark or Dask wrote as text in parts, with its header once."""
    named = all(re.match(r"part-\d{5}|\d+\.part", path.name) for path in files)
    if not named or len({path.parent for path in files}) != 1:
        return None
    texts = []
    for path in files:
        with errors_naming(path.name):
            texts.append(unpack(read_stored(path)).rstrip(b"\n") + b"\n")
    first, *rest = [text for text in texts if text.strip()] or [b""]
    header = first[: first.find(b"\n") + 1]
    journal.note(f"joined {len(files):,} parts of a table")
    return b"".join([first, *(text.removeprefix(header) for text in rest)]) or b"\n"


def stored_start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4096)
