"""What the user reads: messages, tables, and progress as a bar on a terminal or as plain lines in a log file."""

import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from datetime import timedelta
from importlib.util import find_spec
from time import monotonic
from typing import TypeVar

from xner_torch.errors import printable

T = TypeVar("T")
SECONDS_BETWEEN_LINES = 20


def say(message: str) -> None:
    """Tell the user what is happening. Of several processes, only the first speaks."""
    if is_first_process():
        print(printable(message), file=sys.stderr, flush=True)


def show(text: str) -> None:
    """Print a result for a person to read, on standard output. Data is not written through this, and stays exact."""
    print(printable(text), flush=True)


def table(rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """Rows as aligned text that is safe to print. The first `left` columns are flush left, and the rest flush right."""
    from rich.console import Console  # slow to import, and `xner --help` needs none of it
    from rich.table import Table
    from rich.text import Text

    grid, text = Table.grid(padding=(0, 2)), io.StringIO()
    for row in rows:
        grid.add_row(*(Text(printable(cell).replace("\n", r"\n").replace("\t", r"\t")) for cell in row))
    for column in grid.columns[left:]:
        column.justify = "right"
    Console(file=text, width=1 << 20, color_system=None, force_terminal=False, force_jupyter=False).print(grid)
    return "\n".join(line.rstrip() for line in text.getvalue().splitlines())


@contextmanager
def meter(description: str, total: int | None, before: int = 0) -> Iterator[Callable[..., None]]:
    """Gives `advance(steps=1, note="")`, and shows the share that is done and the time that is left.

    `before` steps were done earlier.
    """
    from rich.console import Console
    from rich.progress import Progress, TextColumn

    console = Console(stderr=True)
    if is_first_process() and (console.is_terminal or (console.is_jupyter and find_spec("ipywidgets"))):
        title, note = (TextColumn(field, markup=False) for field in ("{task.description}", "{task.fields[note]}"))
        columns = (title, *Progress.get_default_columns()[1:], note)
        with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
            task = bar.add_task(printable(description), total=total, completed=before, note="")
            yield lambda steps=1, note="": bar.update(task, advance=steps, note=printable(note))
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
