"""Run a few jobs at once, on torch's own OpenMP threads where they can be reached.

Those threads spin for milliseconds after every torch operation, so threads of our own would fight them for the cores.
"""

import ctypes
import multiprocessing
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from queue import SimpleQueue
from typing import Any, TypeVar

import torch

Job = TypeVar("Job")
Result = TypeVar("Result")

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
_HOME = os.getpid()


def run_all(function: Callable[[Job], Result], jobs: Sequence[Job]) -> list[Result]:
    """`list(map(function, jobs))`, on at most `torch.get_num_threads()` threads. `function` should release the GIL."""
    # Each thread takes jobs until it meets a None, so one that wakes late delays nothing.
    waiting: SimpleQueue[tuple[int, Job] | None] = SimpleQueue()
    team = torch.get_num_threads()
    for item in (*enumerate(jobs), *[None] * team):
        waiting.put(item)
    results: list[Any] = [None] * len(jobs)
    errors: list[BaseException] = []

    def work(_: object = None) -> None:
        try:
            for index, job in iter(waiting.get, None):
                results[index] = function(job)
        except BaseException as error:
            errors.append(error)

    # OpenMP restarts its threads whenever the team changes size, so the whole team runs, and each takes the GIL once.
    if team <= 2 * len(jobs) and not _may_be_forked() and _openmp():
        _openmp()(_Callback(work), None, team, 0)
    else:
        others = [_pool(os.getpid()).submit(work) for _ in jobs[1:team]]
        work()
        for other in others:
            other.result()
    if errors:
        raise errors[0]
    return results


def _may_be_forked() -> bool:
    """OpenMP hangs after a fork if the parent had used it."""
    return os.getpid() != _HOME or multiprocessing.parent_process() is not None


@cache
def _openmp() -> Any:
    """`GOMP_parallel`, which GNU's, LLVM's and Intel's runtimes share, from the one that torch is linked to."""
    parallel = getattr(ctypes.CDLL(torch._C.__file__), "GOMP_parallel", None)
    if parallel:
        parallel.argtypes, parallel.restype = (_Callback, ctypes.c_void_p, ctypes.c_uint, ctypes.c_uint), None
    return parallel


@cache
def _pool(pid: int) -> ThreadPoolExecutor:
    """One for each process, because a fork leaves the threads behind. They start only as they are needed."""
    return ThreadPoolExecutor(max(32, os.cpu_count() or 1), "xner-chain")
