"""Data and teachers that are objects in memory, and the projected corpus as a file."""

import json
import re
from pathlib import Path

import pytest
from datasets import ClassLabel, Dataset, Features, List, Value

from tests.tiny import BITEXT, write_conll
from tests.training.runs import ENGLISH, SMALL, TEST, assert_same
from xner_torch import InputError
from xner_torch.data import read_corpus
from xner_torch.data.tags import TypeMap
from xner_torch.teachers.spans import spans_as_teacher
from xner_torch.training import project, train

SIDES = [path.read_text(encoding="utf-8").splitlines()[:100] for path in BITEXT]


def test_labels_in_memory_train_as_their_file_does():
    corpus, expected = read_corpus(TEST), train(train=TEST, **SMALL).output
    records = [{"tokens": each.tokens, "ner_tags": each.tags} for each in corpus]
    features = Features(tokens=List(Value("string")), ner_tags=List(ClassLabel(names=sorted(corpus.labels))))
    for data in (corpus, records, Dataset.from_list(records, features)):
        assert_same(train(train=data, **SMALL).output, expected)


def test_a_bitext_in_memory_and_a_tagger_teach_as_their_files_do():
    english = train(train=ENGLISH, **SMALL)
    for name, lines in zip("ab", SIDES, strict=True):
        Path(name).write_text("\n".join(lines), encoding="utf-8")
    expected = train(bitext=["a", "b"], teacher=english.output, aligner="hmm", **SMALL).output
    for bitext in (SIDES, list(zip(*SIDES, strict=True)), Dataset.from_dict({"en": SIDES[0], "es": SIDES[1]})):
        assert_same(train(bitext=bitext, teacher=english.tagger, aligner="hmm", **SMALL).output, expected)


def test_a_short_list_of_strings_names_files():
    with pytest.raises(InputError, match=r"my text\.txt"):
        train(train=TEST, unlabeled=["my text.txt"], **SMALL)
    assert len(train(train=TEST, unlabeled=SIDES[1], rounds=1, **SMALL).metrics["rounds"]) == 2


def test_a_function_teaches_a_type_of_its_own():
    def days(text):
        found = re.finditer(r"\b(Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day\b", text)
        return [{"start": each.start(), "end": each.end(), "label": "week day", "score": 0.9} for each in found]

    tagger = train(bitext=BITEXT, teacher=days, aligner="hmm", encoder="features").tagger
    assert [(each["entity_group"], each["word"]) for each in tagger("Ana llegó el martes.")] == [("week_day", "martes")]
    for wrong in (["Monday"], None):
        with pytest.raises(InputError, match="The teacher gave"):
            train(bitext=BITEXT, teacher=lambda text, wrong=wrong: wrong, aligner="hmm", **SMALL)


def test_a_function_reads_running_text_and_must_find_something():
    seen = []
    with pytest.raises(InputError, match="The teacher found no entity"):
        train(bitext=BITEXT, teacher=lambda text: seen.append(text) or [], aligner="hmm", **SMALL)
    assert any("Sunday's final." in text for text in seen)


def test_scored_spans_become_probabilities_for_any_tokens():
    spans = [(0, 8, "PER", 0.8), (4, 8, "LOC", 0.6), (14, 18, "LOC", 0.3)]
    entities = [dict(zip(("start", "end", "entity_group", "score"), span, strict=True)) for span in spans]
    Path("spans.jsonl").write_text(json.dumps({"text": "Ana Ruiz left Lima.", "entities": entities}))
    [found] = spans_as_teacher("spans.jsonl", "auto", TypeMap()).predictions([["Ana", "Ruiz", "left", "Lima", "."]])
    assert found.tags == ["B-PER", "I-PER", "O", "O", "O"]
    assert found.probabilities[[1, 2, 3]].ravel().tolist() == pytest.approx([0.2, 0, 0.8, 1, 0, 0, 0.7, 0.3, 0])
    Path("spans.jsonl").write_text(json.dumps({"text": "Ana", "entities": entities}))
    with pytest.raises(InputError, match=r"spans\.jsonl, line 1: the span from 0 to 8"):
        spans_as_teacher("spans.jsonl", "auto", TypeMap())


