"""A list of names, as partial labels for any text."""

import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from xner_torch.data.corpus import Sentence
from xner_torch.data.errors import InputError
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.parsing import split_row
from xner_torch.data.partial import UNKNOWN, label_of, members
from xner_torch.data.tags import TypeMap, mark_and_type

TYPE_HEADERS = ("type", "tag", "label", "class", "category")


class Gazetteer:
    """Names with their types. A name matches whole words, in its own letter case, however they are tokenised."""

    def __init__(self, types: dict[str, set[str]]) -> None:
        self._types, self._sorted = types, sorted(types)

    @classmethod
    def read(cls, path: PathLike, options: ReadOptions = DETECT) -> "Gazetteer":
        """From rows of a name and its type, between a tab, a comma or a semicolon. O says that a name is no entity."""
        with TextFile(path, options.encoding) as file:
            rows = list(_rows(file))
        if rows and any(cell.lower() in TYPE_HEADERS for cell in rows[0][1:]):
            swapped, rows = rows[0][1].lower() in TYPE_HEADERS, rows[1:]
        else:  # types repeat, and are codes
            names, kinds = ({row[column] for row in rows} for column in (1, 2))
            swapped = len(names) <= len(kinds) and all(map(_is_code, names)) and not all(map(_is_code, kinds))
        rename, types = TypeMap.parse(options.map_types), defaultdict[str, set[str]](set)
        for number, *cells in rows:
            name, written = reversed(cells) if swapped else cells
            if any(map(str.isspace, written)):
                raise InputError(f"{path}, line {number}: the type {written!r} has a space. Write NAME, a tab, TYPE.")
            kinds = {mark_and_type(kind)[1] for kind in written.split("|")}
            types[_squeezed(name)] |= {(kind and rename(kind)) or "O" for kind in kinds}
        if not any(kinds - {"O"} for kinds in types.values()):
            raise InputError(f"{path} lists no entity. Write a name, a tab and its type on each line.")
        return cls(dict(types))

    def label(self, sentence: Sentence) -> Sentence:
        """With the longest matches, from the left, among the words whose tag is unknown."""
        tags = list(sentence.tags or [UNKNOWN] * len(sentence.tokens))
        words, start = list(map(_squeezed, sentence.tokens)), 0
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
            place = bisect_left(self._sorted, text)
            if members(tags[end]) or not text or not "".join(self._sorted[place : place + 1]).startswith(text):
                break
            # A label after it that continues an entity has a claim to the last word.
            if text in self._types and not "".join(tags[end + 1 : end + 2]).startswith("I-"):
                found = end + 1, self._types[text]
        return found


def _rows(file: TextFile) -> Iterator[tuple[int, str, str]]:
    for number, line in enumerate(file.lines(), 1):
        if not line.strip(" \t,;") or line.startswith("# "):
            continue
        splits = [line.split("\t")] if "\t" in line else [split_row(line, separator) for separator in ",;"]
        cells = next((row for split in splits if len(row := list(filter(None, map(str.strip, split)))) == 2), None)
        if not cells:
            raise InputError(f"{file.name}, line {number}: not a name and its type. Write NAME, a tab, TYPE.")
        yield number, cells[0], cells[1]


def _is_code(cell: str) -> bool:
    return cell.isascii() and cell.isupper() and " " not in cell


def _squeezed(text: str) -> str:
    return unicodedata.normalize("NFC", "".join(text.split()))
