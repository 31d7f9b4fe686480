import json

import pytest
import torch
from safetensors.torch import load_file

from tests.tiny import BITEXT
from xner_torch import InputError, InputWarning
from xner_torch.training import SAMPLE, stages, train

TEST = SAMPLE / "test.conll"
TRANSFER = {"train": SAMPLE / "english.conll", "encoder": "features", "table_bits": 14, "epochs": 3, "threads": 1}
SELF = TRANSFER | {"unlabeled": BITEXT[1]}


def test_a_round_that_drifts_is_not_kept():
    plain = train(**TRANSFER)
    run = train(**SELF, pseudo_labels="weighted", sentence_threshold=0.05, unlabeled_weight=20)
    assert [("drift" in record) for record in run.metrics["rounds"]] == [False, True]
    assert run.metrics["training"]["round"] == 0
    torch.testing.assert_close(*(load_file(each.output / "model.safetensors") for each in (plain, run)), rtol=0, atol=0)


def test_the_rounds_before_one_that_drifts_are_kept_whatever_its_development_score(monkeypatch):
    first = train(**SELF, dev=TEST, rounds=1)
    verdicts = iter([None, "it drifted"])
    monkeypatch.setattr(stages, "drift", lambda *_: next(verdicts))
    run = train(**SELF, dev=TEST)
    assert [record.get("drift") for record in run.metrics["rounds"]] == [None, None, "it drifted"]
    torch.testing.assert_close(*(load_file(each.output / "model.safetensors") for each in (first, run)), rtol=0, atol=0)


def test_self_training_improves_a_transfer():
    assert train(**SELF, test=TEST).metrics["test"]["f1"] > train(**TRANSFER, test=TEST).metrics["test"]["f1"]


def test_five_rounds_are_logged_and_dev_chooses_among_them():
    run = train(**SELF, dev=TEST)
    records = run.metrics["rounds"]
    assert [record["round"] for record in records] == list(range(6))
    assert all(record["pseudo_labelled"] > 0 and record["words"] > records[0]["words"] for record in records[1:])
    assert run.metrics["dev"]["f1"] == max(record["dev"]["f1"] for record in records)
    assert {entry.name for entry in run.output.iterdir()} == {
        "config.yaml",
        "log.jsonl",
        "run.json",
        "README.md",
        "metrics.json",
        "model.safetensors",
        "tagger.json",
    }


def test_a_stopped_run_resumes_to_the_same_weights(monkeypatch, tmp_path):
    text = tmp_path / "text.txt"
    text.write_bytes(BITEXT[1].read_bytes())
    settings = SELF | {"unlabeled": text, "rounds": 3}
    whole, fit, calls = train(**settings), stages.fit, []

    def stopping(*arguments, **more):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return fit(*arguments, **more)

    monkeypatch.setattr(stages, "fit", stopping)
    with pytest.raises(KeyboardInterrupt):
        train(**settings, output="out", resume=True)
    with pytest.raises(InputError, match="add --resume"):
        train(**settings, output="out")
    with pytest.raises(InputError, match="seed was 0 and is 1"):
        train(**settings, output="out", resume=True, seed=1)
    text.write_text("Es otro texto, y nada más.\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"text\.txt changed"):
        train(**settings, output="out", resume=True)
    text.write_bytes(BITEXT[1].read_bytes())
    resumed = train(**settings, output="out", resume=True)
    finished = train(**settings, output="out", resume=True)
    assert len(calls) == 5
    assert finished.metrics == resumed.metrics == json.loads((tmp_path / "out" / "metrics.json").read_text())
    torch.testing.assert_close(
        *(load_file(run.output / "model.safetensors") for run in (whole, resumed)), rtol=0, atol=0
    )


def test_a_round_without_a_sure_sentence_keeps_the_last_tagger():
    with pytest.warns(InputWarning, match="Self-training stops.*Lower --sentence-threshold"):
        run = train(**SELF | {"sentence_threshold": 0.999999}, test=TEST)
    assert run.metrics["test"] == train(**TRANSFER, test=TEST).metrics["test"]


def test_test_sentences_stay_out_of_the_pool_unless_asked_for():
    settings = TRANSFER | {"unlabeled": TEST, "test": TEST, "rounds": 1, "pseudo_labels": "soft"}
    with pytest.raises(InputError, match="--transductive"):
        train(**settings)
    assert train(**settings, transductive=True).metrics["rounds"][1]["pseudo_labelled"] == 64  # a fifth is watched


def test_self_training_goes_on_from_a_saved_tagger(sample_run):
    run = train(init=sample_run.output, unlabeled=BITEXT[1], test=TEST, rounds=1, epochs=1)
    assert run.metrics["test"]["f1"] > 0.75


def test_a_transformer_gets_one_round(tiny_bert):
    run = train(train=TEST, unlabeled=BITEXT[1], encoder=tiny_bert, max_tokens=500, pseudo_labels="soft", threads=1)
    assert [record["round"] for record in run.metrics["rounds"]] == [0, 1]
