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
from xner_torch.data.parsing import joined_lines
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError, warn

_HEAD = 1 << 18  # characters from which the format and the columns are detected
_EXAMPLES = 3


class Source:
    def __init__(self, path: PathLike, options: ReadOptions) -> None:
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"Only `train` and `project` take a {type(path).__name__}. Save it, and give its path.")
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
        self.whole_records = False
        """Whether each record is read as one `WholeRecord`, and not as its sentences."""
        self.partial = False
        """Whether a tag may be unknown, or one of several."""
        self.looks_partial = False
        """Whether the first rows end in such tags."""
        self.used: set[str] = set()
        """The options that apply to this file."""
        self.spans = 0
        self.misfits: list[tuple[int, str]] = []
        """Of the `spans` so far, the line and the fault of each that does not fit its text."""
        self.holds_predictions = False
        """Whether the last column of tags is a model's, so that the gold tags are in the one before."""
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

    def lines(self, separator: str = "", is_row: Callable[[str], bool] | None = None) -> Iterator[tuple[int, str]]:
        """With their numbers. Given a separator, the lines of one CSV row are joined, as `joined_lines` does."""
        numbered: Iterator[tuple[int, str]] = enumerate(self.file.lines(), 1)
        numbered = joined_lines(numbered, separator, is_row) if separator else numbered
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

    def require_fitting_spans(self) -> None:
        """A few spans that miss their words are an annotator's slips, but many show that the offsets are misread."""
        if 3 * len(self.misfits) > self.spans:
            line, fault = self.misfits[0]
            cure = "Say what they count with --offsets (characters, if they are meant so), or check --token-column."
            count = f"{len(self.misfits):,} of {self.spans:,} entities are not at their offsets"
            raise self.error(line, f"{fault}, and {count}. {cure}")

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
