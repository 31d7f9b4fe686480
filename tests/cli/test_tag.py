import json
import subprocess
import sys

import pytest

from xner_torch import Tagger
from xner_torch.data import ReadOptions, read_corpus
from xner_torch.training.inputs import SAMPLE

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
