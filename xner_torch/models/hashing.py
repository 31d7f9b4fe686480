"""From words and templates to rows of a table. Saved taggers rely on every hash here."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain

import numpy as np

from xner_torch.clusters.spelling import LONGEST_SHAPE, normal, outline, shape
from xner_torch.kernels import kernel
from xner_torch.models.templates import ATTRIBUTES, LONGEST_AFFIX, Template, split_column

Array = np.ndarray
Strings = Sequence[Sequence[str]]

MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
EMPTY = np.uint64(1)
"""The hash of the empty string."""
OUTSIDE = np.uint64(0)
"""What every attribute is at a place outside the sentence."""
SILENT = -1
"""The row of a template that does not fire."""
REMEMBERED = 500_000


class Hasher:
    """Gives each word a row of a table of 2**bits rows for each template."""

    def __init__(self, templates: Sequence[Template], bits: int) -> None:
        self._bits = bits
        read = {name for template in templates for name, _ in template}
        columns = sorted(read.difference(ATTRIBUTES))
        self._words = _Memo(hash_attributes)
        self._columns = [(split_column(name)[0], _Memo(_column_hash(split_column(name)[1]))) for name in columns]
        names = [*ATTRIBUTES, *columns]
        self._ends = np.cumsum([len(template) for template in templates])
        parts = [(names.index(name), offset) for name, offset in chain.from_iterable(templates)]
        self._parts = np.array(parts, np.int64).reshape(-1, 2)

    def __call__(self, sentences: Strings, columns: Mapping[str, Strings]) -> Array:
        """(batch, length, templates), with SILENT past the end of a sentence and where a column is empty."""
        lengths = np.array([len(words) for words in sentences])
        values = np.hstack([self._words(sentences), *(memo(columns[name]) for name, memo in self._columns)])
        rows = np.full((len(sentences), lengths.max(), len(self._ends)), SILENT, np.int32)
        _join(values, lengths, self._parts, self._ends, len(ATTRIBUTES), np.uint64(64 - self._bits), rows)
        return rows


def hash_attributes(words: Sequence[str]) -> Array:
    """(words, ATTRIBUTES)"""
    forms = list(map(normal, words))
    lower = [form.lower() for form in forms]
    shapes = [shape(form)[:LONGEST_SHAPE] for form in forms]
    whole = [hash_strings(list(each)) for each in (shapes, map(outline, forms), map(outline, lower))]
    return np.hstack([hash_strings(forms), hash_strings(lower, LONGEST_AFFIX), *whole])


def hash_strings(strings: Sequence[str], affixes: int = 0) -> Array:
    """(strings, 1 + 2 * affixes): each string whole, then its prefixes and its suffixes from one character up."""
    codes = np.frombuffer("".join(strings).encode("utf-32-le", "surrogatepass"), np.uint32)
    hashes = np.empty((len(strings), 1 + 2 * affixes), np.uint64)
    _hash_strings(codes, np.fromiter(map(len, strings), np.int64, len(strings)), affixes, hashes)
    return hashes


def _column_hash(characters: int | None) -> Callable[[Sequence[str]], Array]:
    return lambda values: hash_strings([value[:characters] for value in values])


class _Memo:
    """Hashes each distinct string once."""

    def __init__(self, hash_all: Callable[[Sequence[str]], Array]) -> None:
        self._hash_all = hash_all
        self._known: dict[str, bytes] = {}

    def __call__(self, sentences: Strings) -> Array:
        """(strings of all sentences, hashes)"""
        if len(self._known) > REMEMBERED:
            self._known = {}
        known, strings = self._known, list(chain.from_iterable(sentences))
        try:
            hashes = b"".join(map(known.__getitem__, strings))
        except KeyError:
            new = list(set(strings).difference(known))
            known.update(zip(new, map(np.ndarray.tobytes, self._hash_all(new)), strict=True))
            hashes = b"".join(map(known.__getitem__, strings))
        return np.frombuffer(hashes, np.uint64).reshape(len(strings), -1)


@kernel
def _mix(state: np.uint64, value: np.uint64) -> np.uint64:
    state = (state ^ value) * MULTIPLIER
    return state ^ (state >> np.uint64(32))


@kernel
def _hash_strings(codes: Array, lengths: Array, affixes: int, hashes: Array) -> None:
    start = 0
    for number, length in enumerate(lengths):
        forward = backward = EMPTY
        for at in range(max(length, affixes)):
            if at < length:
                forward = _mix(forward * MULTIPLIER, np.uint64(codes[start + at]))
                backward = _mix(backward * MULTIPLIER, np.uint64(codes[start + length - 1 - at]))
            if at < affixes:
                hashes[number, 1 + at] = forward
                hashes[number, 1 + affixes + at] = backward
        hashes[number, 0] = forward
        start += length


@kernel
def _join(
    values: Array, lengths: Array, parts: Array, ends: Array, first_column: int, shift: np.uint64, rows: Array
) -> None:
    """values: (words, attributes and then columns). parts: (attribute, offset) of all templates, which `ends` cut."""
    start = 0
    for sentence, length in enumerate(lengths):
        for word in range(length):
            first = 0
            for template, end in enumerate(ends):
                state, fires = np.uint64(template + 1) * MULTIPLIER, True
                for part in range(first, end):
                    attribute, place = parts[part, 0], word + parts[part, 1]
                    inside = 0 <= place < length
                    state = _mix(state, values[start + place, attribute] if inside else OUTSIDE)
                    if attribute >= first_column and values[start + (place if inside else word), attribute] == EMPTY:
                        fires = False
                if fires:
                    rows[sentence, word, template] = state >> shift
                first = end
        start += length
