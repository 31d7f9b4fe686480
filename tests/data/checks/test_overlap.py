import unicodedata

import pytest

from xner_torch.data import Bitext, Corpus, Sentence
from xner_torch.data.checks import check_overlap, fingerprint


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("Obi's U.S.-made car.", "obi ’s u.s. - made CAR ."),
        ('"Tom" (AT&T)', "&quot; Tom &quot; -LRB- AT &amp; T -RRB-"),
        ("Straße İzmir ılık", "STRASSE izmir ILIK"),
        ("Ọ̀yọ́", unicodedata.normalize("NFD", "ọ̀yọ́")),
        ("北京大学，２０２０", "北京 大学 , 2020"),
    ],
)
def test_the_same_sentence_has_one_fingerprint(one, other):
    assert fingerprint(one.split()) == fingerprint(other.split())


@pytest.mark.parametrize(("one", "other"), [("दिल", "दाल"), ("año", "ano"), ("in 1990", "in 1991"), ("-", "*")])
def test_other_sentences_have_others(one, other):
    assert fingerprint(one.split()) != fingerprint(other.split())


def corpus(name, *texts):
    return Corpus([Sentence(text.split(), line=10 * n) for n, text in enumerate(texts, 1)], name)


def test_overlap_of_corpora():
    test = corpus("test", "New text", "Ana vive en Lima .", "ana vive en lima.")
    report = check_overlap(corpus("train", "Ana vive en Lima ."), test)
    assert report.facts == {"overlap": 2, "overlap_identical": 1, "lines": {"overlap": [20, 30]}}
    assert "test: 2 of its 3 sentences overlap with train" in report.warnings[0]
    assert check_overlap(corpus("train", "Other text"), test).warnings == []


def test_overlap_with_either_side_of_a_bitext():
    bitext = Bitext([["Hello"], [], ["Ana", "sings"]], [["Hola"], [], ["Ana", "canta"]])
    test = corpus("test", "ana canta .", "Adiós", "HELLO")
    assert check_overlap(bitext, test).facts["lines"] == {"overlap": [10, 30]}
    assert check_overlap(test, bitext).facts["lines"] == {"overlap": [1, 3]}
