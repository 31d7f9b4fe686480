"""The training loop."""

import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any, Protocol

import torch
from accelerate import Accelerator
from accelerate.utils import gather_object
from torch import Tensor

from xner_torch.cache import code_key
from xner_torch.errors import InputError, warn
from xner_torch.progress import meter, say
from xner_torch.training import signals
from xner_torch.training.batches import Examples
from xner_torch.training.journal import Journal


class Learning(Protocol):
    """A way to fit the examples' network in steps: by gradients (`Learner`), or as a `Fitter` does."""

    examples: Examples
    accelerator: Accelerator
    steps: int
    words: int
    """In all steps."""
    evaluations: list[int]
    """The steps, from 1, after which there is a model to score. The last is one."""
    chosen: dict[str, Any]
    """Its values for the settings that a stage may leave open."""

    def step(self, number: int) -> dict[str, float] | None:
        """Take step `number`, from 1. Gives what to log, or None if it did not wait for the device."""

    def weights(self) -> dict[str, Tensor]:
        """Those that are trained, as they stand in the network, which this brings up to date."""

    def finish(self, weights: dict[str, Tensor]) -> dict[str, Any]:
        """Leave these in the network. Gives what metrics.json says of this way alone."""

    def state(self) -> dict[str, Any]:
        """All that the next step reads. The same on every process, and for any number of them."""

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from what `state` gave."""


def fit(
    learner: Learning,
    evaluate: Callable[[], dict[str, Any]] | None = None,
    journal: Journal | None = None,
    labelled: bool = True,
) -> dict[str, Any]:
    """Take the learner's steps, and say what was done. With `evaluate`, end on the weights with the best F1.

    That F1 is reported only if it is against real labels. One against a projection would be taken for accuracy.
    With a `journal`, go on from its checkpoint, log, save now and then, and save before obeying a signal to stop.
    """
    accelerator, key, steps = learner.accelerator, learner.examples.key, learner.steps
    done, best, seconds = 0, None, 0.0
    if journal and (state := journal.state):
        journal.state = None
        if state["examples"] != key and state.get("code") == code_key():
            raise InputError("Cannot resume: the data now gives other examples. Restore it, or name another --output.")
        if state["examples"] != key:
            warn("Another version of xner-torch began this run with other examples. It goes on with those of this one.")
        learner.restore(state.pop("learner"))
        done, best, seconds = min(state["step"], steps), state["best"], state["seconds"]
    start, note = time.monotonic() - seconds, ""
    say(f"Training on {learner.words:,} words in {steps:,} steps" + f", going on after step {done:,}" * bool(done))

    with meter("Training", steps, done) as advance, signals.deferred() if journal else nullcontext(()) as waiting:
        for step in range(done + 1, steps + 1):
            values = learner.step(step)
            if evaluate and step in learner.evaluations:
                weights, scores = learner.weights(), evaluate()
                values = (values or {}) | ({"dev_f1": scores["f1"]} if labelled else {})
                if labelled:
                    say(f"Step {step:,} of {steps:,}: development F1 {100 * scores['f1']:.1f}")
                if best is None or scores["f1"] >= best["dev"]["f1"]:
                    kept = {name: weight.to("cpu", copy=True) for name, weight in weights.items()}
                    best = {"dev": scores, "step": step, "weights": kept}
            if values and "loss" in values:
                note = f"(loss {values['loss']:.4f})"
            advance(1, note)
            if not journal:
                continue

            if values:
                journal.log(step, values)
            signal, saves = _agreed(accelerator, waiting, journal.is_due(step, step == steps), values is not None)
            if signal or saves:
                state = {"step": step, "examples": key, "seconds": time.monotonic() - start, "best": best}
                journal.save(step, state | {"code": code_key(), "chosen": learner.chosen, "learner": learner.state()})
            if signal:
                say(f"Stopped and saved after step {step:,}. To go on, add: {journal.flags_to_resume}")
                signals.stop(signal)

    record = {"words": learner.words, "steps": steps, **learner.finish(best["weights"] if best else learner.weights())}
    record |= {"processes": accelerator.num_processes, "seconds": round(time.monotonic() - start)}
    if best and not labelled:
        say(f"Keeping the weights of step {best['step']:,}, which fit the projection best on the held-out pairs")
    return record | ({"kept_step": best["step"]} if best else {}) | ({"dev": best["dev"]} if best and labelled else {})


def require_same(examples: Examples) -> None:
    """Before the processes build a learner together."""
    if len(set(gather_object([examples.key]))) > 1:
        raise InputError("The processes have different examples. Give all machines the same files and --cache-dir.")


def _agreed(accelerator: Accelerator, waiting: Sequence[int], saves: bool, logs: bool) -> tuple[int, bool]:
    """The signal to stop that any process got, and whether any wants to save. GPUs confer only when they log."""
    signal = max(waiting, default=0)
    if accelerator.num_processes == 1:
        return signal, saves
    if accelerator.device.type != "cpu" and not logs:
        return 0, False
    signal, saves = accelerator.gather(torch.tensor([[signal, saves]], device=accelerator.device)).amax(0).tolist()
    return signal, bool(saves)
