"""A network as Accelerate spreads it over processes, with its optimiser."""

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor

from xner_torch.chain import check_faults
from xner_torch.errors import InputError
from xner_torch.training.batches import Examples
from xner_torch.training.objective import Objective
from xner_torch.training.respelling import Respelling
from xner_torch.training.schedule import schedule
from xner_torch.training.share import Share
from xner_torch.training.stage import Stage
from xner_torch.training.updates import LbfgsUpdate, StochasticUpdate, peak_rate

STEPS_BETWEEN_LOGS = 10


class _Step(NamedTuple):
    number: int
    batches: list[np.ndarray]
    loss: Tensor
    """This process's part of the mean for a word."""


class Learner:
    """Trains the examples' network. Under FSDP it trains a sharded copy, and the network is kept whole for tagging."""

    def __init__(self, examples: Examples, options: Stage, accelerator: Accelerator, seed: int) -> None:
        self.examples, self.accelerator, self._parts, self._seed = examples, accelerator, options.accumulation, seed
        self._plan = plan = schedule(options, examples, seed)
        self.steps, self.words, self.evaluations = plan.steps, plan.words, plan.evaluations
        self._batches: Iterator[list[np.ndarray]] | None = None
        self._number, self._unlogged = 0, list[_Step]()
        network = examples.network.to(accelerator.device)
        self._whole = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
        working = copy.deepcopy(network) if accelerator.is_fsdp2 else network
        if options.gradient_checkpointing:
            working.encoder.recompute_activations()
        if accelerator.is_fsdp2:
            # Autocast lowers the precision of the encoder alone. FSDP would round the CRF and the targets too.
            accelerator.state.fsdp_plugin.mixed_precision_policy = None
        self._share, expected = None, options.entity_share
        if expected and not network.tagset.plain and any(source.loss == "partial" for source in examples.sources):
            self._share = Share(expected, options.share_weight, accelerator.device)
        kind = LbfgsUpdate if options.optimizer == "lbfgs" else StochasticUpdate
        self._update = kind(Objective(working, self._share), options, accelerator, plan)
        self._objective = self._update.objective
        self._trained = {name: weight for name, weight in working.named_parameters() if weight.requires_grad}
        rate = peak_rate(options, network.encoder.defaults, plan.steps) if kind is StochasticUpdate else None
        self.chosen = {"epochs": plan.epochs, "batch_tokens": plan.batch_tokens, "learning_rate": rate}
        self.chosen["frozen_layers"] = getattr(network.encoder, "frozen_layers", None)
        self._varies = kind is StochasticUpdate  # L-BFGS needs the same loss in every step
        self._dropout = options.dropout and self._varies
        self._respelling = Respelling(options.respelled_share or 0, len(examples.words), seed)

    def step(self, number: int) -> dict[str, float] | None:
        """Now and then it gives the mean loss of the steps since."""
        self._number, self._batches = number, self._batches or islice(self._plan.batches(), number - 1, None)
        batches = next(self._batches)
        _seed(self.accelerator, self._seed, number)
        self._objective.train(self._dropout)
        with _memory_advice(self._parts):
            self._unlogged.append(_Step(number, batches, self._update.step(number, lambda: self._gradient(batches))))
        if number % STEPS_BETWEEN_LOGS and number not in self.evaluations:
            return None
        steps, self._unlogged = self._unlogged, []
        return {"loss": self._mean_loss(steps)}

    def _mean_loss(self, steps: list[_Step]) -> float:
        """Or an error that names the first batch whose loss was not finite. This waits for the device."""
        check_faults()
        if not steps:
            return 0.0
        losses = self.accelerator.reduce(torch.stack([step.loss for step in steps]), "sum").cpu()
        for step, finite in zip(steps, losses.isfinite().tolist(), strict=True):
            if not finite:
                batch = self.examples.describe(step.batches[0])
                raise InputError(f"The loss was not finite in step {step.number}, on {batch}. Lower --learning-rate.")
        return losses.mean().item()

    def _require_finite(self) -> None:
        for name, weight in self._whole.items():
            if not weight.detach().sum().isfinite():
                raise InputError(f"After step {self._number}, {name} is not finite. Lower --learning-rate.")

    def _gradient(self, batches: Sequence[np.ndarray]) -> Tensor:
        accelerator, processes = self.accelerator, self.accelerator.num_processes
        words = sum(int(self.examples.words[batch].sum()) for batch in batches)
        pieces = [batch[part :: self._parts] for batch in batches for part in range(min(self._parts, len(batch)))]
        loss, counted = torch.zeros((), device=accelerator.device), torch.zeros(2, device=accelerator.device)
        respell = self._respelling.in_step(self._number if self._varies else 0)
        for piece in pieces:
            # Each process takes a share. One that has none must still join in, with a loss of zero.
            share = piece[accelerator.process_index :: processes]
            with nullcontext() if piece is pieces[-1] or accelerator.is_fsdp2 else accelerator.no_sync(self._objective):
                with accelerator.autocast():
                    part = self._objective(self.examples.batch(share if len(share) else piece[:1], respell))
                part = part * (bool(len(share)) / words)
                accelerator.backward(part * processes)  # processes average their gradients
            loss += part.detach()
            if self._share:
                counted += self._share.take() * bool(len(share))
        if self._share:
            self._share.advance(accelerator.reduce(counted, "sum"))
        return loss

    def weights(self) -> dict[str, Tensor]:
        if self.accelerator.is_fsdp2:
            self._publish({name: _gathered(weight.detach()) for name, weight in self._trained.items()})
        return {name: weight.detach() for name, weight in self._whole.items()}

    def finish(self, weights: dict[str, Tensor]) -> dict[str, Any]:
        self._publish(weights)
        self._require_finite()
        self.accelerator.free_memory()
        return {"epochs": self._plan.epochs, "batch_tokens": self._plan.batch_tokens}

    def _publish(self, weights: dict[str, Tensor]) -> None:
        for name, weight in self._whole.items():
            weight.detach().copy_(weights[name])

    def state(self) -> dict[str, Any]:
        """Never of a run that has gone wrong."""
        self._mean_loss(self._unlogged)
        states, scaler = self._update.optimizer.state, self.accelerator.scaler
        optimizer = {name: _mapped(_gathered, states.get(weight, {})) for name, weight in self._trained.items()}
        state = {"weights": self.weights(), "optimizer": optimizer, "scaler": scaler.state_dict() if scaler else None}
        self._require_finite()
        return state | {"share": self._share.seen} if self._share else state

    def restore(self, state: dict[str, Any]) -> None:
        for name, weight in self._trained.items():
            weight.detach().copy_(_placed(state["weights"][name], weight))
            if state["optimizer"][name]:
                restored = _mapped(lambda value: _placed(value, weight), state["optimizer"][name])  # noqa: B023
                self._update.optimizer.state[weight] = restored
        if self._share:
            self._share.seen = state["share"].to(self.accelerator.device)
        if self.accelerator.scaler and state["scaler"]:
            self.accelerator.scaler.load_state_dict(state["scaler"])


