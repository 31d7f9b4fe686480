"""A network as Accelerate spreads it over processes, with its optimiser."""

import copy
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Any

import numpy as np
import torch
from accelerate import Accelerator
from torch import Tensor

from xner_torch.training.batches import Examples
from xner_torch.training.config import LoopOptions
from xner_torch.training.objective import Objective
from xner_torch.training.schedule import Schedule
from xner_torch.training.share import Share
from xner_torch.training.updates import LbfgsUpdate, StochasticUpdate


class Learner:
    """Trains the examples' network. Under FSDP it trains a sharded copy, and the network is kept whole for tagging."""

    def __init__(self, examples: Examples, options: LoopOptions, accelerator: Accelerator, plan: Schedule) -> None:
        self._examples, self._accelerator, self._parts = examples, accelerator, options.accumulation
        network = examples.network.to(accelerator.device)
        self._whole = {name: weight for name, weight in network.named_parameters() if weight.requires_grad}
        working = copy.deepcopy(network) if accelerator.is_fsdp2 else network
        if options.gradient_checkpointing:
            working.encoder.recompute_activations()
        if accelerator.is_fsdp2:
            # Autocast lowers the precision of the encoder alone. FSDP would round the CRF and the targets too.
            accelerator.state.fsdp_plugin.mixed_precision_policy = None
        self._share, expected = None, examples.partial.entity_share
        if expected and not network.tagset.plain and any(source.loss == "partial" for source in examples.sources):
            self._share = Share(expected, examples.partial.share_weight, accelerator.device)
        self._objective = accelerator.prepare(Objective(working, self._share))
        self._trained = {name: weight for name, weight in working.named_parameters() if weight.requires_grad}
        kind = LbfgsUpdate if options.optimizer == "lbfgs" else StochasticUpdate
        self._update = kind(working, options, accelerator, plan)
        self._dropout = options.dropout and kind is StochasticUpdate

    def step(self, number: int, batches: Sequence[np.ndarray]) -> Tensor:
        """Take step `number`, from 1. Gives this process's part of the mean loss for a word."""
        self._objective.train(self._dropout)
        return self._update.step(number, lambda: self._gradient(batches))

    def _gradient(self, batches: Sequence[np.ndarray]) -> Tensor:
        accelerator, processes = self._accelerator, self._accelerator.num_processes
        words = sum(int(self._examples.words[batch].sum()) for batch in batches)
        pieces = [batch[part :: self._parts] for batch in batches for part in range(min(self._parts, len(batch)))]
        loss, counted = torch.zeros((), device=accelerator.device), torch.zeros(2, device=accelerator.device)
        for piece in pieces:
            # Each process takes a share. One that has none must still join in, with a loss of zero.
            share = piece[accelerator.process_index :: processes]
            with nullcontext() if piece is pieces[-1] or accelerator.is_fsdp2 else accelerator.no_sync(self._objective):
                with accelerator.autocast():
                    part = self._objective(self._examples.batch(share if len(share) else piece[:1]))
                part = part * (bool(len(share)) / words)
                accelerator.backward(part * processes)  # processes average their gradients
            loss += part.detach()
            if self._share:
                counted += self._share.take() * bool(len(share))
        if self._share:
            self._share.advance(accelerator.reduce(counted, "sum"))
        return loss

    def weights(self) -> dict[str, Tensor]:
        """Those that are trained, as they stand in the whole network, which this brings up to date."""
        if self._accelerator.is_fsdp2:
            self.publish({name: _gathered(weight.detach()) for name, weight in self._trained.items()})
        return {name: weight.detach() for name, weight in self._whole.items()}

    def publish(self, weights: dict[str, Tensor]) -> None:
        """Put these into the whole network."""
        for name, weight in self._whole.items():
            weight.detach().copy_(weights[name])

    def state(self) -> dict[str, Any]:
        """The same on every process, and for any number of them."""
        states, scaler = self._update.optimizer.state, self._accelerator.scaler
        optimizer = {name: _mapped(_gathered, states.get(weight, {})) for name, weight in self._trained.items()}
        state = {"weights": self.weights(), "optimizer": optimizer, "scaler": scaler.state_dict() if scaler else None}
        return state | {"share": self._share.seen} if self._share else state

    def restore(self, state: dict[str, Any]) -> None:
        """Go on from what `state` gave."""
        for name, weight in self._trained.items():
            weight.detach().copy_(_placed(state["weights"][name], weight))
            if state["optimizer"][name]:
                restored = _mapped(lambda value: _placed(value, weight), state["optimizer"][name])  # noqa: B023
                self._update.optimizer.state[weight] = restored
        if self._share:
            self._share.seen = state["share"].to(self._accelerator.device)
        if self._accelerator.scaler and state["scaler"]:
            self._accelerator.scaler.load_state_dict(state["scaler"])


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
