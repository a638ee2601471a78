"""A header in two rows, of which one names the samples and the other their measures."""

from itertools import permutations

from cobra_cli.io.read.text.grid import Row
from cobra_cli.io.read.text.titles import is_all_known, is_amount


def stacked_titles(header: Row, above: list[Row], width: int) -> tuple[list[str], list[str]] | None:
    """The titles and their measures, if two of the rows `above` the data cross completely."""
    rows = [row for row in above[-4:] if row.filled > 1]
    for naming, measuring in permutations(rows, 2):
        if header not in (naming, measuring):
            continue
        names, measures = _filled(naming, width), _filled(measuring, width)
        both = [column for column in range(1, width) if names[column] and measures[column]]
        kinds, samples = {measures[c] for c in both}, {names[c] for c in both}
        pairs = {(names[column], measures[column]) for column in both}
        crossed = len(both) == len(pairs) == len(kinds) * len(samples)
        if not crossed or min(len(kinds), len(samples)) < 2 or all(map(is_all_known, samples)):
            continue
        if all(map(is_all_known, kinds)) and any(map(is_amount, kinds)):
            corner = next((row.cells[0] for row in above[::-1] if row.cells[0]), "")
            titles = [name or measure for name, measure in zip(names, measures, strict=True)]
            return [corner, *titles[1:]], [measures[c] * (c in both) for c in range(width)]
    return None


def _filled(row: Row, width: int) -> list[str]:
    """A merged cell is stored in its first column only."""
    cells = [""]
    for cell in (row.cells + [""] * width)[1:width]:
        cells.append(cell or cells[-1])
    return cells
