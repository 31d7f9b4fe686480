"""A list of names with their types, and where they stand in a sentence."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.parsing import separator_hint, split_row
from xner_torch.data.partial import UNKNOWN, label_of, members
from xner_torch.data.tags import TypeMap, mark_and_type
from xner_torch.errors import InputError, warn

_TYPE_HEADER = re.compile(r"(?:entity[ _-]?)?(?:type|tag|label|class|category)s?", re.IGNORECASE)
_USUAL_TYPE = re.compile(r"(?:B-)?(?:PER(?:SON)?|LOC(?:ATION)?|ORG(?:ANI[SZ]ATION)?|MISC|GPE)", re.IGNORECASE)
_NOT_IN_A_TYPE = re.compile(r"""[\s?,;"'{}\[\]]|\.$""")
_MANY_TYPES = 20
_CURE = "Write NAME, a tab, TYPE."

Row = tuple[int, str, str]
"""A line's number and its two cells."""


class NameList:
    """Names with their types. A name matches whole words, in its own letter case, however they are tokenised."""

    def __init__(self, types: dict[str, set[str]]) -> None:
        self._types, self._sorted = types, sorted(types)

    @property
    def types(self) -> set[str]:
        """The entity types of its names."""
        return set().union(*self._types.values()) - {"O"}

    @classmethod
    def of(cls, names: Mapping[str, str]) -> "NameList":
        """From names, each with a type such as PER, LOC|ORG or O."""
        return cls({_squeezed(name): set(types.split("|")) for name, types in names.items()})

    @classmethod
    def read(cls, path: PathLike, options: ReadOptions = DETECT) -> "NameList":
        """From rows of a name and its type, between a tab, a comma or a semicolon. O says that a name is no entity."""
        with TextFile(path, options.encoding) as file:
            rows = _names_first(list(_rows(file)), file.name)
        rename, types = TypeMap.parse(options.map_types), defaultdict[str, set[str]](set)
        spellings: dict[str, str] = {}
        for number, name, written in rows:
            for kind in (mark_and_type("O" if part == "0" else part)[1] for part in written.split("|")):
                if _NOT_IN_A_TYPE.search(kind):
                    raise InputError(
                        f"{path}, line {number}: the type {written!r} is none such as PER or LOC|ORG. {_CURE}"
                    )
                kind = (kind and rename(kind)) or "O"
                if (usual := spellings.setdefault(unicodedata.normalize("NFKC", kind).casefold(), kind)) != kind:
                    raise InputError(
                        f"{path}, line {number}: the type {kind} is also written {usual}. Spell it one way."
                    )
                types[_squeezed(name)].add(kind)
        if len(spellings) > max(_MANY_TYPES, len(rows) / 2):
            raise InputError(f"{path} has {len(spellings):,} types in {len(rows):,} rows, so they are none. {_CURE}")
        if not any(kinds - {"O"} for kinds in types.values()):
            raise InputError(f"{path} lists no entity. Write a name, a tab and its type on each line.")
        return cls(dict(types))

    def label(self, sentence: Sentence) -> Sentence:
        """With the longest matches, from the left, among the words whose tag is unknown."""
        tags = list(sentence.tags or [UNKNOWN] * len(sentence.tokens))
        words, start = [self._unsigned(_squeezed(word)) for word in sentence.tokens], 0
        while start < len(words):
            end, kinds = self._match(words, tags, start)
            for position in range(start, end):
                prefix = "B-" if position == start else "I-"
                tags[position] = label_of(kind if kind == "O" else prefix + kind for kind in kinds)
            start = max(end, start + 1)
        return replace(sentence, tags=tags)

    def _match(self, words: Sequence[str], tags: Sequence[str], start: int) -> tuple[int, set[str]]:
        found, text = (start, set[str]()), ""
        for end in range(start, len(words)):
            text += words[end]
            if members(tags[end]) or not text or not self._starts_a_name(text):
                break
            # A label after it that continues an entity has a claim to the last word.
            if text in self._types and not "".join(tags[end + 1 : end + 2]).startswith("I-"):
                found = end + 1, self._types[text]
        return found

    def _starts_a_name(self, text: str) -> bool:
        place = bisect_left(self._sorted, text)
        return "".join(self._sorted[place : place + 1]).startswith(text)

    def _unsigned(self, word: str) -> str:
        """A hashtag or a mention is the name after its sign, unless the list has it with the sign."""
        return word[1:] if word[:1] in "#@" and word[1:2].isalpha() and not self._starts_a_name(word) else word


def _rows(file: TextFile) -> Iterator[Row]:
    head, started = file.first_lines(), False
    marks = sorted(",;", key=lambda mark: -sum(len(split_row(line, mark)) == 2 for line in head))
    for number, line in enumerate(file.lines(), 1):
        if not line.strip(' \t,;"') or line.startswith("# ") or separator_hint(line):
            continue
        splits = [split_row(line, separator) for separator in ("\t" if "\t" in line else marks)]
        filled = [list(filter(None, map(str.strip, split))) for split in splits]
        if cells := next((row for row in filled if len(row) == 2), None):
            started = True
            yield number, cells[0], cells[1]
        elif line.startswith("#"):
            continue
        elif not started and number <= 3 and max(map(len, filled)) == 1 and not any(map(_is_type, line.split())):
            warn(f"{file.name}, line {number}: no name and type, so skipped as a title.")
        else:
            raise InputError(f"{file.name}, line {number}: not a name and its type, in two columns. {_CURE}")


def _names_first(rows: list[Row], path: str) -> list[Row]:
    """Without the header, and whichever column holds the types."""
    if not rows:
        return rows
    (number, *top), below = rows[0], rows[1:]
    named = [bool(_TYPE_HEADER.fullmatch(cell)) for cell in top]
    if any(named) and not any(map(_is_type, top)) and all(row[1] != top[0] and row[2] != top[1] for row in below):
        return [(n, second, first) for n, first, second in below] if not named[1] else below
    left, right = Counter(row[1] for row in rows), Counter(row[2] for row in rows)
    usual = [sum(count for cell, count in column.items() if _is_type(cell)) for column in (left, right)]
    codes = [all(map(_is_code, column)) for column in (left, right)]
    repeats = len(left) <= len(right) / (1 if codes[0] else 3) and not codes[1]  # as types do
    if usual[0] > max(usual[1], len(rows) / 4) or (repeats and not usual[1]):
        rows = [(n, second, first) for n, first, second in rows]
    others = {row[2] for row in rows[1:]}
    if len(rows) > 2 and all(map(_is_code, others)) and not (rows[0][2].isupper() or rows[0][2].upper() in others):
        warn(f"{path}, line {number}: its type is unlike the others, so skipped as a header.")
        return rows[1:]
    return rows


def _is_type(cell: str) -> bool:
    return bool(_USUAL_TYPE.fullmatch(cell))


def _is_code(cell: str) -> bool:
    return cell.isascii() and cell.isupper() and " " not in cell


def _squeezed(text: str) -> str:
    return unicodedata.normalize("NFC", "".join(text.split())).replace("’", "'")
