import csv
import io
import json
import re

import pytest

from tests.data.samples import CORPUS, SPANS, TEXTS, entities, jsonl, pairs, read, repairs, task, with_spans
from xner_torch.data import InputError, spans_of
from xner_torch.data.standoff import located

TOKENS, TAGS = zip(*CORPUS, strict=True)


def objects(spans, start="start", end="end", label="label"):
    return [{start: first, end: stop, label: kind} for first, stop, kind in spans]


def prodigy(text, spans):
    tokens = TOKENS[TEXTS.index(text)]
    items = [{"text": text[start:end], "start": start, "end": end} for start, end in located(tokens, text)]
    return {"text": text, "tokens": items, "spans": objects(spans), "answer": "accept"}


def in_bytes(text, spans):
    spans = [(len(text[:start].encode()), len(text[:end].encode()), kind) for start, end, kind in spans]
    return {"text": text, "spans": objects(spans, "start_byte", "limit_byte")}


def minimal(text, spans):
    labels = [{"start": start, "end": end, "text": text[start:end], "labels": [kind]} for start, end, kind in spans]
    return {"text": text, "annotator": 1} | ({"label": labels} if labels else {})


def pipeline(text, spans):
    found = [it | {"word": text[it["start"] : it["end"]], "score": 0.9} for it in objects(spans, label="entity_group")]
    return {"text": text, "entities": found}


def table(header, rows):
    buffer = io.StringIO()
    csv.writer(buffer).writerows([header, *rows])
    return buffer.getvalue()


