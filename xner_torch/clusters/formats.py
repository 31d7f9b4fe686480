"""Files of word classes: ours, Brown `paths`, and plain tables."""

import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from xner_torch.data.files import read_lines
from xner_torch.data.parsing import parse_json, split_row
from xner_torch.errors import InputError, warn

Tables = Mapping[str, Mapping[str, str]]
"""By language and then by word, a class."""

UNNAMED = ""
FORMAT, FORMAT_VERSION = "xner-clusters", 1
LAYOUTS = "Write `word class` on each line, or `bits word count` as in a Brown paths file."
HEADERS = {"word", "token", "class", "cluster", "path", "bits", "count", "frequency", "freq"}
NUMBERS = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def format_tables(tables: Tables) -> str:
    """JSON with a line for each class, whose words keep their order."""
    languages = []
    for language, table in tables.items():
        lines = (f"{_json(name)}: {_json(words)}" for name, words in members(table).items())
        languages.append(f"{_json(language)}: {{\n" + ",\n".join(lines) + "\n}")
    head = f'{{"format": "{FORMAT}", "format_version": {FORMAT_VERSION}, "languages": {{\n'
    return head + ",\n".join(languages) + "\n}}\n"


def members(table: Mapping[str, str]) -> dict[str, list[str]]:
    """The words of each class."""
    classes: dict[str, list[str]] = {}
    for word, name in table.items():
        classes.setdefault(name, []).append(word)
    return classes


def read_tables(path: str | Path, encoding: str = "auto") -> Tables:
    """Whichever of the formats the file has."""
    lines = list(read_lines(path, encoding))
    text = "\n".join(lines)
    if not text.strip():
        raise InputError(f"{path} is empty. Name a file of word classes, such as `xner cluster` writes.")
    if re.match(r'\s*\{\s*"[^"\n]*"\s*:', text):
        return _from_json(parse_json(text, str(path)), path)
    return {UNNAMED: _from_rows([(number, line) for number, line in enumerate(lines, 1) if line.strip(" \t")], path)}


def _json(value: Any) -> str:
    # Half a surrogate pair cannot be written as UTF-8, but can as an escape.
    return json.dumps(value, ensure_ascii=False).encode(errors="backslashreplace").decode()


def _from_json(stored: dict[str, Any], path: str | Path) -> Tables:
    if stored.get("format") != FORMAT:
        raise InputError(f"{path} is JSON, but not from `xner cluster`. {LAYOUTS}")
    version, languages = stored.get("format_version"), stored.get("languages")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path} was saved by a newer xner-torch, in format {version}. Upgrade.")
    if version != FORMAT_VERSION or not _holds(languages, lambda classes: _holds(classes, _is_words)):
        raise InputError(f"{path} is damaged: it must list words by language and class. Run `xner cluster` again.")
    return {
        language: {word: name for name, words in classes.items() for word in words}
        for language, classes in stored["languages"].items()
    }


def _holds(value: Any, check: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(map(check, value.values()))


def _is_words(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(word, str) for word in value)


def _from_rows(lines: list[tuple[int, str]], path: str | Path) -> dict[str, str]:
    separator = _separator([line.strip(" \t") for _, line in lines[:100]])
    rows = [(number, cells) for number, line in lines if (cells := _cells(line, separator))] or [(lines[0][0], [])]
    if all(len(cell) > 2 and cell[0] == cell[-1] == '"' for _, cells in rows for cell in cells):
        rows = [(number, [cell[1:-1].replace('""', '"') for cell in cells]) for number, cells in rows]
    if HEADERS.issuperset(cell.lower() for cell in rows[0][1]) and len(rows) > 1:
        del rows[0]
    width = len(rows[0][1])
    for number, cells in rows:
        if len(cells) != width or width not in (2, 3) or not all(cells):
            raise InputError(f"{path}, line {number}: cannot read a word and its class. {LAYOUTS}")
        if width == 3 and not NUMBERS.fullmatch(cells[2]):
            raise InputError(f"{path}, line {number}: the third column is no count. {LAYOUTS}")

    if width == 3:
        rows.sort(key=lambda row: -float(row[1][2]))
    word = _word_column([cells for _, cells in rows])
    table: dict[str, str] = {}
    clashes = [n for n, cells in rows if table.setdefault(cells[word], cells[1 - word]) != cells[1 - word]]
    if clashes:
        kept = "commonest" if width == 3 else "first"
        message = f"{path}, line {min(clashes)}: a word has a second class ({len(clashes):,} such). Its {kept} is kept."
        warn(message)
    return table


def _separator(lines: list[str]) -> str:
    """Words hold commas and semicolons too, but not on nearly every line."""
    if "\t" in lines[0]:
        return "\t"
    return next((mark for mark in ";," if sum(mark in line for line in lines) > 0.8 * len(lines)), " ")


def _cells(line: str, separator: str) -> list[str]:
    """Without the empty ones at the end."""
    if separator in "\t ":
        return re.split(" *\t[ \t]*" if separator == "\t" else "[ \t]+", line.strip(" \t"))
    cells = [cell.strip(" \t") for cell in split_row(line, separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _word_column(rows: list[list[str]]) -> int:
    """Classes are the column that alone holds only numbers, or else the one with fewer values."""
    values = [{cells[column] for cells in rows} for column in (0, 1)]
    ranks = [(not all(map(NUMBERS.fullmatch, each)), len(each)) for each in values]
    return int(ranks[1] > ranks[0])
