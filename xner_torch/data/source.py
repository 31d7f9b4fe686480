"""A file in the course of being read: what every format's reader is given, and where it reports."""

import os
import re
from collections import Counter, deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from xner_torch.data.corpus import RULES, Repair
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.options import ReadOptions
from xner_torch.data.partial import looks_partial
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError, warn

_HEAD = 1 << 18  # characters from which the format and the columns are detected
_EXAMPLES = 3


class Source:
    def __init__(self, path: PathLike, options: ReadOptions) -> None:
        self.path = os.fspath(path)
        self.name = "standard input" if self.path == "-" else self.path
        self.options = options
        self.type_map = TypeMap.parse(options.map_types)
        self.tag_names = [name for names in options.tag_names for name in re.split(r"\s*,\s*", names) if name]
        self.detected: dict[str, Any] = {}
        self.repairs: list[Repair] = []
        self.counts: Counter[str] = Counter()
        self.keep_all_repairs = False
        self.wants_tags = True
        self.partial = False
        """Whether a tag may be unknown, or one of several."""
        self.gold: dict[str, Any] | None = None
        """For a file of predictions, what was detected of the gold file."""
        self.echo: deque[tuple[int, str]] | None = None
        """Lines that have been read and are still to be written back."""
        self.add_cell: Callable[[int, str, str | None], str] | None = None
        """Set by column formats: from a line's number, its text and its token's new tag, the line to write back."""

    @cached_property
    def file(self) -> TextFile:
        return TextFile(self.path, self.options.encoding)

    @cached_property
    def head(self) -> list[str]:
        return self.file.first_lines(_HEAD)

    @cached_property
    def looks_partial(self) -> bool:
        return "head" in vars(self) and looks_partial(self.head)

    def lines(self) -> Iterator[tuple[int, str]]:
        numbered = enumerate(self.file.lines(), 1)
        return numbered if self.echo is None else _copied(numbered, self.echo)

    def error(self, line: int, problem: str) -> InputError:
        unit = "row" if self.detected.get("format") in ("parquet", "datasets") else "line"
        return InputError(f"{self.name}, {unit} {line}: {problem}")

    def warn(self, message: str) -> None:
        warn(f"{self.name}: {message}")

    def repair(self, line: int, kind: str, detail: str = "") -> None:
        self.counts[kind] += 1
        if self.keep_all_repairs or self.counts[kind] <= _EXAMPLES:
            self.repairs.append(Repair(line, kind, shorten(detail)))

    def warn_of_repairs(self) -> None:
        for kind, count in self.counts.items():
            examples = [repair for repair in self.repairs if repair.kind == kind][:_EXAMPLES]
            places = ", ".join(f"{line} ({detail})" if detail else str(line) for line, _, detail in examples)
            times = "line" if count == 1 else f"{count:,} times, first on lines"
            self.warn(f"{RULES[kind]}: {times} {places}.")

    def close(self) -> None:
        if "file" in vars(self):
            self.file.close()


def shorten(text: object, limit: int = 60) -> str:
    shown = str(text).replace("\n", " ")
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def _copied(lines: Iterator[tuple[int, str]], copy: deque[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    for line in lines:
        copy.append(line)
        yield line
