"""What clustering needs to know of a text and of a bitext, as sparse matrices."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import count

import numpy as np
from scipy.sparse import csr_array, hstack

from xner_torch.align.links import Link, Words
from xner_torch.clusters.spelling import RARE, entry, listed, outline, signature

Array = np.ndarray
BOUNDARY = -1
LONGEST_ACRONYM = 3
BINDING = 1e9
"""A weight that no real links outvote."""


class Text:
    """The sentences of one language as numbers. A sentence that repeats counts once."""

    def __init__(self) -> None:
        self.ids: dict[str, int] = defaultdict(count().__next__)
        self.stream = array("i", [BOUNDARY])
        self.repeats = 0
        self._seen: set[int] = set()

    def add(self, words: Words) -> list[int]:
        """Count a sentence, and give the numbers of its words."""
        ids = list(map(self.ids.__getitem__, words))
        key = hash(tuple(ids))
        if key in self._seen:
            self.repeats += 1
        elif ids:
            self._seen.add(key)
            self.stream.extend([*ids, BOUNDARY])
        return ids

    @property
    def tokens(self) -> int:
        return len(self.stream) - len(self._seen) - 1


class Vocabulary:
    """The entries that get a class, commonest first. Rare words share the entry of their signature."""

    def __init__(self, text: Text, min_count: int) -> None:
        stream = np.asarray(text.stream)
        counts = np.bincount(stream[stream != BOUNDARY], minlength=len(text.ids)).tolist()
        spellings = _totals(map(entry, text.ids), counts)
        known = {word for word, times in spellings.items() if times >= min_count and not _shouted(word, spellings)}
        names = [listed(word, known) or signature(word) for word in text.ids]
        self.entries = [name for name, _ in _totals(names, counts).most_common()]
        self.index = {name: number for number, name in enumerate(self.entries)}
        self.outlines = np.array([_outline(name) for name in self.entries])
        self.entry_of = np.array([self.index[name] for name in names])
        """By the text's number for a word."""
        self.words = len(known)
        """How many entries are words of their own."""
        self._stream = np.append(self.entry_of, len(self))[stream]

    def __len__(self) -> int:
        return len(self.entries)

    def contexts(self, kinds: Sequence[str]) -> csr_array:
        """(entries, contexts): how often each entry has each previous word, next word or shape."""
        size, stream = len(self), self._stream
        after = csr_array((np.ones(len(stream) - 1, np.int64), (stream[1:], stream[:-1])), (size + 1, size + 1))
        _, shapes = np.unique(self.outlines, return_inverse=True)
        blocks = {
            "previous": after[:size],
            "next": csr_array(after.T)[:size],
            "shape": csr_array((after[:size].sum(1), (np.arange(size), shapes))),
        }
        return csr_array(hstack([blocks[kind] for kind in kinds]))


class Links:
    """The word links between the texts of two languages."""

    def __init__(self) -> None:
        self._sources, self._targets, self._weights = array("i"), array("i"), array("f")

    def add(self, source: Sequence[int], target: Sequence[int], links: Iterable[Link]) -> None:
        """One sentence pair, by the numbers of its words."""
        for link in links:
            self._sources.append(source[link.source])
            self._targets.append(target[link.target])
            self._weights.append(link.probability)

    def __len__(self) -> int:
        return len(self._weights)

    def weights(self, source: Vocabulary, target: Vocabulary) -> csr_array:
        """(source entries, target entries). A name, number or sign that is spelt alike in both gets one link more.

        Rare words of such a shape are bound together, unless most links change the shape, as those of German nouns do.
        """
        size, weights = (len(source), len(target)), np.asarray(self._weights, np.float64)
        rows, columns = source.entry_of[self._sources], target.entry_of[self._targets]
        keeps_shape = np.where(source.outlines[rows] == target.outlines[columns], weights, -weights)
        by_row, by_column = np.bincount(rows, keeps_shape, size[0]), np.bincount(columns, keeps_shape, size[1])
        alike = [name for name in target.entries if name in source.index and _outline(name) not in ("x", "c")]
        places = [np.array([side.index[name] for name in alike], int) for side in (source, target)]
        rare = np.array([name.startswith(RARE) for name in alike], bool)
        added = np.where(rare & (by_row[places[0]] >= 0) & (by_column[places[1]] >= 0), BINDING, 1.0)
        return csr_array((weights, (rows, columns)), size) + csr_array((added, tuple(places)), size)


def _totals(names: Iterable[str], counts: Iterable[int]) -> Counter[str]:
    totals: Counter[str] = Counter()
    for name, times in zip(names, counts, strict=True):
        totals[name] += times
    return totals


def _shouted(word: str, counts: Counter[str]) -> bool:
    """Whether this is a headline's spelling of a word that is usually written otherwise."""
    if not word.isupper() or len(word) <= LONGEST_ACRONYM:
        return False
    return max(counts[word.capitalize()], counts[word.lower()]) >= counts[word]


def _outline(name: str) -> str:
    return name[len(RARE) : -1].partition(" ")[0] if name.startswith(RARE) else outline(name)
