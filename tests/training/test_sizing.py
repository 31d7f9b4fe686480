from types import SimpleNamespace

import numpy as np
import pytest
import torch
import yaml

from tests.training.runs import SMALL, TEST, assert_same, signalling
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.settings import Student
from xner_torch.supervision.text import Text
from xner_torch.training import learner, schedule, sizing, train
from xner_torch.training.resolve import resolve
from xner_torch.training.stage import Stage


@pytest.mark.parametrize(
    ("subwords", "given", "epochs", "tokens"),
    [
        (10_000, {}, None, None),
        (300_000, {}, 3, 600),
        (3_000_000, {}, 3, 6000),
        (100_000_000, {}, None, 8192),
        (3_000_000, {"epochs": 1}, 1, 2000),
        (3_000_000, {"batch_tokens": 64}, 3, 64),
    ],
)
def test_a_gpu_gets_larger_steps_while_there_are_enough_of_them(subwords, given, epochs, tokens):
    examples = SimpleNamespace(network=SimpleNamespace(encoder=TransformerEncoder), costs=np.array([subwords]))
    stage = sizing.for_a_gpu(Stage(**given), examples)
    assert (stage.epochs, stage.batch_tokens) == (epochs, tokens)


@pytest.mark.parametrize(("device", "pairs"), [("cpu", 3000), ("cuda", 200_000)])
def test_the_best_recipe_takes_as_many_pairs_as_suit_the_device(monkeypatch, device, pairs):
    monkeypatch.setattr("xner_torch.supervision.source.choose_device", lambda: torch.device(device))
    monkeypatch.delenv("ACCELERATE_USE_CPU", raising=False)
    assert resolve("best", encoder="a/transformer").sources[0].most_pairs == pairs
    text = Text(max_sentences="auto")
    assert text.sized(Student("a/transformer")).max_sentences == {"cpu": 2500, "cuda": 200_000}[device]
    assert text.sized(Student("features")).max_sentences is None
    monkeypatch.setenv("ACCELERATE_USE_CPU", "true")
    assert resolve("best", encoder="a/transformer").sources[0].most_pairs == 3000


def test_a_run_says_how_much_it_uses_and_how_long_that_takes(tiny_bert, monkeypatch, capsys):
    monkeypatch.setattr("xner_torch.supervision.bitext.PAIRS", (40, 40))
    monkeypatch.setattr(sizing, "_speed", lambda *_: 1e3)
    run = train("best", encoder=tiny_bert, teacher="sample", aligner="hmm", max_tokens=200, threads=1)
    before = capsys.readouterr().err.rpartition("Training on")[0]
    assert "Using 40 of the 500 pairs" in before and "hours" in before
    stage = yaml.safe_load((run.output / "config.yaml").read_text())["stages"][0]
    assert (stage["sources"][0]["max_pairs"], stage["chosen"]["frozen_layers"]) == (40, 1)


def test_a_resumed_run_keeps_its_steps_where_the_defaults_are_others(monkeypatch):
    settings = SMALL | {"train": TEST, "epochs": None, "batch_tokens": None}
    whole = train(**settings)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(learner.Learner, "step", signalling(5))
        train(output="out", **settings)
    monkeypatch.setattr(schedule, "SMALLEST_BATCH", 1000)
    assert_same(train(output="out", resume=True, **settings).output, whole.output)
