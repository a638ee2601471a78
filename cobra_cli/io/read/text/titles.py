"""What column titles and row names commonly mean, whatever their case and punctuation."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

CORNER = "gene"  # the first title of a matrix that cobra writes

_GENE = (
    "gene|probe|probeset|transcript|tx|feature|ensembl|ensg|entrez|hugo|hgnc|mgi|ncbi|refseq|"
    "uniprot|affy|mirna|protein|locus|tag|y?orf|tracking|external|official|symbol|accession"
)
_SAMPLE = (
    "sample|patient|participant|individual|subject|donor|case|specimen|cell|line|barcode|array|"
    "run|library|obs"
)
_NAME = "id|identifier|name|ref|stable|uniq|unique|row|rn|index|target|entity|phenotype|pid|tname"
_ANY = rf"(?:(?:{_GENE}|{_SAMPLE}|{_NAME})s?)"

_NAME_TITLE = re.compile(rf"{_ANY}+|unnamed0|(?:hybridization|compositeelement)ref")
_NUMERIC_ID = re.compile(
    rf"{_ANY}*(?:id|(?<=.)ids|entrez(?:gene)?|symbol|names?)|genes?|unnamed0|.*entrez.*id"
)
_GENE_FACT = re.compile(
    r"(?:gene|transcript|tx|exon|exonic|cds|feature|effective|eff|mean|median|union)*"
    r"(?:length|len|width)(?:bp|kb)?|g(?:weight|order)|gid|(?:gene)?desc(?:ription)?|"
    r"(?:percent(?:age)?gc|(?:percentage)?(?:gene)?gccontent|gcpercent)|tax(?:on)?id|cytoband|"
    r"notes?|comments?|remarks?|"
    r"(?:gene|transcript)?(?:bio)?type|(?:gene)?strand|basemean[ab]?|log2?(?:fc|foldchange)|lfcse|"
    r"aveexpr|logcpm|fdr|padj|(?:adj)?[pq]val(?:ue)?|.*detectionp(?:val(?:ue)?)?\d*"
)
_CHROMOSOME = re.compile(r"(?:gene)?(?:chr|chrom|chromosome|seqnames?|contig|scaffold)+(?:name)?")
_POSITION = re.compile(r"(?:gene|tx|chrom)?(?:start|end|stop|pos|position|tss)(?:position|bp)?")
_LABEL = re.compile(
    r".*(?:cluster|class|label|group|type|module|condition|category|diagnosis|tissue)(?:e?s|id)?"
)
_SAMPLE_FACT = re.compile(
    r"(?:class|label|group|cluster|(?:sub)?type|condition|batch)(?:id)?|age|sex|gender|stage|"
    r"grade|status|target|outcome|response|time|replicate|plate(?:id)?|qc(?:warning|deviation).*"
)
_CLASS_ROW = re.compile(
    r"(?:class|label|group|cluster|subtype|condition|batch|eweight|dose|dosage|concentration|time|"
    r"time ?point|days?|hours?|weeks?|age|sex|gender|stage|grade|replicate|treatment|temperature)"
    r"(?: ?[(\[].*[)\]]|[ _.](?:id|h|hrs?|min|d|days?|y|years?|[muµn][mg]))?",
    re.I,
)
_CLOSING_ROW = re.compile(
    r"mean|average|median|(?:plate|max)?lod|[lu]loq|missing(?:data)?freq(?:uency)?|"
    r"normali[sz]ation|assaywarning"
)
_ROW_MARKS = {
    re.compile(r"reverse|(?:is|potential)?(?:contaminant|decoy)"): (
        "decoy or contaminant row",
        r"\+|true|yes|1",
    ),
    re.compile(r"codeclass|classname"): (
        "control probe",
        r"positive|negative|ligation|binding|purification",
    ),
}
# "Source: GEO", "* p < 0.05", "(40 rows)", a rule or a sentence, but not "GO:0008150".
_PROSE = re.compile(r"[^:]*:(?: |$)|[*†©]|\(.*\)$|[-=_]{4,}$|(?:\S+ ){2,}\S+\.$")
_BARCODE, _SERIAL = re.compile("[ACGT]{8,}"), re.compile(r"\d{3,}")
SUMMARY_ROW = re.compile(
    r"__\w.*|(?:X__)?(?:no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)$|"
    r"N_(?:unmapped|multimapping|noFeature|ambiguous)$"
)


@lru_cache(1 << 14)  # each title is asked about many times
def folded(title: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", title).casefold())


@lru_cache(1 << 17)
def title_form(title: str) -> str:
    """With its serial numbers and barcodes blanked, so that a wide table has few to judge."""
    return _SERIAL.sub("000", _BARCODE.sub("ACGTACGT", title))


def title_shape(title: str) -> str:
    """What the titles of a series share: S1 and S2, or A and B."""
    return _shape(title_form(title))


@lru_cache(4096)
def _shape(form: str) -> str:
    return "a" if len(form) == 1 and form.isupper() else re.sub(r"\d+", "0", form)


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
    if is_name_title(title):
        for axis, words in (("sample", _SAMPLE), ("gene", _GENE)):
            if re.match(words, folded(title)):
                return axis
    return None


def annotation_columns(titles: Sequence[str], transposed: bool) -> set[int]:
    """The columns that by their titles describe the rows, even if they hold numbers."""
    keys = {form: folded(form)[-40:] for form in set(map(title_form, titles))}
    patterns = [_NUMERIC_ID, _SAMPLE_FACT if transposed else _GENE_FACT]
    # Without a chromosome beside them, Start and End may well be samples of a time course.
    if not transposed and any(map(_CHROMOSOME.fullmatch, keys.values())):
        patterns += [_CHROMOSOME, _POSITION]
    found = {form for form, key in keys.items() if any(p.fullmatch(key) for p in patterns)}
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


def row_mark(title: str) -> tuple[str, re.Pattern[str]] | None:
    """What a column of this title marks rows as, and the cells that do so."""
    key = folded(title_form(title))
    for form, (kind, cells) in _ROW_MARKS.items():
        if form.fullmatch(key):
            return kind, re.compile(cells, re.I)
    return None


def is_prose(name: str) -> bool:
    """Whether a row that starts so, under a table, may be a footer."""
    return _PROSE.match(name) is not None


def is_class_row(name: str) -> bool:
    """Whether a row of this name, right under the header, describes the samples."""
    return _CLASS_ROW.fullmatch(name) is not None


def has_misleading_names(genes: Sequence[str], samples: Sequence[str]) -> bool:
    """Whether a reader of text might take one of these names for annotation or for a summary."""
    from cobra_cli.io.read.text.vocabulary import may_mislead  # which builds on this module

    return bool(
        annotation_columns(samples, transposed=False)
        or may_mislead(samples)
        or any(map(is_class_row, genes[:1]))
        or any(map(is_closing_row, genes[-1:]))
        or any(name.startswith(("REV__", "CON__")) for name in genes)
        or any(map(is_summary_row, (*genes, *samples)))
    )
