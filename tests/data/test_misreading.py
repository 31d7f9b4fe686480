"""Files that look like something else: each gives the right entities, or an error with the cure."""

import json

import pytest

from tests.data.samples import CORPUS, FILES, entities, jsonl, pairs, read, repairs, rows, save, task
from xner_torch.data import InputError, ReadOptions, convert, split_words, stream_sentences
from xner_torch.evaluation import evaluate

pytestmark = pytest.mark.filterwarnings("ignore::xner_torch.data.InputWarning")

TEXT, WORDS = "Ana Gil left Lima", ["Ana", "Gil", "left", "Lima"]
RIGHT = [("Ana Gil", "PER"), ("Lima", "LOC")]
SPANS = [{"start": 0, "end": 7, "label": "PER"}, {"start": 13, "end": 17, "label": "LOC"}]
GUESS = [{"start": 8, "end": 12, "label": "ORG"}]
PERSON, MODEL = (task(TEXT, [span.values() for span in spans])["annotations"][0] for spans in (SPANS, GUESS))
STUDIO = {"id": 1, "data": {"text": TEXT}, "predictions": [MODEL]}
FLAT = {"text": TEXT, "ner.suggestion": GUESS, "topic.responses": ["news"], "topic.responses.status": ["submitted"]}
NESTED = {"fields": {"text": TEXT}, "suggestions": {"ner": {"value": GUESS}}}
OLD = {"text": TEXT, "tokens": WORDS, "prediction": GUESS, "annotation_agent": None}

# What a person submitted, and then records in which nobody did.
EXPORTS = {
    "label studio": [
        STUDIO | {"annotations": [PERSON]},
        STUDIO | {"annotations": [], "drafts": [MODEL]},
        STUDIO | {"annotations": [MODEL | {"last_action": "prediction"}]},
        {"data": {"text": TEXT}, "predictions": [MODEL]},
    ],
    "label studio, minimal": [{"text": TEXT, "label": SPANS, "annotation_id": 4}, {"text": TEXT, "annotation_id": ""}],
    "argilla": [
        FLAT | {"ner.responses": [SPANS, GUESS], "ner.responses.status": ["submitted", "draft"]},
        FLAT | {"ner.responses": [GUESS], "ner.responses.status": ["discarded"]},
        FLAT | {"ner.responses": None, "ner.responses.status": None},
    ],
    "argilla, nested": [
        NESTED | {"status": "completed", "responses": {"ner": [{"value": SPANS}]}},
        NESTED | {"status": "pending", "responses": {"ner": [{"value": GUESS}]}},
        NESTED | {"status": "pending", "responses": {}},
    ],
    "argilla 1": [
        OLD | {"annotation": SPANS, "status": "Validated"},
        OLD | {"annotation": GUESS, "status": "Discarded"},
        OLD | {"annotation": None, "status": "Default"},
    ],
    "prodigy": [
        {"text": TEXT, "spans": SPANS, "_input_hash": 1, "answer": "accept"},
        {"text": TEXT, "spans": GUESS, "_input_hash": 2},
    ],
}


@pytest.mark.parametrize("tool", EXPORTS)
def test_only_what_a_person_submitted_is_a_label(tmp_path, tool):
    submitted, *others = EXPORTS[tool]
    corpus = read(tmp_path, jsonl([*others, submitted]))
    assert (len(corpus), entities(corpus)) == (1, RIGHT)
    assert repairs(corpus) == [(line, "skipped_record") for line in range(1, len(others) + 1)]
    with pytest.raises(InputError, match="no record that a person submitted"):
        read(tmp_path, jsonl(others))


@pytest.mark.parametrize("tool", ["label studio", "argilla", "argilla, nested", "argilla 1"])
def test_guesses_are_read_when_asked_for_and_scored_against_the_labels(tmp_path, tool):
    assert entities(read(tmp_path, jsonl(EXPORTS[tool][:1]), tag_column="predictions")) == [("left", "ORG")]
    assert evaluate(tmp_path / "file.txt")["f1"] == 0


def test_an_export_is_scored_on_its_reviewed_tasks(tmp_path):
    assert evaluate(save(tmp_path, jsonl(EXPORTS["label studio"])))["support"] == 2


def test_a_field_of_guesses_is_no_label(tmp_path):
    assert entities(read(tmp_path, jsonl([{"text": TEXT, "suggested": GUESS, "mine": SPANS}]))) == RIGHT
    with pytest.raises(InputError, match="only a model's guesses"):
        read(tmp_path, jsonl([{"text": TEXT, "predicted_spans": GUESS}]))


