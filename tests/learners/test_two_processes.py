"""Two real processes over gloo, against one."""

import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import pytest
import torch
from safetensors.torch import load_file

from tests.learners.cases import LEARNERS, cases, fitted
from tests.training.runs import assert_same
from xner_torch.training import train


@pytest.fixture(scope="module")
def two(halves, tmp_path_factory):
    """The folder in which two processes have trained every case."""
    out = tmp_path_factory.mktemp("two")
    launcher = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node=2", "--standalone"]
    command = [*launcher, "--local-addr=127.0.0.1", "-m", "tests.learners.cases", halves, out]
    root, env = Path(__file__).parents[2], os.environ | {"ACCELERATE_USE_CPU": "true"}
    done = subprocess.run(command, cwd=root, env=env, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr[-5000:]
    return out


@pytest.mark.parametrize("name", LEARNERS)
def test_both_end_in_one_state(name, two):
    assert '"processes": 2' in (two / name / "metrics.json").read_text()
    torch.testing.assert_close(*(load_file(two / f"{name}.{rank}.safetensors") for rank in (0, 1)), rtol=0, atol=0)


def test_the_hmm_has_the_counts_of_one_process(two, alone):
    run, hmm = alone("hmm")
    assert hmm.counts.flatten(1).any(1).all()
    torch.testing.assert_close(load_file(two / "hmm.0.safetensors")["counts"], hmm.counts, rtol=0, atol=1e-9)
    assert_same(two / "hmm", run.output, 1e-5)


def test_the_perceptron_has_the_mean_of_what_each_learns_alone(two, halves):
    _, perceptron = fitted(**cases(halves)["perceptron"])
    weights, share = perceptron.state()["weights"].zero_(), perceptron.share
    for step in range(1, perceptron.steps + 1):
        start, ends = weights.clone(), []
        for rank in (0, 1):
            weights.copy_(start)
            with patch.object(perceptron, "share", lambda batches, rank=rank: share(batches[rank::2])):
                perceptron.step(step)
            ends.append(weights.clone())
        weights.copy_(sum(ends) / 2)
    torch.testing.assert_close(load_file(two / "perceptron.0.safetensors")["weights"], weights)


def test_the_svm_stops_in_both_and_resumes_in_one_to_the_same_weights(two, halves, alone):
    assert [(two / f"stopped.{rank}").read_text() for rank in (0, 1)] == ["143", "143"]
    train(output=two / "stopped", resume=True, **cases(halves)["svm"])
    for name in ("svm", "stopped"):
        assert_same(two / name, alone("svm")[0].output)
