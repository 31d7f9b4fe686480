"""The device, precision and thread count that suit this machine."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Literal

import torch
from torch.nn.attention import SDPBackend, sdpa_kernel

from xner_torch.batching import cores
from xner_torch.errors import InputError

Precision = Literal["auto", "fp32", "bf16", "fp16"]
Device = str | torch.device | None
"""None is a CUDA GPU if there is one, and otherwise the CPU."""
DTYPES = {"fp32": torch.float32, "bf16": torch.bfloat16, "fp16": torch.float16}


def choose_device(device: Device = None) -> torch.device:
    """The named device, or else a CUDA GPU if there is one."""
    if device is None:
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    try:
        return torch.empty(0, device=device).device
    except (RuntimeError, AssertionError, ImportError) as error:
        raise InputError(f"The device {str(device)!r} is not available here. Use cpu, or name no device.") from error


def choose_precision(device: torch.device, precision: Precision = "auto") -> str:
    """16 bits only where the hardware multiplies them natively: emulated, they are slower than float32."""
    if precision != "auto":
        if precision not in DTYPES or (precision == "fp16" and device.type == "cpu"):
            raise InputError(f"The precision {precision!r} does not work on {device.type}. Use auto, fp32 or bf16.")
        return precision
    if device.type == "cuda":
        return "bf16" if torch.cuda.is_bf16_supported(including_emulation=False) else "fp16"
    features = torch.cpu.get_capabilities()
    return "bf16" if device.type == "cpu" and (features.get("avx512_bf16") or features.get("amx_bf16")) else "fp32"


@contextmanager
def autocast(device: torch.device, precision: Precision = "auto") -> Iterator[None]:
    """A context for running a model: matrix products have the chosen precision, and attention suits any batch."""
    chosen = choose_precision(device, precision)
    with torch.autocast(device.type, DTYPES[chosen] if chosen != "fp32" else None, chosen != "fp32"), attention():
        yield


def attention() -> AbstractContextManager[Any]:
    """A context without cuDNN's attention, which plans again for each new shape. Our batches have many shapes."""
    return sdpa_kernel([SDPBackend.FLASH_ATTENTION, SDPBackend.EFFICIENT_ATTENTION, SDPBackend.MATH])


def to_device(tensor: torch.Tensor, device: torch.device) -> torch.Tensor:
    """Without waiting for a GPU, which takes pinned memory."""
    return (tensor.pin_memory() if device.type == "cuda" else tensor).to(device, non_blocking=True)


@contextmanager
def using_threads(threads: int | None = None) -> Iterator[None]:
    """Give torch this many, or this process's share of cores. OMP_NUM_THREADS is no guide: launchers set it to 1."""
    if threads is None:
        threads = max(1, cores() // int(os.environ.get("LOCAL_WORLD_SIZE", "1")))
    if threads < 1:
        raise InputError(f"--threads cannot be {threads}. Give 1 or more.")
    before = torch.get_num_threads()
    torch.set_num_threads(threads)
    try:
        yield
    finally:
        torch.set_num_threads(before)