def _seed(accelerator: Accelerator, seed: int, step: int) -> None:
    """Dropout follows from the step, so the step is all the random state that a checkpoint needs."""
    drawn = int(np.random.SeedSequence([seed, step, accelerator.process_index]).generate_state(1)[0])
    torch.default_generator.manual_seed(drawn)
    if accelerator.device.type == "cuda":
        torch.cuda.manual_seed(drawn)


@contextmanager
def _memory_advice(parts: int) -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError | torch.OutOfMemoryError) and "can't allocate memory" not in str(error):
            raise
        cure = f"Lower --batch-tokens, or take the same steps in parts with --accumulation {2 * parts}"
        raise InputError(f"Out of memory. {cure}.") from error


def _mapped(change: Callable[[Tensor], Tensor], value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _mapped(change, each) for key, each in value.items()}
    if isinstance(value, list):
        return [_mapped(change, each) for each in value]
    return change(value) if isinstance(value, Tensor) else value


def _gathered(value: Tensor) -> Tensor:
    return value.full_tensor() if hasattr(value, "full_tensor") else value


def _placed(value: Tensor, weight: Any) -> Tensor:
    """On the weight's device, and sharded as it is."""
    value = value.to(weight.device)
    if not hasattr(weight, "device_mesh") or value.shape != weight.shape:
        return value
    from torch.distributed.tensor import distribute_tensor

    return distribute_tensor(value, weight.device_mesh, weight.placements, src_data_rank=None)
