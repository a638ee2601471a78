"""What titles and row names commonly mean. A word only raises a question, which others settle."""

import re
from collections.abc import Sequence
from functools import lru_cache

from cobra_cli.io.read.formats import TABLES, folded, title_form, words

CORNER = "gene"  # the first title of a matrix that cobra writes

WORD = re.compile(r"[^\W_]+")
CONDITION, UNIT, SUMMARY_ROW = words("condition"), words("unit"), words("summary_row")
_NAME_TITLE, _NUMERIC_ID, _LABEL = words("name_title"), words("numeric_id"), words("label")
_AXES = {"sample": words("sample"), "gene": words("gene")}
_CLASS_ROW, _CLOSING_ROW = words("class_row"), words("closing_row")
_FACT_WORD, _SHORT_WORD, _MEASURE = words("fact"), words("short"), words("quantity", "fact")
_ANY = words("quantity", "fact", "short", "qualifier")
_SPECTRA, _NO_QUANTITY, _PREFERRED = words("spectra"), words("no_quantity"), TABLES["preferred"]
_P_VALUE, _TEST_RESULT = words("p_value"), words("p_value", "change")
_LETTERS = ("t", "b", "f", "z", "p", "q", "d", "r")
_RUN_TOGETHER = 40  # letters, as in NrOfStrippedSequencesIdentified
# "Source: GEO", "* p < 0.05", "(40 rows)", a rule or a sentence, but not "GO:0008150".
_PROSE = re.compile(r"[^:]*:(?: |$)|[*†©]|\(.*\)$|[-=_]{4,}$|(?:\S+ ){2,}\S+\.$")


def title_shape(title: str) -> str:
    """What the titles of a series share: S1 and S2, or A and B."""
    return "a" if len(title) == 1 and title.isupper() else re.sub(r"\d+", "0", title_form(title))


def is_name_title(title: str) -> bool:
    """Whether a column with this title would hold names of genes or samples."""
    # IDS is a human gene.
    return len(title) < 40 and title != "IDS" and _NAME_TITLE.fullmatch(folded(title)) is not None


def is_label_title(title: str) -> bool:
    return _LABEL.fullmatch(folded(title)) is not None


def is_usual_title(title: str) -> bool:
    return is_name_title(title) or is_label_title(title)


def titled_axis(title: str) -> str | None:
    """Whether a title says that its names are of a "gene" or of a "sample"."""
    fitting = (axis for axis, form in _AXES.items() if form.match(folded(title)))
    return next(fitting, None) if is_name_title(title) else None


def annotation_columns(titles: Sequence[str], transposed: bool) -> set[int]:
    """The columns that by their titles describe the rows, even if they hold numbers."""
    keys = {form: folded(form)[-40:] for form in set(map(title_form, titles))}
    kinds = ["numeric_id", "sample_fact" if transposed else "gene_fact"]
    # Without a chromosome beside them, Start and End may well be samples of a time course.
    if not transposed and any(map(words("chromosome").fullmatch, keys.values())):
        kinds += ["chromosome", "position"]
    found = {form for form, key in keys.items() if words(*kinds).fullmatch(key)}
    return {column for column, title in enumerate(titles) if title_form(title) in found}


def is_summary_row(name: str) -> bool:
    """Whether this is one of the tallies that HTSeq and STAR list among the genes."""
    return SUMMARY_ROW.fullmatch(name) is not None


def is_total(name: str) -> bool:
    return folded(name) in ("total", "totals", "grandtotal", "columntotal", "rowtotal", "sum")


def is_closing_row(name: str) -> bool:
    """Whether a row of this name, at the foot of a table, is about the rows above it."""
    return is_total(name) or _CLOSING_ROW.fullmatch(folded(name)) is not None


def is_counter_title(title: str) -> bool:
    """Whether R or pandas would title its row numbers so."""
    return folded(title) in ("", "x", "unnamed0", "index", "no", "row")


def is_id_title(title: str) -> bool:
    return titled_axis(title) == "gene" or _NUMERIC_ID.fullmatch(folded(title)[-40:]) is not None


