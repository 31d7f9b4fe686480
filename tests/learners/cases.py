"""Small runs of each learner. As a script under a launcher, it trains all of them."""

import os
import signal
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

from safetensors.torch import save_file

from xner_torch.training import SAMPLE, train
from xner_torch.training.learners import choice, fitter

ENGLISH = SAMPLE / "english.conll"
LEARNERS = list(choice.FITTERS)


def cases(folder):
    labelled = {"train": folder / "labelled.conll", "dev": folder / "dev.conll", "threads": 1}
    both = labelled | {"partial": folder / "partial.conll"}
    return {
        "hmm": both | {"learner": "hmm"},
        "perceptron": both | {"learner": "perceptron", "table_bits": 14, "epochs": 3, "known_margin": 10},
        "svm": labelled | {"learner": "svm"},
    }


@contextmanager
def small_steps():
    """So that a pass has several steps, and a step has work for two processes."""
    with (
        patch.object(fitter, "STEP_TOKENS", 1500),
        patch.object(fitter, "BATCH_TOKENS", 500),
        patch("xner_torch.training.learners.hmm.BATCH_TOKENS", 500),
    ):
        yield


@contextmanager
def watched(name, signal_in=None):
    """Gives a list that gets the fitter at each step. SIGTERM arrives during step `signal_in`."""
    kind, fitters = choice.FITTERS[name], []
    original = kind.step

    def step(self, number):
        fitters.append(self)
        if number == signal_in:
            os.kill(os.getpid(), signal.SIGTERM)
        return original(self, number)

    with patch.object(kind, "step", step):
        yield fitters


def fitted(**settings):
    """The run, and its fitter, which can take further steps alone."""
    with watched(settings["learner"]) as fitters:
        run = train(**settings)
    fitters[-1].accelerator = SimpleNamespace(process_index=0, num_processes=1)
    return run, fitters[-1]


def main(given, out):
    rank = os.environ["RANK"]
    for name, case in cases(given).items():
        save_file(fitted(output=out / name, **case)[1].state(), out / f"{name}.{rank}.safetensors")
    with watched("svm", 3 if rank == "1" else None):
        try:
            train(output=out / "stopped", **cases(given)["svm"])
        except SystemExit as stop:
            (out / f"stopped.{rank}").write_text(str(stop.code))


if __name__ == "__main__":
    with small_steps():
        main(*map(Path, sys.argv[1:]))
