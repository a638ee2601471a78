import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cobra_cli.base.name_matching import match_genes, match_samples

TUMOUR, NORMAL = "TCGA-A1-A0SB-01A-11R-A144-07", "TCGA-A1-A0SB-11A-32R-A144-07"


@pytest.mark.parametrize(
    ("match", "one", "other"),
    [
        (match_genes, "ENSMUSG00000000001.4", "ENSMUSG00000000001"),
        (match_genes, "ENSG00000000003.14_2", "ENSG00000000003.15"),
        (match_genes, "NM_000546.6", "NM_000546"),
        (match_genes, "HLA-DRA", "HLA.DRA"),
        (match_genes, "1007_s_at", "X1007_s_at"),
        (match_genes, "TP53|7157", "TP53"),
        (match_genes, "TP53 (7157)", "7157"),
        (match_genes, "Actb", "ACTB"),
        (match_samples, TUMOUR, "tcga.a1.a0sb"),
        (match_samples, TUMOUR, "TCGA-A1-A0SB-01"),
        (match_samples, TUMOUR, "TCGA-A1-A0SB-01A-11D-A142-01"),
        (match_samples, "TARGET-10-PAKSWW-09A-01R", "TARGET-10-PAKSWW"),
        (match_samples, "star/WT_1.Aligned.sortedByCoord.out.bam", "wt-1"),
        (match_samples, "GSM71019.CEL.gz", "GSM71019"),
        (match_samples, "AAACATACAACCAC-1", "AAACATACAACCAC"),
    ],
)
def test_forms_match_both_ways_with_a_note(match, one, other):
    for wanted, name in ((one, other), (other, one)):
        found = match([wanted, "absent"], ["spare", name])
        assert found.places.tolist() == [1, -1]
        assert repr(name) in found.notes[0]


@pytest.mark.parametrize(
    ("match", "wanted", "names"),
    [
        (match_genes, ["AC000061.1"], ["AC000061.2", "AC000061"]),
        (match_genes, ["ENSG01"], ["ENSG01.1", "ENSG01.2"]),
        (match_genes, ["ENSG01"], ["ENSG01.4_PAR_Y"]),
        (match_genes, ["ABC|1"], ["ABC|2"]),
        (match_samples, [TUMOUR], [NORMAL, "TCGA-A1-A0SB-11"]),
        (match_samples, ["TCGA-A1-A0SB"], [TUMOUR, NORMAL]),
        (match_samples, [TUMOUR, NORMAL], ["TCGA-A1-A0SB"]),
        (match_samples, ["a/counts.txt", "b/counts.txt"], ["counts"]),
        (match_samples, ["s1", "s-1"], ["s10", "s1.2"]),
    ],
)
def test_what_is_ambiguous_or_different_stays_unmatched(match, wanted, names):
    assert match(wanted, names).count == 0


def test_case_tells_genes_apart_where_the_rest_agree():
    assert match_genes(["dl", "w", "y"], ["Dl", "w", "y"]).places.tolist() == [-1, 1, 2]


def test_samples_may_share_their_patient():
    assert match_samples([TUMOUR, NORMAL], ["TCGA-A1-A0SB"], shared=True).places.tolist() == [0, 0]


PIECES = st.sampled_from(["ENSG1", "ENSG2", "a", "A", "X", "1", ".1", "-1", "|b", ".bam"])
NAMES = st.lists(st.lists(PIECES, max_size=3).map("".join), unique=True, max_size=8)


@settings(derandomize=True, deadline=None, max_examples=100)
@given(NAMES, NAMES, st.sampled_from([match_genes, match_samples]))
def test_matches_are_one_to_one_exact_first_and_in_any_order(wanted, names, match):
    def pairs(wanted, names):
        places = match(wanted, names).places
        return {one: names[place] for one, place in zip(wanted, places, strict=True) if place >= 0}

    found = pairs(wanted, names)
    assert len(set(found.values())) == len(found)
    assert all(found[name] == name for name in set(wanted) & set(names))
    assert found == pairs(wanted[::-1], names[::-1])