def row_mark(title: str) -> dict[str, str] | None:
    """The `kind` of row that a column of this title marks, and the `cells` that do so."""
    key = folded(title_form(title))
    return next((mark for mark in TABLES["marks"] if re.fullmatch(mark["title"], key)), None)


def is_prose(name: str) -> bool:
    """Whether a row that starts so, under a table, may be a footer."""
    return _PROSE.match(name) is not None


def is_class_row(name: str) -> bool:
    """Whether a row of this name, right under the header, describes the samples."""
    return _CLASS_ROW.fullmatch(name.lower()) is not None


def has_misleading_names(genes: Sequence[str], samples: Sequence[str]) -> bool:
    """Whether a reader of text might take one of these names for annotation or for a summary."""
    forms = set(map(title_form, samples))
    return bool(
        annotation_columns(samples, transposed=False)
        or any(len(form) > 1 and (is_doubtful(form) or names_measure(form)) for form in forms)
        or any(map(is_class_row, genes[:1]))
        or any(map(is_closing_row, genes[-1:]))
        or any(name.startswith(("REV__", "CON__")) for name in genes)
        or any(map(is_summary_row, (*genes, *samples)))
    )


@lru_cache(4096)
def parts(word: str) -> tuple[str, ...]:
    """The known words that make up `word`, such as num and reads. Empty if there are none."""
    word = word.lower()
    if _ANY.fullmatch(word):
        return (word,)
    if len(word) <= _RUN_TOGETHER and word.isascii() and _ANY.match(word):
        for cut in range(len(word) - 2, 1, -1):
            if _ANY.fullmatch(word, 0, cut) and (rest := parts(word[cut:])):
                found = (word[:cut], *rest)
                return found if max(map(len, found)) > 2 else ()
    return ()


def known_words(text: str) -> set[str]:
    return {part for word in WORD.findall(text) for part in parts(word)}


def names_measure(text: str) -> bool:
    """Whether a word here says what is measured, and is seldom part of a sample's name."""
    return any(map(_MEASURE.fullmatch, known_words(text)))


def is_all_known(title: str) -> bool:
    """Whether no word is left over that could name a sample."""
    found = [word for word in WORD.findall(title) if not word.isdigit()]
    return any(map(parts, found)) and all(parts(w) or w.lower() in _LETTERS for w in found)


def is_fact(title: str) -> bool:
    """Whether this names a measure and no sample, as N.Sequences does."""
    return is_all_known(title) and names_measure(title)


def is_doubtful(title: str) -> bool:
    """Whether a column with this title may well be no sample."""
    found = WORD.findall(title.lower())
    if title.lower() in _LETTERS or "vs" in found or is_all_known(title) or is_test_result(title):
        return True
    if "m/z" in title or any(map(_FACT_WORD.fullmatch, known_words(title))):
        return True
    return not re.search(r"\d", title) and any(map(_SHORT_WORD.fullmatch, found))


def preference(measure: str) -> int | None:
    """How good a quantity for clustering this is, from 0. None for p-values and the like."""
    text = folded(measure)
    if _SPECTRA.search(text):
        return len(_PREFERRED)
    if _NO_QUANTITY.search(text):
        return None
    return next((rank for rank, form in enumerate(_PREFERRED) if re.search(form, text)), None)


def best_quantity(titles: dict[int, str]) -> int | None:
    """Of columns that each hold one measure, the one to take."""
    ranks = {column: preference(title) for column, title in titles.items() if is_all_known(title)}
    ranked = [(r, "tpm" not in titles[c].lower(), c) for c, r in ranks.items() if r is not None]
    return min(ranked)[2] if ranked else None


def is_p_value(title: str) -> bool:
    return _P_VALUE.fullmatch(folded(title)) is not None


def is_test_result(title: str) -> bool:
    """Whether this title alone shows that groups were compared."""
    return len(title) > 1 and _TEST_RESULT.fullmatch(folded(title)) is not None


def names_mean(title: str) -> bool:
    return not known_words(title).isdisjoint(("mean", "means", "avg", "average"))


def is_amount(title: str) -> bool:
    """Whether this is what one sample was measured to hold, and no mean or ratio of samples."""
    return preference(title) in range(len(_PREFERRED) - 1) and not names_mean(title)
