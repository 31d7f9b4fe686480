from itertools import product

import pytest
from seqeval.metrics.sequence_labeling import get_entities

from xner_torch.data import InputError, Span, TypeMap, spans_of, tags_of
from xner_torch.data.tags import in_scheme, split_tag


@pytest.mark.parametrize(
    ("label", "parts"),
    [
        ("O", ("O", "")),
        ("B-PER", ("B", "PER")),
        ("i-creative-work", ("I", "creative-work")),
        ("U-GPE_LOC", ("S", "GPE_LOC")),
        ("L-ORG", ("E", "ORG")),
        ("M-NT", ("I", "NT")),
        ("B_PER", ("B", "PER")),
        ("PER-B", ("B", "PER")),
        ("LOC_I", ("I", "LOC")),
        ("B", ("B", "ENTITY")),
        ("PER", ("", "PER")),
        ("LABEL_0", ("", "LABEL_0")),
    ],
)
def test_split_tag(label, parts):
    assert split_tag(label) == parts


def test_every_short_sequence_is_read_as_by_seqeval():
    for tags in product(["O", *(f"{prefix}-{kind}" for prefix in "BIES" for kind in "XY")], repeat=4):
        assert spans_of(tags) == [(start, last + 1, kind) for kind, start, last in get_entities(list(tags))]


@pytest.mark.parametrize("scheme", ["bio", "iob1", "ioe", "bioes", "bilou", "bmes"])
def test_every_scheme_keeps_every_short_sequence(scheme):
    for tags in product(["O", "B-X", "I-X", "B-Y"], repeat=5):
        spans = spans_of(tags)
        assert spans_of(in_scheme(tags_of(spans, 5), scheme)) == spans


@pytest.mark.parametrize("spans", [[Span(0, 2, "X"), Span(1, 3, "Y")], [Span(2, 4, "X")], [Span(1, 1, "X")]])
def test_spans_that_no_tags_can_hold(spans):
    with pytest.raises(ValueError, match="span"):
        tags_of(spans, 3)


def test_type_map():
    rename = TypeMap.parse(["*deriv=O", "*part=*", "PERSON=PER", "NEP=PER,DATE=O", "PER=NAME", "OTHderiv=MISC"])
    names = ["PERSON", "NEP", "PER", "DATE", "LOCderiv", "LOCpart", "OTHderiv", "ORG"]
    assert [rename(name) for name in names] == ["PER", "PER", "NAME", None, None, "LOC", "MISC", "ORG"]


@pytest.mark.parametrize("rules", [["PER"], ["=PER"], ["PER="], ["A=B", "A=C"], ["A=*"], ["B-PERSON=B-PER"], ["**=O"]])
def test_bad_rules_name_the_flag(rules):
    with pytest.raises(InputError, match="--map-types"):
        TypeMap.parse(rules)
