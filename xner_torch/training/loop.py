"""The training loop."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import islice
from typing import Any, Literal, NamedTuple

import numpy as np
import torch
from accelerate import Accelerator
from accelerate.utils import gather_object
from torch import Tensor

from xner_torch.chain import check_faults
from xner_torch.data.errors import InputError
from xner_torch.progress import meter, say
from xner_torch.training import signals
from xner_torch.training.batches import Examples
from xner_torch.training.config import LoopOptions
from xner_torch.training.journal import Journal
from xner_torch.training.learner import Learner
from xner_torch.training.schedule import schedule

STEPS_BETWEEN_LOGS = 10
Measure = Literal["dev", "agreement"]
MEASURES = {"dev": "development F1", "agreement": "agreement with held-out projections"}


class _Step(NamedTuple):
    number: int
    batches: list[np.ndarray]
    loss: Tensor


def fit(
    examples: Examples,
    options: LoopOptions,
    accelerator: Accelerator,
    seed: int,
    evaluate: Callable[[], dict[str, Any]] | None = None,
    journal: Journal | None = None,
    measure: Measure = "dev",
) -> dict[str, Any]:
    """Train the examples' network, and say what was done. With `evaluate`, end on the weights with the best F1.

    `measure` says what that F1 is.
    With a `journal`, go on from its checkpoint, log, save now and then, and save before obeying a signal to stop.
    """
    if len(set(gather_object([examples.key]))) > 1:
        raise InputError("The processes have different examples. Give all machines the same files and --cache-dir.")
    plan = schedule(options, examples, seed)
    learner = Learner(examples, options, accelerator, plan)
    done, best, seconds = 0, None, 0.0
    if journal and (state := journal.restore()):
        if state["examples"] != examples.key:
            raise InputError("Cannot resume: the data now gives other examples. Restore it, or name another --output.")
        learner.restore(state.pop("learner"))
        done, best, seconds = state["step"], state["best"], state["seconds"]
    start, recent, note = time.monotonic() - seconds, [], ""
    say(f"Training on {plan.words:,} words in {plan.steps:,} steps" + f", going on after step {done:,}" * bool(done))

    with meter("Training", plan.steps, done) as advance, _memory_advice(options), ExitStack() as stack:
        waiting = stack.enter_context(signals.deferred()) if journal else []
        for step, batches in enumerate(islice(plan.batches(), done, plan.steps), done + 1):
            _seed(accelerator, seed, step)
            recent.append(_Step(step, batches, learner.step(step, batches)))
            logs = step % STEPS_BETWEEN_LOGS == 0 or step in plan.evaluations
            values = {"loss": _mean_loss(recent, examples, accelerator)} if logs else {}
            if evaluate and step in plan.evaluations:
                weights, scores = learner.weights(), evaluate()
                values[f"{measure}_f1"] = scores["f1"]
                say(f"Step {step:,} of {plan.steps:,}: {MEASURES[measure]} {100 * scores['f1']:.1f}")
                if best is None or scores["f1"] >= best["dev"]["f1"]:
                    kept = {name: weight.to("cpu", copy=True) for name, weight in weights.items()}
                    best = {"dev": scores, "step": step, "weights": kept}
            if logs:
                recent, note = [], f"(loss {values['loss']:.4f})"
                if journal:
                    journal.log(step, values)
            advance(1, note)

            if journal:
                signal, saves = _agreed(accelerator, waiting, journal.is_due(step, step == plan.steps), logs)
                if signal or saves:
                    _mean_loss(recent, examples, accelerator)
                    state = {"step": step, "examples": examples.key, "seconds": time.monotonic() - start, "best": best}
                    _require_finite(learner.weights(), step)
                    journal.save(step, state | {"learner": learner.state()})
                if signal:
                    say(f"Stopped and saved after step {step:,}. To go on, add: {journal.flags_to_resume}")
                    signals.stop(signal)

    learner.publish(best["weights"] if best else learner.weights())
    _require_finite(dict(examples.network.named_parameters()), plan.steps)
    accelerator.free_memory()
    record = {"words": plan.words, "steps": plan.steps, "epochs": plan.epochs, "batch_tokens": plan.batch_tokens}
    record |= {"processes": accelerator.num_processes, "seconds": round(time.monotonic() - start)}
    return {**record, "kept_step": best["step"], measure: best["dev"]} if best else record


def _seed(accelerator: Accelerator, seed: int, step: int) -> None:
    """Dropout follows from the step, so the step is all the random state that a checkpoint needs."""
    drawn = int(np.random.SeedSequence([seed, step, accelerator.process_index]).generate_state(1)[0])
    torch.default_generator.manual_seed(drawn)
    if accelerator.device.type == "cuda":
        torch.cuda.manual_seed(drawn)


def _mean_loss(steps: list[_Step], examples: Examples, accelerator: Accelerator) -> float:
    """Or an error that names the first batch whose loss was not finite. This waits for the device."""
    check_faults()
    if not steps:
        return 0.0
    losses = accelerator.reduce(torch.stack([step.loss for step in steps]), "sum").cpu()
    for step, finite in zip(steps, losses.isfinite().tolist(), strict=True):
        if not finite:
            batch = examples.describe(step.batches[0])
            raise InputError(f"The loss was not finite in step {step.number}, on {batch}. Lower --learning-rate.")
    return losses.mean().item()


def _require_finite(weights: dict[str, Tensor], step: int) -> None:
    for name, weight in weights.items():
        if not weight.detach().sum().isfinite():
            raise InputError(f"After step {step}, {name} is not finite. Lower --learning-rate.")


def _agreed(accelerator: Accelerator, waiting: list[int], saves: bool, logs: bool) -> tuple[int, bool]:
    """The signal to stop that any process got, and whether any wants to save. GPUs confer only when they log."""
    signal = max(waiting, default=0)
    if accelerator.num_processes == 1:
        return signal, saves
    if accelerator.device.type != "cpu" and not logs:
        return 0, False
    signal, saves = accelerator.gather(torch.tensor([[signal, saves]], device=accelerator.device)).amax(0).tolist()
    return signal, bool(saves)


@contextmanager
def _memory_advice(options: LoopOptions) -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError | torch.OutOfMemoryError) and "can't allocate memory" not in str(error):
            raise
        cure = f"Lower --batch-tokens, or take the same steps in parts with --accumulation {2 * options.accumulation}"
        raise InputError(f"Out of memory. {cure}.") from error
