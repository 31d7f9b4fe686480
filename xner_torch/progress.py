"""Progress on standard error: a bar on a terminal or in a notebook, plain lines in a log file."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec
from time import monotonic
from typing import TypeVar

T = TypeVar("T")
SECONDS_BETWEEN_LINES = 20


def say(message: str) -> None:
    """Tell the user what is happening. Of several processes, only the first speaks."""
    if is_first_process():
        print(message, file=sys.stderr, flush=True)


@contextmanager
def meter(description: str, total: int | None, before: int = 0) -> Iterator[Callable[..., None]]:
    """Gives `advance(steps=1, note="")`, and shows the share that is done and the time that is left.

    `before` steps were done earlier.
    """
    from rich.console import Console  # slow to import, and most commands show no progress
    from rich.progress import Progress, TextColumn

    console = Console(stderr=True)
    if is_first_process() and (console.is_terminal or (console.is_jupyter and find_spec("ipywidgets"))):
        columns = (*Progress.get_default_columns(), TextColumn("{task.fields[note]}"))
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(description, total=total, completed=before, note="")
            yield lambda steps=1, note="": bar.update(task, advance=steps, note=note)
        return

    done = 0
    start = spoke = monotonic()

    def advance(steps: int = 1, note: str = "") -> None:
        nonlocal done, spoke
        done += steps
        now = monotonic()
        if done and now - spoke >= SECONDS_BETWEEN_LINES:
            spoke = now
            state = f"{done:,}"
            if total:
                left = timedelta(seconds=round((now - start) * ((total - before) / done - 1)))
                state = f"{(before + done) / total:.0%}, {left} left"
            say(f"{description}: {state} {note}".rstrip())

    yield advance


def track(items: Iterable[T], description: str, total: int | None = None) -> Iterator[T]:
    """The items, under a meter."""
    with meter(description, len(items) if total is None and isinstance(items, Sized) else total) as advance:
        for item in items:
            yield item
            advance()


def is_first_process() -> bool:
    """Whether this is the only process, or the first that a launcher started."""
    return os.environ.get("RANK", "0") == "0"
