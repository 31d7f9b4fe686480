"""Requests to stop: SIGTERM from a scheduler, and Ctrl-C."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn


def stop(number: int, _: Any = None) -> NoReturn:
    """Unwind, so that locks and drafts go, to the exit status that a shell would report."""
    raise KeyboardInterrupt if number == signal.SIGINT else SystemExit(128 + number)


@contextmanager
def handled(handler: Callable[[int, Any], None] = stop) -> Iterator[None]:
    """Both signals go to `handler`. Only the main thread can ask for that."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    before = {number: signal.signal(number, handler) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, signal.SIG_DFL if previous is None else previous)


@contextmanager
def deferred() -> Iterator[list[int]]:
    """Gives a list in which signals wait. A second Ctrl-C does not, and nor does any beyond the block."""
    waiting: list[int] = []

    def note(number: int, _: Any) -> None:
        if number == signal.SIGINT and number in waiting:
            stop(number)
        waiting.append(number)

    with handled(note):
        yield waiting
    if waiting:
        stop(waiting[0])