TAGGED = [{"tokens": tokens, "ner_tags": tags} for tokens, tags in CORPUS]
SHAPES = {
    "doccano 1.3": jsonl(
        with_spans(lambda text, spans: {"data": text, "label": spans, "url": "https://example.org/" + "a" * 40})
    ),
    "after blank lines": jsonl([pipeline("", [])] * 300 + with_spans(pipeline)),
    "own field names": jsonl(
        {"headline": it["text"], "created_at": "2023-01-01T00:00:00.000000Z", "marks": it.get("label", [])}
        for it in with_spans(minimal)
    ),
    "cloud storage": jsonl({"task": {"data": it["data"]}} | it["annotations"][0] for it in with_spans(task)),
    "taxonomy": re.sub(r'"labels": (\[".*?"\])', r'"taxonomy": [\1]', jsonl(with_spans(task))),
    "spaCy's to_json": jsonl(
        {
            "text": it["text"],
            "ents": it["spans"],
            "tokens": [{"start": t["start"], "end": t["end"]} for t in it["tokens"]],
        }
        for it in with_spans(prodigy)
    ),
    "spaCy's pairs in a table": table(
        ["text", "annotation"], with_spans(lambda text, spans: [text, {"entities": spans}])
    ),
    "numbered sentences": table(
        ["Sentence #", "Sentence", "Tag"], [[f"Sentence: {n}", " ".join(a), b] for n, (a, b) in enumerate(CORPUS)]
    ),
    "array": json.dumps(TAGGED),
    "objects in a row": "".join(json.dumps(record, indent=2) for record in TAGGED),
    "wrapped": json.dumps({"version": 1, "data": TAGGED}),
    "pandas": json.dumps({"tokens": dict(enumerate(TOKENS)), "tags": dict(enumerate(TAGS))}),
    "other names": jsonl({"Words": tokens, "Labels": tags} for tokens, tags in CORPUS),
    "unknown names": jsonl({"palabras": tokens, "etiquetas": tags} for tokens, tags in CORPUS),
    "numbers beside names": jsonl({"tokens": a, "ner_tags": [0] * len(a), "named": b} for a, b in CORPUS),
    "chunks too": jsonl({"tokens": a, "chunk_tags": ["B-NP"] * len(a), "ner_tags": b} for a, b in CORPUS),
    "strings": jsonl({"sentence": " ".join(tokens), "tags": " ".join(tags)} for tokens, tags in CORPUS),
    "token objects": jsonl({"tokens": [{"text": a, "ner": b} for a, b in zip(*it, strict=True)]} for it in CORPUS),
    "spans over tokens": jsonl({"tokens": a, "entities": objects(spans_of(b), label="type")} for a, b in CORPUS),
    "doccano with data": jsonl(with_spans(lambda text, spans: {"id": 1, "data": text, "label": spans})),
    "doccano with relations": jsonl(
        with_spans(
            lambda text, it: {"text": text, "entities": objects(it, "start_offset", "end_offset"), "relations": []}
        )
    ),
    "prodigy": jsonl(with_spans(prodigy)),
    "xner tag": jsonl([{"text": "", "entities": []}, *with_spans(pipeline)]),
    "bytes": jsonl(with_spans(in_bytes)),
    "spacy": json.dumps(with_spans(lambda text, spans: [text, {"entities": spans}])),
    "spacy wrapped": json.dumps({"classes": ["PER"], "annotations": with_spans(lambda a, b: [a, {"entities": b}])}),
    "label studio, minimal": json.dumps(with_spans(minimal)),
    "label studio, own key": json.dumps(with_spans(task)).replace('"data": {"text"', '"data": {"ner"'),
    "label studio, csv": table(
        ["text", "label"], ([it["text"], json.dumps(it.get("label", []))] for it in with_spans(minimal))
    ),
    "csv of python tuples": table(["text", "entities"], zip(TEXTS, SPANS, strict=True)),
    "csv of numpy arrays": table(["tokens", "tags"], ([str(it).replace(",", "\n") for it in row] for row in CORPUS)),
    "csv of strings": table(["sentence", "word_labels"], ([" ".join(a), ",".join(b)] for a, b in CORPUS)),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_shapes(tmp_path, shape):
    corpus = read(tmp_path, SHAPES[shape])
    assert (pairs(corpus), corpus.repairs) == (CORPUS, [])


def test_python_lists_in_cells_keep_quotes_and_escapes(tmp_path):
    tokens = ["l'eau", '"', "'\"", "\\", "\xa0", "\U000e0001", "[", ","]
    assert read(tmp_path, table(["tokens", "tags"], [[tokens, ["B-X"] * 8]]))[0].tokens == tokens


def test_fields_are_chosen_by_flag(tmp_path):
    text = jsonl([{"tokens": ["x"], "mine": ["Ana"], "ner_tags": ["B-PER"], "fine": ["B-actor"], "pos": ["NP"]}])
    [sentence] = read(tmp_path, text, token_column="mine", tag_column="fine")
    assert (sentence.tokens, sentence.tags, sentence.columns) == (["Ana"], ["B-actor"], {"pos": ["NP"]})


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([TAGGED[0], {"tokens": ["a", "b"], "ner_tags": ["O"]}], "line 2: 2 tokens, but 1 tags"),
        ([TAGGED[0], {"ner_tags": ["O"]}], "line 2: the field tokens is missing"),
        ([{"tokens": ["a", "b"], "ner_tags": [0, 1]}], "--tag-names"),
        ([{"text": "Ana", "annotations": [{"label": 4, "start_offset": 0, "end_offset": 3}]}], "--tag-names"),
        ([{"text": "Ana", "label": [[0, 9, "PER"]]}], "PER at 0-9 lies outside"),
        ([{"text": "Ana", "label": [{"from": 0}]}], "is not a span"),
        ([{"tokens": ["a", "b"], "ner": [[0, 1, "PER"]]}], "may or may not be included"),
        ([{"train": TAGGED, "test": TAGGED}], "several lists of records"),
        ([{"text": "A fine film.", "label": "positive"}], "found no tags"),
        ([{"a": 1}], "--token-column"),
        ([{"word": "Ana", "tag": "B-PER"}, {"word": "left", "tag": "O"}], "each record is one token"),
    ],
)
def test_errors(tmp_path, records, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, jsonl(records))


