"""Compile the CRF's Triton kernels for several GPUs, and report their registers: `python -m benchmarks.spills`.

It needs no GPU. A kernel that runs out of registers spills values to its stack, which lies in the GPU's slow memory.
"""

import re
import subprocess
from contextlib import ExitStack
from functools import partial
from itertools import product
from tempfile import NamedTemporaryFile
from typing import Any, Literal, NamedTuple
from unittest.mock import patch

import torch
import triton
from triton.backends.compiler import GPUTarget
from triton.runtime.jit import mangle_type

from xner_torch.chain import backends
from xner_torch.chain.backends import cuda, cuda_kernels

KERNELS = ("likelihood", "likelihood_backward", "posterior", "posterior_backward", "viterbi")


class Usage(NamedTuple):
    registers: int
    """For each thread."""
    spilled: int
    """Bytes for each thread."""
    shared: int
    """Bytes of shared memory for each sentence."""


def usage(capability: int, tags: int, dtype: torch.dtype) -> dict[str, Usage]:
    """What each kernel takes on a GPU such as sm_90, when it is compiled just as the CRF launches it."""
    found: dict[str, Usage] = {}

    def build(kernel: Any, *arguments: Any, grid: Any, warmup: bool, **options: Any) -> None:
        signature = dict(zip(kernel.arg_names, [*map(mangle_type, arguments), "constexpr"], strict=True))
        source = triton.compiler.ASTSource(kernel, signature, {"BLOCK": options.pop("BLOCK")})
        found[kernel.__name__] = _usage(triton.compile(source, GPUTarget("cuda", capability, 32), options))

    with ExitStack() as patches:
        for kernel in (getattr(cuda_kernels, name) for name in KERNELS):
            patches.enter_context(patch.object(kernel, "run", partial(build, kernel)))
        backends._trial(cuda, torch.device("cpu"), dtype, tags)
    return found


def _usage(binary: Any) -> Usage:
    with NamedTemporaryFile(suffix=".cubin") as file:
        file.write(binary.asm["cubin"])
        file.flush()
        text = subprocess.check_output([triton.knobs.nvidia.cuobjdump.path, "-res-usage", file.name], text=True)
    counts = {name: int(count) for name, count in re.findall(r"(REG|STACK):(\d+)", text)}
    return Usage(counts["REG"], counts["STACK"], binary.metadata.shared)


def main(
    capabilities: tuple[int, ...] = (75, 80, 90),
    tags: tuple[int, ...] = (16, 32, 64, 128),
    dtype: Literal["float32", "float64"] = "float32",
) -> None:
    """Print a table of registers for each thread, with the bytes that spill in brackets."""
    print(f"Triton {triton.__version__}, {dtype}\n\n| GPU | Tags | {' | '.join(KERNELS)} |\n{'|---' * 7}|")
    for capability, count in product(capabilities, tags):
        found = usage(capability, count, getattr(torch, dtype))
        cells = (f"{found[name].registers} ({found[name].spilled})" for name in KERNELS)
        print(f"| sm_{capability} | {count} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    import tyro

    tyro.cli(main)
