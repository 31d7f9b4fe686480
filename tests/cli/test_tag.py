import datetime
import io
import json
import subprocess
import sys

import pytest
from pandas import DataFrame

from xner_torch import Tagger
from xner_torch.data import ReadOptions, read_corpus
from xner_torch.training import SAMPLE

TEXT = "La ministra Ana Ruiz vive en Lima.\n\nHoy llueve mucho.\u2028Mañana viaja a  Madrid.\n"


@pytest.fixture
def text(tmp_path):
    (tmp_path / "text.txt").write_text(TEXT, encoding="utf-8")
    return tmp_path / "text.txt"


def test_raw_text_gives_a_json_line_for_each_line(xner, sample_run, text):
    status, out, _ = xner("tag", sample_run.output, text)
    records = [json.loads(line) for line in out.splitlines()]
    assert (status, [record["text"] for record in records]) == (0, TEXT.split("\n")[:-1])
    found = [[record["text"][e["start"] : e["end"]] for e in record["entities"]] for record in records]
    assert found == [["Ana Ruiz", "Lima"], [], ["Madrid"]]


@pytest.mark.parametrize("name", ["out.jsonl", "out.conll", "out.conllu", "out.json"])
def test_its_output_can_be_trained_on_and_is_not_overwritten(xner, sample_run, text, tmp_path, name):
    assert xner("tag", sample_run.output, text, "--output", tmp_path / name)[0] == 0
    options = ReadOptions(tag_column="predictions" if name == "out.json" else "auto")
    tags = [tag for sentence in read_corpus(tmp_path / name, options) for tag in sentence.tags if tag != "O"]
    assert tags == ["B-PER", "I-PER", "B-LOC", "B-LOC"]
    status, _, err = xner("tag", sample_run.output, text, "--output", tmp_path / name)
    assert (status, "--overwrite" in err) == (2, True)


def test_a_column_file_gains_a_column_that_scores_as_the_run_did(xner, sample_run, tmp_path):
    gold, predicted = SAMPLE / "test.conll", tmp_path / "predicted.conll"
    xner("tag", sample_run.output, gold, "--output", predicted)
    rows = [[line.split() for line in path.read_text(encoding="utf-8").splitlines()] for path in (gold, predicted)]
    assert rows[0] == [row[:-1] for row in rows[1]]
    assert json.loads(xner("evaluate", gold, predicted, "--json")[1]) == sample_run.metrics["test"]


def test_a_csv_file_stays_one(xner, sample_run, tmp_path):
    (tmp_path / "in.csv").write_text('sentence,word\n1,Ana\n1,","\n2,Lima\n')
    assert xner("tag", sample_run.output, tmp_path / "in.csv", "--output", tmp_path / "out.csv")[0] == 0
    assert [sentence.tokens for sentence in read_corpus(tmp_path / "out.csv").sentences] == [["Ana", ","], ["Lima"]]


def test_a_pipe_is_answered_line_by_line(sample_run):
    command = [sys.executable, "-c", "from xner_torch.cli import main; main()", "tag", sample_run.output, "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        for place in ("Lima", "Madrid"):
            print(f"La ministra vive en {place}.", file=process.stdin, flush=True)
            assert json.loads(process.stdout.readline())["entities"][0]["word"] == place


@pytest.mark.parametrize("line", ["Ana Ruiz's vive en Lima .", "Ana Ruiz 's vive en Lima."])
def test_only_raw_text_is_tokenised_and_as_it_is_read_back(xner, sample_run, tmp_path, monkeypatch, line):
    seen, infer = [], Tagger._infer
    monkeypatch.setattr(Tagger, "_infer", lambda self, words, *rest: seen.extend(words) or infer(self, words, *rest))
    (tmp_path / "text.txt").write_text(line + "\n", encoding="utf-8")
    xner("tag", sample_run.output, tmp_path / "text.txt", "--output", tmp_path / "tagged.jsonl")
    assert seen == [sentence.tokens for sentence in read_corpus(tmp_path / "tagged.jsonl")]
    assert (seen == [line.split()]) == line.endswith(" .")


def test_a_missing_model_is_named(xner, text):
    status, _, err = xner("tag", "./runs/absent", text)
    assert (status, err) == (2, "error: runs/absent is not a folder. Name a folder that `xner train` wrote.\n")


ARTICLES = [
    {"id": 1, "url": "https://a.example/1", "text": "Hoy llueve mucho.\nLa ministra Ana Ruiz vive en Lima."},
    {"id": 2, "url": "https://a.example/2", "text": ""},
    {"id": 3, "url": "https://a.example/3", "text": "Hoy llueve, y mucho. Mañana viaja a  Madrid."},
]


def lines_of(records):
    return "".join(json.dumps(record) + "\n" for record in records)


@pytest.fixture
def tag(xner, sample_run, tmp_path):
    def run(records, *flags):
        (tmp_path / "in.jsonl").write_text(lines_of(records))
        status, out, err = xner("tag", sample_run.output, tmp_path / "in.jsonl", *flags)
        return err if status else [json.loads(line) for line in out.splitlines()]

    return run


@pytest.mark.parametrize("name", ["-", "in.jsonl", "in.json", "in.csv", "in.parquet"])
def test_each_record_comes_back_with_its_fields_and_entities(xner, sample_run, tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(lines_of(ARTICLES).encode())))
    (tmp_path / "in.jsonl").write_text(lines_of(ARTICLES))
    (tmp_path / "in.json").write_text(json.dumps(ARTICLES))
    DataFrame(ARTICLES).to_csv("in.csv", index=False)
    DataFrame(ARTICLES).assign(day=datetime.date(2024, 5, 1)).to_parquet("in.parquet")
    status, out, err = xner("tag", sample_run.output, name)
    expected = [each | {"entities": sample_run.tagger(each["text"])} for each in ARTICLES]
    for each in expected:
        each |= {"in.csv": {"id": str(each["id"])}, "in.parquet": {"day": "2024-05-01"}}.get(name, {})
        each["entities"] = [entity | {"score": pytest.approx(entity["score"], abs=1e-4)} for entity in each["entities"]]
    assert (status, err, [json.loads(line) for line in out.splitlines()]) == (0, "", expected)
    assert [len(each["entities"]) for each in expected] == [2, 0, 1]


