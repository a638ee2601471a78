"""The words with which tools title their measures, statistics and facts about genes.

A word only raises a question. The titles around it, or the values under it, settle it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from cobra_cli.io.read.formats import words
from cobra_cli.io.read.text.titles import folded

WORD = re.compile(r"[^\W_]+")

_LETTERS = ("t", "b", "f", "z", "p", "q", "d", "r")
_FACT_WORD, _SHORT_WORD, _MEASURE = words("fact"), words("short"), words("quantity", "fact")
_ANY = words("quantity", "fact", "short", "qualifier")
CONDITION, UNIT = words("condition"), words("unit")
_RUN_TOGETHER = 40  # letters, as in NrOfStrippedSequencesIdentified

# The quantity to take where there are several: the earliest that fits.
_PREFERRED = (
    r"lfq|avgbeta|ratio[hm][lm]normalized",
    r"(?=.*(?:corrected|norm)).*(?:intensit|abundance|area|quantit)",
    r"reporter|pgquantit",
    r"intensit|quantit|npx|signal|area",
    r"ibaq",
    r"adjusted(?:molecule|umi)",
    r"^(?!.*(?:norm|scaled|per|log|posterior)).*(?:count|read|molecule|umi|unstranded)",
    r"count|read|tpm|[fr]pkm|[cr]pm|abundance",
    r"expr|value|level|^(?:ct|cq|beta)$",
    r"ratio|fc|foldchange|^(?:mean|avg|average)$",
)
_SPECTRA = re.compile(r"spectr|msms|psm")
_NO_QUANTITY = re.compile(
    r"(?:intensit|abundance|ratio|bead|peptide|precursor|exon).*count|conf|detection|[pq]val|std|"
    r"error|deviation|variab|grouped|length|^m(?:in|ax)(?!lfq)|(?:cv|sd|se|sem)$|used|identif|"
    r"retention"
)
_P_VALUE = re.compile(r"(?!.*detection).*(?:[pq]val|padj|adjp|fdr).*|(?:anova|ttest)?[pq]")
_CHANGE = re.compile(r"(?:avg|post|real)?(?:log2?)?(?:fc|foldchange)s?")
_MEANS = {"mean", "means", "avg", "average"}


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


def is_doubtful(title: str) -> bool:
    """Whether a column with this title may well be no sample."""
    found = WORD.findall(title.lower())
    if title.lower() in _LETTERS or "vs" in found or is_all_known(title) or is_test_result(title):
        return True
    if "m/z" in title or any(map(_FACT_WORD.fullmatch, known_words(title))):
        return True
    return not re.search(r"\d", title) and any(map(_SHORT_WORD.fullmatch, found))


def may_mislead(titles: Sequence[str]) -> bool:
    """Whether a reader would ask if all of these are samples. One letter needs other signs."""
    # Titles that differ only in a long number, as thousands of cells do, are judged once.
    kinds = {re.sub(r"\d{3,}", "000", title): title for title in titles}.values()
    return any(len(title) > 1 and (is_doubtful(title) or names_measure(title)) for title in kinds)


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
    return len(title) > 1 and (is_p_value(title) or _CHANGE.fullmatch(folded(title)) is not None)


def names_mean(title: str) -> bool:
    return not _MEANS.isdisjoint(known_words(title))


def is_amount(title: str) -> bool:
    """Whether this is what one sample was measured to hold, and no mean or ratio of samples."""
    return preference(title) in range(len(_PREFERRED) - 1) and not names_mean(title)
