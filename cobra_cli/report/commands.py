"""Commands that a user can paste into a shell as they are."""

import shlex
from pathlib import Path


def path_word(path: Path) -> str:
    """A path as one word that cannot be taken for an option."""
    return shlex.quote(f"./{path}" if str(path).startswith("-") else str(path))


def assign_command(folder: Path, tag: str, *options: object) -> str:
    """`cobra assign` into a folder beside the fit's, such as counts.k3.cobra for counts.cobra."""
    named = folder.resolve() if folder.name in ("", "..") else folder
    stem = named.name.removesuffix(".cobra")
    target = named.parent / f"{stem}.{tag}{named.name.removeprefix(stem)}"
    words = shlex.join(map(str, options))
    return f"cobra assign {path_word(folder)} {words} -o {path_word(target)}"


def resolution_command(folder: Path, count: int) -> str:
    return assign_command(folder, f"k{count}", "--sample-clusters", count)
