"""Turn cells that people typed into categories."""

from __future__ import annotations

import unicodedata
from collections import Counter, defaultdict

from cobra_cli.io.read.messages import shown_list
from cobra_cli.io.read.text.numbers import ABSENT
from cobra_cli.journal import Journal


def as_categories(cells: list[str], journal: Journal) -> list[str | None]:
    """Cells as categories, with slips of case, width or a final stop put right."""
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in cells]
    spellings = defaultdict(list)
    for cell, _ in Counter(cells).most_common():
        if cell.lower() not in ABSENT:
            key = unicodedata.normalize("NFKC", cell).casefold().removesuffix(".")
            spellings[" ".join(key.split())].append(cell)
    standard: dict[str, str] = {}
    for key, forms in spellings.items():
        # Case can carry the meaning, as in the genotypes Aa and aa.
        mixed = [form for form in forms if form not in (form.lower(), form.upper(), form.title())]
        merged = len(key) > 2 and len(mixed) < 2
        standard |= {form: forms[0] if merged else form for form in forms}
        if len(forms) > 1:
            verdict = "one label" if merged else "different labels, though they are spelled alike"
            journal.warn(f"took {shown_list(forms)} as {verdict}")
    return [standard.get(cell) for cell in cells]
