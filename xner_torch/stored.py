"""Corpora that stay on disk."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any, TypeVar, overload

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from xner_torch.align.links import Link
from xner_torch.batching import SENTENCES_AT_ONCE
from xner_torch.cache import content_key
from xner_torch.data.corpus import Corpus, Sentence

T = TypeVar("T")
MOST_SHARDS, LARGEST_SHARD = 512, 25_000
LINKS = pa.schema({"from": pa.list_(pa.int32()), "to": pa.list_(pa.int32()), "strength": pa.list_(pa.float32())})


class Rows(Sequence[T]):
    """Items that become Python objects only while they are used. `read` gives those from a start up to a stop."""

    def __init__(self, length: int, read: Callable[[int, int], Iterable[T]]) -> None:
        self._length, self._read = length, read

    @staticmethod
    def of_table(table: pa.Table, columns: Sequence[str], make: Callable[..., T]) -> "Rows[T]":
        """What `make` makes of these columns of each row."""
        table = table.select(columns)
        return Rows(len(table), lambda start, stop: map(make, *table[start:stop].to_pydict().values()))

    @staticmethod
    def mapped(make: Callable[[Any], T], items: Sequence[Any]) -> "Rows[T]":
        """What `make` makes of each item."""
        return Rows(len(items), lambda start, stop: map(make, items[start:stop]))

    def __len__(self) -> int:
        return self._length

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        chosen = range(len(self))[index]
        if isinstance(chosen, int):
            return self[chosen : chosen + 1][0]
        if chosen.step != 1:
            return [self[number] for number in chosen]
        return list(self._read(chosen.start, chosen.stop)) if chosen else []

    def __iter__(self) -> Iterator[T]:
        for start in range(0, len(self), SENTENCES_AT_ONCE):
            yield from self[start : start + SENTENCES_AT_ONCE]


@dataclass(frozen=True)
class StoredBitext:
    """Sentence pairs."""

    name: str
    key: str
    """Changes with any of the rest."""
    sources: Sequence[list[str]]
    targets: Sequence[list[str]]
    links: Sequence[list[Link]] | None
    """Those that came with it."""
    usable: np.ndarray
    """For each pair, whether to train on it."""
    others: Sequence[tuple[list[str], list[str]]] = ()
    """Pairs of the same files that were not chosen. An aligner still learns words from them."""

    def target_sentences(self) -> Sequence[Sentence]:
        """The target sides of the usable pairs."""
        numbers = np.flatnonzero(self.usable)

        def read(start: int, stop: int) -> Iterator[Sentence]:
            part = slice(numbers[start], numbers[stop - 1] + 1)
            return map(Sentence, compress(self.targets[part], self.usable[part]))

        return Rows(len(numbers), read)


class StoredCorpus(Corpus):
    """Tagged text in a table with the columns tokens, pos, tags, line and selected."""

    def __init__(self, table: pa.Table, name: str, key: str, plain: bool, partial: bool) -> None:
        def sentence(tokens: list[str], pos: list[str] | None, tags: list[str], line: int) -> Sentence:
            return Sentence(tokens, tags, {"pos": pos} if pos else {}, line=line)

        super().__init__(
            Rows.of_table(table, ["tokens", "pos", "tags", "line"], sentence), name, plain, partial=partial
        )
        self.key = key
        self.selected = bool(pc.all(table["selected"]).as_py())
        """Whether `xner select` offered all of its sentences."""
        self._labels = {tag for part in table["tags"].chunks for tag in pc.unique(part.flatten()).to_pylist()}

    @property
    def labels(self) -> set[str]:
        return self._labels


def corpus_key(sentences: Sequence[Sentence]) -> str:
    """Changes with any token, tag or column."""
    if isinstance(sentences, StoredCorpus):
        return sentences.key
    parts = (sentences[shard] for shard in shards_of(len(sentences)))
    return content_key([content_key([(each.tokens, each.tags, each.columns) for each in part]) for part in parts])


def sentences_of(table: pa.Table) -> Rows[Sentence]:
    """From the columns tokens and pos."""
    return Rows.of_table(
        table, ["tokens", "pos"], lambda tokens, pos: Sentence(tokens, columns={"pos": pos} if pos else {})
    )


def links_of(table: pa.Table) -> Rows[list[Link]]:
    """From the columns of LINKS."""
    return Rows.of_table(table, LINKS.names, lambda *fields: list(map(Link, *fields)))


def links_row(links: Sequence[Link]) -> dict[str, Any]:
    """As LINKS holds them."""
    return {name: [link[field] for link in links] for field, name in enumerate(LINKS.names)}


def shards_of(sentences: int) -> list[slice]:
    """The parts in which a corpus is prepared: small enough to share out and to lose, and not too many files."""
    size = min(max(SENTENCES_AT_ONCE, -(-sentences // MOST_SHARDS)), LARGEST_SHARD)
    return [slice(start, min(start + size, sentences)) for start in range(0, max(sentences, 1), size)]


def spread(items: Sequence[T], most: int) -> Sequence[T]:
    """At most this many, from all over."""
    return items[:: max(1, -(-len(items) // most))]


def words_of(sentences: Sequence[Sentence]) -> Sequence[list[str]]:
    """The tokens of each."""
    return Rows.mapped(lambda sentence: sentence.tokens, sentences)
