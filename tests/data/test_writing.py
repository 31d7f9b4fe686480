import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import FILES, pairs, read, save
from xner_torch.data import (
    InputError,
    InputWarning,
    ReadOptions,
    Sentence,
    convert,
    read_corpus,
    spans_of,
    tags_of,
    write_sentences,
)

AWKWARD = ["#", "#tag", '"', "NA", "null", "O", "B-PER", "_", "-", "1", "2", ",", ";", "|", "word", "text", "a b", "(("]
TOKENS = st.sampled_from(AWKWARD) | st.text("aZé北😀.'\\[{=\xa0\x85\u2028\u200b\u0301", min_size=1, max_size=4)
TAGS = st.sampled_from(["O", "O", *(f"{prefix}-{kind}" for prefix in "BI" for kind in ("PER", "creative-work", "A_B"))])

TAG_COLUMN = {"label-studio": "predictions"}


@st.composite
def sentences(draw):
    tokens, tags = zip(*draw(st.lists(st.tuples(TOKENS, TAGS), min_size=1, max_size=6)), strict=True)
    return Sentence(list(tokens), tags_of(spans_of(tags), len(tags)))


@pytest.mark.parametrize("to", ["conll", "conllu", "jsonl", "label-studio", "doccano"])
@settings(max_examples=50, derandomize=True, deadline=None, database=None)
@given(corpus=st.lists(sentences(), min_size=1, max_size=3))
def test_writing_and_reading_back_is_the_identity(tmp_path_factory, to, corpus):
    path = tmp_path_factory.getbasetemp() / "written"
    for scheme in ["bio"] if to in ("label-studio", "doccano") else ["bio", "iob1", "ioe", "bioes", "bilou", "bmes"]:
        assert write_sentences(corpus, path, to, scheme=scheme, overwrite=True) == len(corpus)
        found = read_corpus(path, ReadOptions(scheme=scheme, tag_column=TAG_COLUMN.get(to, "auto")))
        assert (pairs(found), found.repairs) == (pairs(corpus), []), scheme


def test_io_keeps_entities_unless_they_touch(tmp_path):
    apart, touching = Sentence(["a", "b", "c"], ["B-X", "I-X", "B-Y"]), Sentence(["a", "b"], ["B-X", "B-X"])
    with pytest.warns(InputWarning, match="join 1 entities"):
        write_sentences([apart, touching], tmp_path / "out", scheme="io")
    assert [sentence.tags for sentence in read_corpus(tmp_path / "out")] == [apart.tags, ["B-X", "I-X"]]


@pytest.mark.parametrize("name", ["out.conll", "out.conllu", "out.jsonl"])
def test_plain_tags_and_parts_of_speech_survive(tmp_path, name):
    plain = Sentence(["Ana", "va"], ["PROPN", "VERB"])
    write_sentences([plain], tmp_path / name)
    assert pairs(read_corpus(tmp_path / name)) == pairs([plain])
    write_sentences([Sentence(plain.tokens, ["B-PER", "O"], {"pos": plain.tags})], tmp_path / name, overwrite=True)
    assert read_corpus(tmp_path / name)[0].columns == {"pos": plain.tags}


@pytest.mark.parametrize("to", ["conllu", "jsonl", "label-studio", "doccano"])
def test_the_original_text_survives(tmp_path, to):
    original = read(tmp_path, FILES["doccano.jsonl"])
    write_sentences(original, tmp_path / "out", to)
    found = read_corpus(tmp_path / "out", ReadOptions(tag_column=TAG_COLUMN.get(to, "auto")))
    assert [(it.text, it.offsets) for it in found] == [(it.text, it.offsets) for it in original]


def test_a_correction_in_label_studio_comes_back_on_our_tokens(tmp_path):
    tokens = ["U.S.", "did", "n't", "see", "(Lima)"]
    write_sentences([Sentence(tokens, ["B-LOC", "O", "O", "O", "O"])], tmp_path / "tasks.json")
    [task] = json.loads((tmp_path / "tasks.json").read_text())
    [result] = task["predictions"][0]["result"]
    assert (result["from_name"], result["to_name"], result["type"]) == ("label", "text", "labels")
    assert result["value"] == {"start": 0, "end": 4, "text": "U.S.", "labels": ["LOC"]}
    added = result | {"value": {"start": 17, "end": 23, "text": "(Lima)", "labels": ["LOC"]}}
    export = [task | {"id": 1, "annotations": [{"result": [result, added]}], "predictions": [41]}]
    assert pairs(read(tmp_path, json.dumps(export))) == [(tokens, ["B-LOC", "O", "O", "O", "B-LOC"])]


def test_tokens_that_columns_cannot_hold_are_counted(tmp_path):
    with pytest.warns(InputWarning, match="2 tokens lost"):
        write_sentences([Sentence(["a\tb", "\n", "c"], ["O", "O", "B-X"])], tmp_path / "out")
    assert (tmp_path / "out").read_text() == "a b\tO\n_\tO\nc\tB-X\n\n"


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("Ana PROPN\nva VERB\n", "out.json", "Plain tags"),
        ("Ana B-PER\n", "out.csv", "--to"),
        ("", "out", "no sentences"),
    ],
)
def test_a_refusal_leaves_no_file(tmp_path, text, name, message):
    path = save(tmp_path, text)
    with pytest.raises(InputError, match=message):
        convert(path, tmp_path / name)
    assert list(tmp_path.iterdir()) == [path]


def test_raw_text_is_tokenised_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="only tokens were written"):
        convert(save(tmp_path, "Ana vive aquí. Eva no."), tmp_path / "out")
    assert (tmp_path / "out").read_text(encoding="utf-8") == "Ana\nvive\naquí\n.\n\nEva\nno\n.\n\n"


def test_a_part_of_speech_may_look_like_an_entity_tag_or_an_unknown_one(tmp_path):
    corpus = [Sentence(["Va", "?"], ["VERB", "?"]), Sentence(["?"], ["?"]), Sentence(["Oh"], ["O"])]
    write_sentences(corpus, tmp_path / "out.jsonl")
    records = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
    assert [record["tags"] for record in records] == [sentence.tags for sentence in corpus]
