"""Tokenised sentence pairs, as a stream or all at once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import chain, count, islice, repeat
from typing import Any, NamedTuple, Self

from xner_torch.data.bitext.opening import open_pairs
from xner_torch.data.bitext.pairs import SAMPLE, BitextOptions, RawPair, UnequalSidesError, paths_of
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

    def pairs(self) -> Iterator[Pair]:
        return map(Pair, self.sources, self.targets, self.lines or count(1), self.numbers or repeat(None))

    def holding(self, pairs: Iterable[Pair]) -> Self:
        """A bitext of the same name and languages, with these pairs."""
        sources, targets, lines, numbers = [list(column) for column in zip(*pairs, strict=True)] or [[], [], [], []]
        return replace(
            self, sources=sources, targets=targets, lines=lines, numbers=None if None in numbers else numbers
        )


class BitextStream:
    """The pairs of a bitext, once and one at a time, in constant memory. It takes the arguments of `read_bitext`.

    Sides of unequal length, or without a word, raise their error at the end, so write what you make of the pairs
    atomically.
    """

    def __init__(self, paths: PathLike | Sequence[PathLike], **options: Any) -> None:
        paths, self.options = paths_of(paths), BitextOptions(**options)
        if len(paths) not in (1, 2) or paths == ["-", "-"]:
            raise InputError("A bitext is a source file and a target file, or one file that holds both sides.")
        with ExitStack() as stack:
            self._files = [stack.enter_context(TextFile(path, self.options.encoding)) for path in paths]
            self.name = " + ".join(file.name for file in self._files)
            self._opened = open_pairs(paths, self._files, self.options)
            self._first, self._unequal = list[RawPair](), None
            try:
                self._first.extend(islice(self._opened.pairs, SAMPLE))
            except UnequalSidesError as error:
                self._unequal = error
            stack.pop_all()
        known = self._opened.tokenized if self.options.tokenized is None else self.options.tokenized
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

    def empty(self) -> Bitext:
        """A bitext with this name and these languages, and no pairs yet."""
        return Bitext([], [], self.name, self.options.source_language, self.options.target_language, self.detected)

    def __iter__(self) -> Iterator[Pair]:
        split_source, split_target = (split_on_spaces if ready else split_words for ready in self._tokenized)
        first, self._first = self._first, []
        blank = True
        with self:
            for line, source, target, _, number in chain(first, self._opened.pairs):
                pair = Pair(split_source(source.lstrip("\ufeff")), split_target(target.lstrip("\ufeff")), line, number)
                blank = blank and not pair.source and not pair.target
                yield pair
        if self._unequal:
            raise self._unequal
        if blank:
            raise InputError(f"{self.name} has no sentence pairs. Check the export.")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for file in self._files:
            file.close()


def read_bitext(paths: PathLike | Sequence[PathLike], **options: Any) -> Bitext:
    """Read a source file and a target file, or one file that holds both sides. Each option is None by default.

    tokenized: True splits on spaces only, and False tokenises. None decides for each side.
    source_language, target_language: choose among sides that the file names. The source is English by default.
    sides: the source's and the target's columns or keys, by name or by number from 1.
    encoding, separator: the values of --encoding and --separator.
    """
    stream = BitextStream(paths, **options)
    return stream.empty().holding(stream)