def test_fields_that_only_look_like_labels_change_nothing(tag):
    extra = {"tags": ["politics", "peru"], "label": "news", "answer": "reject", "user": {"name": "x"}}
    records = [ARTICLES[0] | extra, {"id": 2, "text": None}]
    found = tag(records)
    assert [[entity["word"] for entity in each.pop("entities")] for each in found] == [["Ana Ruiz", "Lima"], []]
    assert found == records


@pytest.mark.parametrize("field", ["label", "spans", "entities"])
def test_labels_are_kept_and_the_prediction_is_what_is_scored(xner, tag, tmp_path, field):
    gold = {"text": "La ministra Ana Ruiz vive en Lima.", field: [[12, 20, "PER"], [29, 33, "ORG"]]}
    (found,) = tag([gold])
    assert found == gold | {"prediction": found["prediction"]}
    (tmp_path / "out.jsonl").write_text(lines_of([found]))
    assert json.loads(xner("evaluate", tmp_path / "in.jsonl", tmp_path / "out.jsonl", "--json")[1])["f1"] == 0.5
    assert "line 1: the record has a field prediction" in tag([found])


def test_records_of_tokens_get_a_tag_for_each(tag):
    records = [{"id": "a", "tokens": ["", "La", "ministra", "vive", "en", "Lima", "."]}, {"id": "b", "tokens": []}]
    assert tag(records) == [records[0] | {"prediction": [*"OOOOO", "B-LOC", "O"]}, records[1] | {"prediction": []}]


def test_the_field_of_the_text_can_be_named_and_must_be_there(tag):
    record = {"text": "Hoy llueve.", "title": "La ministra vive en Lima."}
    assert tag([record], "--token-column", "title")[0]["entities"][0]["word"] == "Lima"
    assert "line 2: the field text is missing" in tag([record, {"id": 2}])


def test_a_task_of_label_studio_keeps_its_id(tag):
    task = {"id": 7, "data": {"text": "La ministra vive en Lima."}}
    (found,) = tag([task])
    assert (found | task, found["entities"][0]["word"]) == (found, "Lima")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "in/2024").mkdir(parents=True)
    (tmp_path / "in/a.txt").write_text(TEXT, encoding="utf-8")
    (tmp_path / "in/empty.txt").touch()
    (tmp_path / "in/.DS_Store").write_bytes(bytes(9))
    (tmp_path / "in/2024/a.jsonl").write_text(lines_of(ARTICLES))
    (tmp_path / "in/2024/b.conll").write_text("en O\nLima B-LOC\n")
    return tmp_path


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_each_file_of_a_folder_is_tagged_as_it_is_alone(xner, sample_run, folder):
    assert xner("tag", sample_run.output, "in", "--output", "out")[0] == 0
    assert files_in(folder / "out") == ["2024/a.jsonl", "2024/b.conll", "a.txt.jsonl", "empty.txt.jsonl"]
    for name in files_in(folder / "out"):
        alone = xner("tag", sample_run.output, f"in/{name.replace('.txt.jsonl', '.txt')}")[1]
        assert (folder / "out" / name).read_text(encoding="utf-8") == alone
    assert "--overwrite" in xner("tag", sample_run.output, "in", "--output", "out")[2]
    assert xner("tag", sample_run.output, "in", "--output", "out", "--overwrite")[0] == 0


def test_several_files_in_a_named_format(xner, sample_run, folder):
    assert xner("tag", sample_run.output, "in/a.txt", "in/2024/b.conll", "--output", "out", "--to", "conll")[0] == 0
    assert files_in(folder / "out") == ["2024/b.conll", "a.txt.conll"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("in", "Name a folder"),
        ("in --output in/out", "outside the input"),
        ("in/2024 --output . --overwrite", "another of this"),
        ("in absent.txt --output out", "absent.txt does not exist"),
        ("in in/.DS_Store --output out", "not a text file"),
    ],
)
def test_a_mistake_among_several_files_writes_nothing(xner, sample_run, folder, arguments, message):
    before = files_in(folder)
    status, out, err = xner("tag", sample_run.output, *arguments.split())
    assert (status, out, message in err, files_in(folder)) == (2, "", True, before)
