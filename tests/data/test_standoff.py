import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import entities, jsonl, read, repairs


def spanned(folder, text, spans, **options):
    return read(folder, jsonl([{"text": text, "label": spans}]), scheme="bio", **options)


@pytest.mark.parametrize(
    ("text", "spans", "expected", "kinds"),
    [
        ("Go to Lima now", [[5, 11, "LOC"]], [("Lima", "LOC")], []),
        ("Go to Lima now", [[6, 9, "LOC"]], [("Lima", "LOC")], ["cut_token"]),
        ("A pro-Lima vote", [[6, 10, "LOC"]], [("Lima", "LOC")], ["split_token"]),
        ("AnaLima won", [[0, 3, "PER"], [3, 7, "LOC"]], [("Ana", "PER"), ("Lima", "LOC")], ["split_token"]),
        ("他们学习", [[2, 3, "X"]], [("学", "X")], ["split_token"]),
        ("Bank of Spain", [[8, 13, "LOC"], [0, 13, "ORG"]], [("Bank of Spain", "ORG")], ["overlap"]),
        ("aa bb cc", [[3, 8, "Y"], [0, 5, "X"]], [("aa bb", "X")], ["overlap"]),
        ("Ana won", [[0, 3, "PER"], [3, 4, "X"]], [("Ana", "PER")], ["empty_span"]),
        ("😀😀 Ana won", [[3, 6, "PER"]], [("Ana", "PER")], []),
        ("😀😀 Ana won", [[5, 8, "PER"]], [("Ana", "PER")], ["offset_unit"]),
        ("Éa Ana won", [{"start": 4, "end": 7, "label": "PER", "text": "Ana"}], [("Ana", "PER")], ["offset_unit"]),
        ("So Ana won", [{"start": 3, "end": 5, "label": "PER", "text": "Ana"}], [("Ana", "PER")], ["offset_unit"]),
        ("So Ana won", [{"start": 3, "end": 6, "label": "PER", "text": "Eva"}], [("Ana", "PER")], ["text_mismatch"]),
    ],
)
def test_each_rule_is_applied_and_counted(tmp_path, text, spans, expected, kinds):
    sound = {"text": "a b c d", "label": [[n, n + 1, "X"] for n in (0, 2, 4, 6)]}
    corpus = read(tmp_path, jsonl([{"text": text, "label": spans}, sound]))
    assert (entities(corpus)[:-4], repairs(corpus)) == (expected, [(1, kind) for kind in kinds])


def test_an_ignored_type_uncovers_what_it_holds(tmp_path):
    corpus = spanned(
        tmp_path, "Bank of Spain", [[0, 13, "ORG"], [8, 13, "GPE"]], map_types=("ORG=O", "GPE=LOC", "LOC=X")
    )
    assert (entities(corpus), corpus.repairs) == ([("Spain", "LOC")], [])


def test_sentences_are_split_but_never_inside_an_entity(tmp_path):
    corpus = spanned(tmp_path, "We saw Stop! Go there. It was good.", [[7, 15, "FILM"]])
    assert [sentence.text for sentence in corpus] == ["We saw Stop! Go there.", "It was good."]


def test_tokenised_text_is_left_alone(tmp_path):
    assert spanned(tmp_path, "He did n't go , see a/b .", [])[0].tokens == [
        "He",
        "did",
        "n't",
        "go",
        ",",
        "see",
        "a/b",
        ".",
    ]


@settings(max_examples=150, derandomize=True, deadline=None, database=None)
@given(
    st.text("aB .\n-北京e\u0301😀\xa0", max_size=30),
    st.lists(st.tuples(st.integers(0, 30), st.integers(0, 30)), max_size=5),
)
def test_every_span_is_kept_or_counted_and_offsets_are_exact(tmp_path_factory, text, edges):
    text = "A " + text
    spans = [[*sorted(min(edge, len(text)) for edge in pair), "X"] for pair in edges]
    corpus = spanned(tmp_path_factory.getbasetemp(), text, spans, offsets="characters")
    assert len(entities(corpus)) + sum(kind in ("overlap", "empty_span") for _, kind in repairs(corpus)) == len(spans)
    for sentence in corpus:
        assert [sentence.text[start:end] for start, end in sentence.offsets] == sentence.tokens
    assert "".join("".join(token for it in corpus for token in it.tokens).split()) == "".join(text.split())
