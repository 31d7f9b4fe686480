"""The processes of a run and their devices, from its settings and from what the launcher left in the environment."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any, TypeVar

import torch
from accelerate import Accelerator, PartialState
from accelerate.state import AcceleratorState
from accelerate.utils import (
    GradientAccumulationPlugin,
    InitProcessGroupKwargs,
    broadcast_object_list,
    parse_flag_from_env,
)

from xner_torch.errors import InputError
from xner_torch.hardware import Precision, choose_precision, using_threads
from xner_torch.settings import Student
from xner_torch.training import signals

T = TypeVar("T")
PATIENCE = timedelta(hours=2)
"""How long a process waits for the others. All work is shared, so this is far more than one should lag."""


@contextmanager
def launched(threads: int | None) -> Iterator[Accelerator]:
    """Joins the other processes, if there are any. The device that it gives is the best one, for the teachers."""
    sharded = parse_flag_from_env("ACCELERATE_USE_FSDP")
    if parse_flag_from_env("ACCELERATE_USE_DEEPSPEED") or (sharded and os.environ.get("FSDP_VERSION") != "2"):
        raise InputError("DeepSpeed and FSDP 1 are not supported. Launch without them, or with `fsdp_version: 2`.")
    try:
        with signals.handled(), using_threads(threads):
            yield accelerator_for(None)
    finally:
        AcceleratorState._reset_state(reset_partial_state=True)


def accelerator_for(student: Student | None, precision: Precision = "fp32") -> Accelerator:
    """With the device and the precision that train this tagger. It takes the place of the one before."""
    several, threads = int(os.environ.get("WORLD_SIZE", "1")) > 1, torch.get_num_threads()
    # Sparse gradients and the chain's float64 rule out other accelerators than CUDA, and NCCL cannot sum sparse ones.
    cpu = parse_flag_from_env("ACCELERATE_USE_CPU") or not torch.cuda.is_available()
    if student and not student.is_transformer:
        cpu, precision = cpu or several or student.learner != "crf", "fp32"
    chosen = choose_precision(torch.device("cpu" if cpu else "cuda"), precision)
    # Accelerate remembers one device and one precision for the process, and the next stage or run may need others.
    AcceleratorState._reset_state(reset_partial_state=True)
    group = InitProcessGroupKwargs(backend="gloo" if cpu else "cuda:nccl,cpu:gloo", timeout=PATIENCE)
    accelerator = Accelerator(
        cpu=cpu,
        mixed_precision="no" if chosen == "fp32" else chosen,
        gradient_accumulation_plugin=GradientAccumulationPlugin(num_steps=1),  # --accumulation does that
        kwargs_handlers=[group] if several else None,
    )
    torch.set_num_threads(threads)  # Accelerate has its own idea for several processes
    return accelerator


def by_the_first(work: Callable[[], T]) -> T:
    """One process does it, and all get its result or its refusal."""
    outcome: list[Any] = [None, None]
    if PartialState().is_main_process:
        try:
            outcome[0] = work()
        except InputError as error:
            outcome[1] = error
    result, refusal = broadcast_object_list(outcome)
    if refusal:
        raise refusal
    return result