@pytest.fixture
def labelled_pairs():
    """The second pair loses one of its two entities."""
    write_conll(Path("en.conll"), "Ana/B-PER sings .", "Luis/B-PER left Lima/B-LOC .")
    Path("xx.txt").write_text("canta Ana .\nLuis se fue .\n")
    Path("links").write_text("0-1 1-0 2-2\n0-0 1-2 3-3\n")
    return {"bitext": ["en.conll", "xx.txt"], "teacher": "en.conll", "alignments": "links"}


@pytest.mark.parametrize("name", ["out.jsonl", "out.conll", "out.conllu", "out.parquet"])
def test_the_projected_corpus_reads_back(labelled_pairs, name):
    assert project(name, **labelled_pairs) == 2
    assert [each.tags for each in read_corpus(name)] == [["O", "B-PER", "O"], ["B-PER", "O", "O", "O"]]


def test_confidence_falls_with_what_was_lost_and_can_filter(labelled_pairs, xner):
    flags = ["--bitext", "en.conll", "xx.txt", "--teacher", "en.conll", "--alignments", "links"]
    assert xner("project", *flags, "--output", "out.jsonl")[0] == 0
    assert [json.loads(line)["confidence"] for line in Path("out.jsonl").read_text().splitlines()] == [1, 0.5]
    assert project("sure.jsonl", min_confidence=0.6, **labelled_pairs) == 1
    assert "--epochs has no effect" in xner("project", *flags, "--output", "other.jsonl", "--epochs", 2)[2]
    assert "another of this command's files" in xner("project", *flags, "--output", "en.conll", "--overwrite")[2]


def test_spacy_reads_the_projected_corpus(labelled_pairs):
    spacy = pytest.importorskip("spacy", reason="spaCy is an extra")
    project("out.spacy", **labelled_pairs)
    docs = spacy.tokens.DocBin(store_user_data=True).from_disk("out.spacy").get_docs(spacy.blank("xx").vocab)
    assert [(doc.ents[0].text, doc.user_data["confidence"]) for doc in docs] == [("Ana", 1), ("Luis", 0.5)]


def test_long_sentences_are_text_and_a_mistyped_name_among_files_is_not():
    run = train(train=TEST, unlabeled=["भारत की राजधानी " * 8] * 12, rounds=0, **SMALL)
    assert "given" in (run.output / "config.yaml").read_text(encoding="utf-8")
    with pytest.raises(InputError, match=r"mistyped\.txt"):
        train(train=TEST, unlabeled=["mistyped.txt", *[str(BITEXT[1])] * 11], rounds=1, **SMALL)


@pytest.mark.parametrize("bitext", [[[], []], [("a", "b"), ("c",), ("d", "e")], [["a"], [None]], [["a"], "b"]])
def test_a_bitext_of_another_shape_is_refused(bitext):
    with pytest.raises(InputError, match="two lists of sentences"):
        train(bitext=bitext, **SMALL)


def test_the_encoding_of_files_does_not_apply_to_a_corpus():
    write_conll(Path("a.conll"), "Peña/B-PER llegó .", "Llegó tarde .")
    Path("test.conll").write_bytes("Peña B-PER\nsalió O\n".encode("latin-1"))
    run = train(train=read_corpus("a.conll"), test="test.conll", encoding="latin-1", **SMALL)
    assert_same(run.output, train(train="a.conll", **SMALL).output)


def test_projecting_a_bitext_has_no_use_for_a_translator():
    with pytest.raises(InputError, match="--translator has no effect"):
        project("out.jsonl", bitext=BITEXT, translator="ready.tsv")
