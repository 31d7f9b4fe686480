"""Real processes over gloo, and accumulation, against one process with whole batches."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.training.runs import assert_same, cases
from xner_torch import InputError
from xner_torch.training import train

NAMES = list(cases(Path()))
ROOT = Path(__file__).parents[2]
TOLERANCE = 2e-3
"""Adagrad and AdamW divide by the size of a gradient, which magnifies its rounding. Weights move by about 0.5."""


@pytest.fixture(scope="module")
def shared(given, tmp_path_factory):
    """The folder in which two processes have trained every case."""
    out = tmp_path_factory.mktemp("two")
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--standalone"]
    command = [*launcher, "--local-addr=127.0.0.1", "-m", "tests.training.runs", given, out]
    done = subprocess.run(
        command, cwd=ROOT, env=os.environ | {"ACCELERATE_USE_CPU": "true"}, capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr[-5000:]
    return out


def metrics(folder):
    return json.loads((folder / "metrics.json").read_text())


@pytest.mark.parametrize("name", NAMES)
def test_two_processes_give_the_weights_of_one(name, shared, unbroken):
    assert metrics(shared / name)["training"]["processes"] == 2
    assert_same(shared / name, unbroken(name).output, TOLERANCE)


@pytest.mark.parametrize("name", NAMES)
def test_accumulation_gives_the_weights_of_whole_batches(name, given, unbroken):
    assert_same(train(accumulation=3, **cases(given)[name]).output, unbroken(name).output, TOLERANCE)


def test_gradient_checkpointing_gives_the_same_weights_from_two_passes(given, unbroken, monkeypatch):
    from transformers.models.bert.modeling_bert import BertIntermediate

    forward, calls = BertIntermediate.forward, []
    monkeypatch.setattr(BertIntermediate, "forward", lambda *a, **k: calls.append(None) or forward(*a, **k))
    settings = cases(given)["transformer"] | {"dev": None}
    plain = train(**settings)
    once = len(calls)
    assert_same(train(gradient_checkpointing=True, **settings).output, plain.output)
    assert len(calls) - 2 * once == 3 * plain.metrics["training"]["steps"]  # one of the four layers is frozen


def test_each_test_sentence_is_scored_once(shared, unbroken):
    assert metrics(shared / "nll")["test"] == unbroken("nll").metrics["test"]


def test_one_process_writes_the_log(shared, unbroken):
    two, one = ((folder / "log.jsonl").read_text().splitlines() for folder in (shared / "nll", unbroken("nll").output))
    assert len(two) == len(one)
    assert json.loads(two[0])["loss"] == pytest.approx(json.loads(one[0])["loss"], rel=1e-3)


def test_a_signal_to_one_process_stops_both_and_another_number_resumes(shared, given, unbroken):
    assert [(shared / f"stopped.{rank}").read_text() for rank in (0, 1)] == ["143", "143"]
    assert [path.name for path in (shared / "stopped/checkpoints").iterdir()] == ["round-0-step-3.safetensors"]
    resumed = train(output=shared / "stopped", resume=True, **cases(given)["mixed"])
    assert_same(resumed.output, unbroken("mixed").output, TOLERANCE)


def test_fsdp_stops_resumes_and_gives_the_weights_of_one_process(shared, unbroken):
    assert (shared / "fsdp.0").read_text() == "143"
    assert_same(shared / "fsdp", unbroken("transformer").output, 1e-5)


def test_deepspeed_is_refused(monkeypatch):
    monkeypatch.setenv("ACCELERATE_USE_DEEPSPEED", "true")
    with pytest.raises(InputError, match="fsdp_version: 2"):
        train("offline")
