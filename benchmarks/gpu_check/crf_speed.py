"""The CRF beside pytorch-crf and torch-struct. Each figure says how many times as fast ours is."""

from functools import partial
from importlib.util import find_spec
from typing import Any

import torch

from benchmarks.chain import Case, Task, race
from benchmarks.gpu_check.machine import DEVICE, ON_GPU, judged
from xner_torch.chain import backends

BATCH, LENGTH, SECONDS = (32, 128, 1.0) if ON_GPU else (2, 3, 0.01)
TIMES_PLAIN, TIMES_FASTEST = 30, 10


def beside_peers(task: Task, tags: int) -> dict[str, Any]:
    """Losses include their gradients. torch.compile cannot take pytorch-crf's marginals, which differentiate twice."""
    peers = {"pytorch-crf": Case.pytorch_crf}
    # torch-struct holds batch × length × tags³ floats many times over.
    if find_spec("torch_struct") and (not ON_GPU or 64 * BATCH * LENGTH * tags**3 < torch.cuda.mem_get_info()[0]):
        peers["torch-struct"] = Case.torch_struct
    short = Case((4, 12, tags), DEVICE)
    for peer in peers.values():
        torch.testing.assert_close(short.ours(task), peer(short, task), rtol=1e-3, atol=1e-3)
    case = Case((BATCH, LENGTH, tags), DEVICE)
    figures = _ratios(case, task, {name: partial(peer, case, task) for name, peer in peers.items()})
    figures.setdefault("torch-struct", "skipped: it is not installed, or the GPU is too small for it")
    return judged(figures, {"pytorch-crf": TIMES_PLAIN} | ({} if task == "decode" else {"torch-struct": TIMES_FASTEST}))


def compile_peer(tags: int) -> dict[str, Any]:
    """Fill torch's cache on disk, which takes minutes, while nothing is being timed."""
    _compiled(tags).pytorch_crf("likelihood")
    return {}


def beside_compiled(tags: int) -> dict[str, Any]:
    case, name = _compiled(tags), "pytorch-crf under torch.compile"
    return judged(_ratios(case, "likelihood", {name: partial(case.pytorch_crf, "likelihood")}), {name: TIMES_FASTEST})


def likelihood_seconds(shape: tuple[int, int, int]) -> float:
    """Of our loss and its gradient."""
    return race([partial(Case(shape, DEVICE).ours, "likelihood")], SECONDS, DEVICE)[0]


def _compiled(tags: int) -> Case:
    case = Case((BATCH, LENGTH, tags), DEVICE)
    case.peer.compile(backend="inductor" if ON_GPU else "eager", dynamic=False)
    return case


def _ratios(case: Case, task: Task, peers: dict[str, Any]) -> dict[str, Any]:
    ours, *theirs = race([partial(case.ours, task), *peers.values()], SECONDS, DEVICE)
    assert backends.select(case.emissions) is not backends.reference, "the CRF fell back to plain torch"
    return {"our milliseconds": 1e3 * ours} | {name: taken / ours for name, taken in zip(peers, theirs, strict=True)}
