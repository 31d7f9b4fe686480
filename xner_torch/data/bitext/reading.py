"""Tokenised sentence pairs, as a stream or all at once."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple, Self

from xner_torch.data.bitext.opening import open_pairs
from xner_torch.data.bitext.pairs import SAMPLE, Choice
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.tokenize import is_tokenized, split_on_spaces, split_words
from xner_torch.errors import InputError


class Pair(NamedTuple):
    """line: where the pair is in its file, from 1. number: its `snum` in NAACL files."""

    source: list[str]
    target: list[str]
    line: int
    number: int | None


@dataclass(repr=False)
class Bitext:
    """Sentence pairs. In a file of a pair a line, pair n is line n, even if a side is empty.

    detected: the format, the encoding of each file, the sides, and whether each side was already tokenised.
    lines, numbers: as in `Pair`, for each pair.
    """

    sources: list[list[str]]
    targets: list[list[str]]
    name: str = field(default="bitext", compare=False)
    source_language: str | None = None
    target_language: str | None = None
    detected: dict[str, Any] = field(default_factory=dict, compare=False)
    lines: list[int] | None = field(default=None, compare=False)
    numbers: list[int] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if len(self.sources) != len(self.targets):
            raise InputError(f"{self.name} has {len(self.sources):,} sources but {len(self.targets):,} targets.")

    def __len__(self) -> int:
        return len(self.sources)

    def __repr__(self) -> str:
        return f"Bitext({self.name!r}, {len(self)} pairs)"

    def line_of(self, pair: int) -> int:
        return self.lines[pair] if self.lines else pair + 1


class BitextStream:
    """The pairs of a bitext, once and one at a time, in constant memory. It takes the arguments of `read_bitext`.

    Sides of unequal length, or without a word, raise their error at the end, so write what you make of the pairs
    atomically.
    """

    def __init__(
        self,
        paths: PathLike | Sequence[PathLike],
        *,
        tokenized: bool | None = None,
        target_language: str | None = None,
        source_language: str | None = None,
        encoding: str | None = None,
        sides: Sequence[str] | None = None,
        separator: str | None = None,
    ) -> None:
        paths = [paths] if isinstance(paths, str | os.PathLike) else paths
        if len(paths) not in (1, 2) or list(paths) == ["-", "-"]:
            raise InputError("A bitext is a source file and a target file, or one file that holds both sides.")
        choice = Choice(sides, source_language, target_language, separator)
        with ExitStack() as stack:
            self._files = [stack.enter_context(TextFile(path, encoding)) for path in paths]
            self.name = " + ".join(file.name for file in self._files)
            self._opened = open_pairs(paths, self._files, choice)
            self._first = list(islice(self._opened.pairs, SAMPLE))
            stack.pop_all()
        known = self._opened.tokenized if tokenized is None else tokenized
        texts = [pair.source for pair in self._first], [pair.target for pair in self._first]
        self._tokenized = [is_tokenized(side) if known is None else known for side in texts]

    @property
    def detected(self) -> dict[str, Any]:
        return {
            "format": self._opened.format,
            "encoding": [file.encoding for file in self._files],
            **({"sides": list(self._opened.sides)} if self._opened.sides else {}),
            "tokenized": self._tokenized,
            "links": self._opened.has_links,
        }

    def __iter__(self) -> Iterator[Pair]:
        split_source, split_target = (split_on_spaces if ready else split_words for ready in self._tokenized)
        first, self._first = self._first, []
        empty = True
        with self:
            for line, source, target, _, number in chain(first, self._opened.pairs):
                pair = Pair(split_source(source.lstrip("\ufeff")), split_target(target.lstrip("\ufeff")), line, number)
                empty = empty and not pair.source and not pair.target
                yield pair
        if empty:
            raise InputError(f"{self.name} has no sentence pairs. Check the export.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files:
            file.close()


def read_bitext(
    paths: PathLike | Sequence[PathLike],
    *,
    tokenized: bool | None = None,
    target_language: str | None = None,
    source_language: str | None = None,
    encoding: str | None = None,
    sides: Sequence[str] | None = None,
    separator: str | None = None,
) -> Bitext:
    """Read a source file and a target file, or one file that holds both sides.

    tokenized: True splits on spaces only, and False tokenises. None decides for each side.
    source_language, target_language: choose among sides that the file names. The source is English by default.
    sides: the source's and the target's columns or keys, by name or by number from 1.
    """
    stream = BitextStream(
        paths,
        tokenized=tokenized,
        target_language=target_language,
        source_language=source_language,
        encoding=encoding,
        sides=sides,
        separator=separator,
    )
    pairs = list(stream)
    sources, targets = [pair.source for pair in pairs], [pair.target for pair in pairs]
    lines, numbers = [pair.line for pair in pairs], [pair.number for pair in pairs if pair.number is not None]
    return Bitext(
        sources, targets, stream.name, source_language, target_language, stream.detected, lines, numbers or None
    )