def test_entities_that_first_appear_late_are_not_lost(tmp_path):
    text = jsonl([minimal("Llueve.", [])] * 300 + [minimal(TEXTS[0], SPANS[0])])
    assert entities(read(tmp_path, text)) == [("Ana Díaz", "PER"), ("Lima", "LOC")]


def test_prodigy_s_rejected_examples_are_left_out(tmp_path):
    records = with_spans(prodigy)
    records[1]["answer"] = "reject"
    corpus = read(tmp_path, jsonl(records))
    assert (pairs(corpus), repairs(corpus)) == ([CORPUS[0], CORPUS[2]], [(2, "skipped_record")])


def test_label_studio_s_corrections_win_and_untouched_tasks_teach_nothing(tmp_path):
    right, wrong = (task("Ana vive", [(0, 3, kind)])["annotations"][0] for kind in ("PER", "ORG"))
    states = [
        {"annotations": [right], "predictions": [wrong]},
        {"annotations": [right | {"ground_truth": True}, wrong]},
        {"annotations": [], "predictions": [right]},
        {"annotations": [wrong | {"was_cancelled": True}], "predictions": [wrong]},
        {"annotations": [], "predictions": []},
    ]
    corpus = read(tmp_path, jsonl({"id": 1, "data": {"text": "Ana vive"}} | state for state in states))
    assert entities(corpus) == [("Ana", "PER")] * 2
    assert repairs(corpus) == [
        (2, "several_annotations"),
        (3, "skipped_record"),
        (4, "skipped_record"),
        (5, "skipped_record"),
    ]


def test_corrections_win_over_the_tags_that_a_tool_was_given(tmp_path):
    given = {"text": "Ana left", "tokens": ["Ana", "left"], "ner_tags": ["B-LOC", "O"]}
    exported = task("Ana left", [(0, 3, "PER")]) | {"data": given}
    for record in exported, given | {"label": [[0, 3, "PER"]], "Comments": []}:
        assert entities(read(tmp_path, jsonl([record]))) == [("Ana", "PER")]
    with pytest.raises(InputError, match="ner_tags and label hold entities"):
        read(tmp_path, jsonl([given | {"label": [[0, 3, "PER"]]}]))


def test_dataturks_includes_the_end(tmp_path):
    spans = [{"label": ["PER"], "points": [{"start": 0, "end": 2, "text": "Ana"}]}]
    assert entities(read(tmp_path, jsonl([{"content": "Ana left", "annotation": spans}]))) == [("Ana", "PER")]


def test_chunks_do_not_stand_in_for_integer_tags(tmp_path):
    with pytest.raises(InputError, match="--tag-names"):
        read(tmp_path, jsonl([{"tokens": ["Ana", "left"], "chunk_tags": ["B-NP", "B-VP"], "ner_tags": [1, 0]}]))


def test_spans_over_html_are_refused(tmp_path):
    with pytest.raises(InputError, match="over HTML"):
        read(tmp_path, jsonl(with_spans(task)).replace('"labels":', '"hypertextlabels":'))


@pytest.mark.parametrize(
    "span",
    [
        lambda word, start, end, kind: [kind, start, end],
        lambda word, start, end, kind: {"entity_type": kind, "start_position": start, "end_position": end},
    ],
)
def test_shapes_of_span(tmp_path, span):
    records = with_spans(lambda text, spans: {"text": text, "spans": [span(text[i:j], i, j, k) for i, j, k in spans]})
    assert pairs(read(tmp_path, jsonl(records))) == CORPUS


def test_spans_labelled_with_prefixes(tmp_path):
    record = {"text": "Ana Díaz de Sol saw Eva", "label": [[0, 3, "B-PER"], [4, 15, "I-PER"], [20, 23, "B-PER"]]}
    assert entities(read(tmp_path, jsonl([record]))) == [("Ana Díaz de Sol", "PER"), ("Eva", "PER")]
    assert entities(read(tmp_path, jsonl([record | {"label": [[0, 3, "B-cell"]]}]))) == [("Ana", "B-cell")]
