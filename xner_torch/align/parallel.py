"""Serial kernels on a pool of threads. Unlike numba's own parallel loops, these survive a fork."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import TypeVar

from xner_torch import kernels
from xner_torch.batching import cores

Item = TypeVar("Item")
Result = TypeVar("Result")

# Reordered sums let loops use vector instructions. Infinities and NaN keep their meaning.
kernel = partial(kernels.kernel, fastmath={"reassoc", "contract", "nsz"})


def ordered_map(work: Callable[[Item], Result], items: Iterable[Item], threads: int | None) -> Iterator[Result]:
    """Like `map`, a few items ahead. Results come in order, so sums over them do not depend on `threads`."""
    threads = threads or cores()
    if threads == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(threads) as pool:
        pending: deque[Future[Result]] = deque()
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
