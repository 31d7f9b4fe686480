"""The Accelerator of a run, from its settings and from what the launcher left in the environment."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

import torch
from accelerate import Accelerator
from accelerate.state import AcceleratorState
from accelerate.utils import GradientAccumulationPlugin, InitProcessGroupKwargs, parse_flag_from_env

from xner_torch.errors import InputError
from xner_torch.hardware import choose_precision, using_threads
from xner_torch.models.network import ENCODERS
from xner_torch.training.config import Config

PATIENCE = timedelta(hours=2)
"""How long a process waits for the others. All work is shared, so this is far more than one should lag."""


@contextmanager
def accelerated(config: Config) -> Iterator[Accelerator]:
    """With the run's device, precision and threads."""
    several, sparse = int(os.environ.get("WORLD_SIZE", "1")) > 1, config.method.encoder in ENCODERS
    sharded = parse_flag_from_env("ACCELERATE_USE_FSDP")
    if parse_flag_from_env("ACCELERATE_USE_DEEPSPEED") or (sharded and os.environ.get("FSDP_VERSION") != "2"):
        raise InputError("DeepSpeed and FSDP 1 are not supported. Launch without them, or with `fsdp_version: 2`.")
    # Sparse gradients and the chain's float64 rule out other accelerators than CUDA, and NCCL cannot sum sparse ones.
    cpu = parse_flag_from_env("ACCELERATE_USE_CPU") or not torch.cuda.is_available() or (several and sparse)
    cpu = cpu or config.learning.learner != "crf"
    precision = choose_precision(torch.device("cpu" if cpu else "cuda"), config.run.precision)
    if precision == "fp32" or sparse:
        precision = "no"
    # Accelerate remembers one precision for the process, and a notebook may train again with another.
    AcceleratorState._reset_state()
    handlers = [InitProcessGroupKwargs(backend="gloo" if cpu else "nccl", timeout=PATIENCE)] if several else None
    try:
        with using_threads(config.run.threads):
            threads = torch.get_num_threads()
            # --accumulation does the accumulating, whatever the launcher was told.
            steps = GradientAccumulationPlugin(num_steps=1)
            accelerator = Accelerator(
                cpu=cpu, mixed_precision=precision, gradient_accumulation_plugin=steps, kwargs_handlers=handlers
            )
            torch.set_num_threads(threads)  # Accelerate has its own idea for several processes
            yield accelerator
    finally:
        AcceleratorState._reset_state()