BY_TOKEN = [[0, 1, "PER"], [3, 3, "LOC"]]
LAST_CHARACTERS = {"text": TEXT, "label": [[0, 6, "PER"], [13, 16, "LOC"]]}


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (json.dumps([{"tokenized_text": WORDS, "ner": BY_TOKEN}]), {}),
        (json.dumps([{"text": TEXT, "tokenized_text": WORDS, "ner": BY_TOKEN}]), {}),
        (jsonl([{"text": TEXT, "tokens": WORDS, "ner": BY_TOKEN}]), {"offsets": "tokens-inclusive"}),
        (jsonl([{"text": TEXT, "ner": [[0, 2, "PER"], [3, 4, "LOC"]]}]), {"offsets": "tokens"}),
        (jsonl([LAST_CHARACTERS]), {"offsets": "characters-inclusive"}),
        ("-DOCSTART FILE a\nAna\tB-PER#B-first\nGil\tB-last#I-PER\nleft\tO\nLima\tB-LOC\n", {}),
        ("Ana,PER\nGil,PER\nleft,O\nLima,LOC\n", {}),
        ('word,tag,note\nAna,B-PER,"see\nthis,O"\nGil,I-PER,\nleft,O,\nLima,B-LOC,\n', {}),
        ("Wort,Art\nAna,PER\nGil,PER\nleft,O\nLima,LOC\n", {"token_column": "Wort", "tag_column": "Art"}),
        (f'text,label\n  {TEXT},"[[2, 9, ""PER""], [15, 19, ""LOC""]]"\n', {}),
        ("word,prediction,tag\nAna,O,B-PER\nGil,O,I-PER\nleft,B-ORG,O\nLima,O,B-LOC\n", {}),
    ],
)
def test_the_right_entities(tmp_path, text, options):
    assert entities(read(tmp_path, text, **options)) == RIGHT


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (jsonl([LAST_CHARACTERS]), "line 1: PER at 0-6 cuts a word.*--offsets"),
        (jsonl([{"text": TEXT, "tokens": WORDS, "ner": BY_TOKEN}]), "cuts a word.*--offsets"),
        (jsonl([{"text": "他住在上海。", "label": [[3, 4, "LOC"]]}]), "cuts a word.*--offsets"),
        (jsonl([{"text": TEXT, "spans": [SPANS[0] | {"text": "Eva Sol"}]}] * 9), "9 of 9 entities are not at"),
        ("Ana B-PER\nleft O\nfor O\nLima\nnow O\n", "line 4: a token has no tag"),
        ("Ana O\nleft O\n", "has no entity"),
        (jsonl([{"text": TEXT, "label": []}]), "has no entity"),
        ("Ana B-PER B-ORG\nleft O O\n", "columns 2 and 3 hold tags"),
        ("Ana\tB-PER;B-ORG\nleft\tO\n", "line 1: .* is several tags"),
        (rows("{s},{tag}", above="sentence_id,tag\n", after=""), "no column of words"),
        (rows("s{s}w{n},{pos},{tag}", above="id,pos,tag\n"), "no column of words"),
        (rows("{n}\t{tag}"), "no column of words"),
        ("doc,tag\n1,B-PER\n2,O\n3,O\n4,O\n", "no column of words"),
        ("Madrid,City\nis,O\nAna,PER\nand,O\n", "line 1: this row may be a header"),
        ("left O\nfor O\nAna B-Full Name\nLima B-LOC\nnow O\n", "line 3: text follows the tag"),
        (jsonl([{"text": TEXT, "label": SPANS}, {"text": TEXT}]), "line 2: the record has no label"),
        (jsonl([{"text": TEXT, "label": SPANS, "entities": GUESS}]), "entities and label hold entities"),
        ("id,tags\na1,B-PER O\na2,O O\n", "--token-column"),
    ],
)
def test_evidence_of_a_wrong_reading_stops(tmp_path, xner, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
    assert xner("convert", tmp_path / "file.txt", tmp_path / "out.jsonl")[0] == 2
    assert not (tmp_path / "out.jsonl").exists()


def test_a_few_slips_do_not_stop(tmp_path):
    corpus = read(tmp_path, jsonl([{"text": TEXT, "label": SPANS}] * 3 + [LAST_CHARACTERS]))
    assert entities(corpus) == RIGHT * 4


def test_inclusive_ends_are_shown_by_the_quoted_name(tmp_path):
    span = {"start_idx": 3, "end_idx": 4, "type": "GPE", "entity": "上海"}
    assert entities(read(tmp_path, jsonl([{"text": "他住在上海。", "entities": [span]}]))) == [("上海", "GPE")]


def test_label_studio_s_columns_with_a_space_in_a_type(tmp_path):
    text = rows("{token} -X- _ {tag}", above="-DOCSTART- -X- O\n").replace("PER", "Full Name")
    assert read(tmp_path, text)[0].tags[:3] == ["B-Full Name", "I-Full Name", "O"]
    tagged = save(tmp_path, rows("{token} -X- _ {tag} {tag}").replace("PER", "Full Name").replace(" B-LOC\n", " O\n"))
    assert evaluate(tagged)["recall"] == 0.8


def test_entities_in_the_feats_column(tmp_path):
    corpus = read(tmp_path, rows("{n}\t{token}\t_\tNOUN\t_\tCase=Nom|NE={tag}\t0\troot\t_\t_"))
    assert (pairs(corpus), set(corpus[0].columns["feats"])) == (CORPUS, {"Case=Nom"})


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize(
    "cells",
    [
        "Ana/Person left/O for/O Lima/Place",
        "Text/noun is/verb fun/adj is/verb it/adj is/verb",
        "WORD/NOUN is/AUX fun/ADJ",
    ],
)
def test_a_first_row_of_data_is_no_header(tmp_path, separator, cells):
    corpus = read(tmp_path, cells.replace(" ", "\n").replace("/", separator), "a.csv")
    assert (corpus[0].tokens, corpus.repairs) == ([cell.split("/")[0] for cell in cells.split()], [])


@pytest.mark.parametrize("separator", ",;\t")
def test_a_quoted_line_break_stays_in_its_cell(tmp_path, separator):
    corpus = read(tmp_path, 'word,tag\n"New\nYork",B-LOC\n"\n",O\nis,O\n'.replace(",", separator), "a.csv")
    assert pairs(corpus) == [(["New\nYork", "\n", "is"], ["B-LOC", "O", "O"])]
    assert [corpus[0].line_of(n) for n in range(3)] == [2, 4, 6]


def test_a_quoted_cell_may_hold_a_separator_and_a_line_break(tmp_path):
    assert read(tmp_path, 'word,tag\n"a,b\nc",B-LOC\nis,O\n')[0].tokens == ["a,b\nc", "is"]


def test_a_doubtful_first_row_is_data_if_columns_are_given_by_number(tmp_path):
    assert read(tmp_path, "Madrid,City\nis,O\nAna,PER\nand,O\n", token_column="1").types == ["City", "PER"]


def test_hausa_keeps_its_apostrophe():
    assert split_words("'Ƴan sanda da ’ƴar") == ["'Ƴan", "sanda", "da", "’ƴar"]


BOTH = "Ana B-PER B-PER\nleft O O\nLima B-LOC O\n"


@pytest.mark.parametrize("text", [BOTH, "word gold pred\n".replace(" ", ",") + BOTH.replace(" ", ",")])
def test_one_file_of_gold_and_predicted_tags(tmp_path, xner, text):
    path, copy = save(tmp_path, text), save(tmp_path, text, "copy")
    assert evaluate(path)["recall"] == evaluate(path, path)["recall"] == evaluate(path, copy)["recall"] == 0.5
    assert json.loads(xner("evaluate", path, "--json")[1])["recall"] == 0.5


@pytest.mark.parametrize("name", FILES)
def test_a_column_is_not_scored_against_itself(tmp_path, name):
    with pytest.raises(InputError, match="against themselves"):
        evaluate(path := save(tmp_path, FILES[name], name), path)


def test_nor_against_its_copy_in_another_file_of_predictions(tmp_path):
    first, second = save(tmp_path, BOTH), save(tmp_path, BOTH.replace("O O", "O B-PER"), "second")
    with pytest.raises(InputError, match="against themselves"):
        evaluate(first, second, ReadOptions(tag_column="2"))


@pytest.mark.parametrize(
    ("name", "option"),
    [
        ("tokens.jsonl", {"separator": "tab"}),
        ("tokens.jsonl", {"offsets": "tokens"}),
        ("tabs.tsv", {"tag_names": ("O", "B-PER")}),
        ("enamex.txt", {"tag_column": "2"}),
        ("brat.ann", {"token_column": "1"}),
    ],
)
def test_an_option_without_effect_is_refused(tmp_path, name, option):
    path, options = save(tmp_path, FILES[name], name), ReadOptions(**option)
    with pytest.raises(InputError, match="has no effect"):
        convert(path, tmp_path / "out", options)
    other = save(tmp_path, FILES["shakti.txt"], "other")
    with pytest.raises(InputError, match="has no effect"):
        evaluate(path, other, options)


@pytest.mark.parametrize(("text", "to"), [("Ana B-PER\n", "doccano"), ("Ana PROPN\nva VERB\n", "conll")])
def test_a_scheme_that_cannot_be_written_is_refused(tmp_path, text, to):
    with pytest.raises(InputError, match="--to-scheme has no effect"):
        convert(save(tmp_path, text), tmp_path / "out", to=to, scheme="bioes")


@pytest.mark.parametrize(
    "name", ["argilla.jsonl", "gliner.json", "gliner-text.json", "spaced-type.conll", "nested-tags.iob"]
)
def test_the_shared_samples(shared_data, name):
    found = [words for words, _ in entities(stream_sentences(shared_data / "formats" / "misread" / name))]
    assert found == ["Mira Okoro", "Cape Town", "Tomas", "Blue River Bank", "Oslo", "Lena Voss", "Lake Tana"]
