"""Tables of two columns that people write: titles and their counterparts, or titles and types."""

import re
import unicodedata
from collections.abc import Iterable, Iterator

from xner_torch.data.files import TextFile
from xner_torch.data.parsing import separator_hint, split_row
from xner_torch.errors import InputError, warn

_TYPE_HEADERS = frozenset({"type", "types", "tag", "label", "class", "entity type", "entity_type"})
_TYPE = re.compile(r"\?|(?![BI]-)[\w.-]+\b(?:\|(?![BI]-)[\w.-]+\b)*")


def read_pairs(path: str, columns: str, encoding: str = "auto") -> Iterator[tuple[int, str, str]]:
    """The line and the two cells of each row of a TSV or CSV file. `columns` names them in errors."""
    pairs, skipped, first_skipped = 0, 0, 0
    with TextFile(path, encoding) as file:
        head = [line for line in file.first_lines() if line.strip()] or [""]
        hint = separator_hint(head[0])
        separator = hint or max("\t;,", key=lambda mark: sum(len(split_row(row, mark)) > 1 for row in head))
        # A title may stand in quotes, so among tabs they count only as a spreadsheet writes them.
        quoted = separator != "\t" or all(line.startswith('"') for line in head)
        for number, line in enumerate(file.lines(), 1):
            if line.startswith("#") or (hint and line == head[0]):
                continue
            cells = _filled(split_row(line, separator) if quoted or '""' in line else line.split(separator))
            if len(cells) == 2:
                pairs += 1
                yield number, cells[0], cells[1]
            elif len(cells) > 2:
                raise InputError(f"{path}, line {number}: {len(cells)} columns. Write {columns}, with a tab between.")
            elif cells:
                skipped, first_skipped = skipped + 1, first_skipped or number
    if not pairs:
        raise InputError(f"{path} has no rows of two columns. Write {columns}, with a tab between.")
    if skipped:
        warn(f"{path}: rows with one cell were skipped ({skipped:,}, the first on line {first_skipped}).")


def read_types(path: str, key: str = "a title", encoding: str = "auto") -> Iterator[tuple[int, str, str]]:
    """A type is a name such as PER, a set such as LOC|ORG, O for no entity, or ? for one that must stay unknown."""
    spellings: dict[str, str] = {}
    for row, (number, name, kind) in enumerate(read_pairs(path, f"{key} and a type", encoding)):
        if row == 0 and kind.lower() in _TYPE_HEADERS:
            continue
        if row == 0 and name.lower() in _TYPE_HEADERS and not kind.isupper():
            raise InputError(f"{path}, line {number}: the types come first. Put {key} first and its type second.")
        kind = "|".join("O" if each in ("o", "0") else each for each in kind.split("|"))
        if not _TYPE.fullmatch(kind):
            raise InputError(f"{path}, line {number}: {kind!r} is no type. Write {key}, then PER, LOC|ORG, O or such.")
        if (usual := spellings.setdefault(unicodedata.normalize("NFKC", kind).lower(), kind)) != kind:
            raise InputError(f"{path}, line {number}: the type {kind} is also written {usual}. Spell it one way.")
        yield number, name, kind
    if not spellings:
        raise InputError(f"{path} has only a header. Add rows with {key} and a type.")


def add_types(known: dict[str, str], rows: Iterable[tuple[int, str, str]], path: str) -> dict[str, str]:
    """Put rows of `read_types` into `known`, and refuse a second type for one name."""
    for number, name, kind in rows:
        if (first := known.setdefault(name, kind)) != kind:
            raise InputError(f"{path}, line {number}: {name} is {kind} here, but {first} above. Keep one of the rows.")
    return known


def _filled(cells: list[str]) -> list[str]:
    return [text for cell in cells if (text := cell.strip())]
