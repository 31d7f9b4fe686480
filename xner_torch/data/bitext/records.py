"""A pair a record: JSON, JSONL and Parquet, flat or under the `translation` key of `datasets`."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from xner_torch.data.bitext.pairs import SAMPLE, BitextOptions, PairFile, RawPair
from xner_torch.data.bitext.sides import choose_columns
from xner_torch.data.files import TextFile
from xner_torch.data.formats.arrow import parquet_rows
from xner_torch.data.parsing import json_values, parse_cell, whole_rows
from xner_torch.errors import InputError

Record = tuple[int, dict[str, str]]

_MAX_KEYS = 1000


def open_records(name: str, format: str, records: Iterator[Record], options: BitextOptions) -> PairFile:
    """Pairs from records of labelled texts. A record that lacks a side has it empty."""
    first = list(islice(records, SAMPLE))
    keys = list(dict.fromkeys(key for _, record in first for key in record))[:_MAX_KEYS]
    if not keys:
        raise InputError(f"{name} has no sentence pairs. Check the export.")
    sample = [[record[key] for _, record in first if key in record] for key in keys]
    columns = choose_columns(name, keys, sample, options)
    source, target = keys[columns.source], keys[columns.target]
    links = None if columns.links is None else keys[columns.links]
    pairs = (
        RawPair(line, record.get(source, ""), record.get(target, ""), record.get(links, "") if links else "")
        for line, record in chain(first, records)
    )
    return columns.describe(format, pairs, keys)


def open_json(file: TextFile, options: BitextOptions) -> PairFile:
    return _open_values(file.name, "json", json_values(file), options)


def open_parquet(path: str, options: BitextOptions) -> PairFile:
    return _open_values(path, "parquet", enumerate(parquet_rows(path), 1), options)


def open_nested_csv(file: TextFile, options: BitextOptions) -> PairFile:
    """What `datasets` and pandas make of the `translation` column: a Python dictionary in a cell."""
    rows = (row for row in whole_rows(enumerate(file.lines(), 1), ",") if any(row[1]))
    column = next(rows)[1].index("translation")
    values = ((line, parse_cell("".join(cells[column : column + 1]))) for line, cells in rows)
    return _open_values(file.name, "csv", values, options)


def _open_values(name: str, format: str, values: Iterator[tuple[int, Any]], options: BitextOptions) -> PairFile:
    token_lists: set[str] = set()
    records = (
        (line, dict(_texts(item, "", token_lists))) for line, value in values for item in _items(name, line, value)
    )
    opened = open_records(name, format, records, options)
    if token_lists.issuperset(opened.sides or ()):
        opened.tokenized = True
    return opened


def _items(name: str, line: int, value: Any) -> list[dict[str, Any]]:
    """The value itself; or the records of {"data": [...]}; or those of {"en": [...], "sw": [...]}, by column."""
    if isinstance(value, list):
        return [{str(number): cell for number, cell in enumerate(value, 1)}]
    if not isinstance(value, dict):
        raise InputError(f'{name}, line {line}: expected a record such as {{"en": "...", "sw": "..."}}.')
    columns = {key: cells for key, column in value.items() if (cells := _column(column))}
    # A list of languages beside one of texts is a single record.
    if len(columns) > 1 and "language" not in columns and any(map(_holds_sentences, columns.values())):
        if len(lengths := set(map(len, columns.values()))) > 1:
            raise InputError(f"{name}, line {line}: lists of {min(lengths)} and {max(lengths)} sentences. Even them.")
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    nested = [v for v in value.values() if isinstance(v, list) and v and all(isinstance(item, dict) for item in v)]
    return nested[0] if len(nested) == 1 and len(nested[0]) > 1 and len(value) <= 3 else [value]


def _column(value: Any) -> list[Any]:
    """A list, or the {"0": ..., "1": ...} that pandas writes for one."""
    if isinstance(value, dict) and all(map(str.isdigit, value)):
        return list(value.values())
    return value if isinstance(value, list) else []


def _holds_sentences(cells: list[Any]) -> bool:
    return 2 * sum(isinstance(cell, str) and " " in cell for cell in cells) > len(cells)


def _texts(record: dict[str, Any], prefix: str, token_lists: set[str]) -> Iterator[tuple[str, str]]:
    languages, texts = record.get("language"), record.get("translation")
    if isinstance(languages, list) and isinstance(texts, list):  # TranslationVariableLanguages in `datasets`
        record = dict(zip(map(str, languages), texts, strict=False))
    for key, value in record.items():
        if isinstance(value, str):
            yield prefix + key, value
        elif isinstance(value, dict):
            yield from _texts(value, prefix if key.lower() == "translation" else f"{prefix}{key}.", token_lists)
        elif isinstance(value, list) and all(isinstance(token, str) for token in value):
            if not any(" " in token for token in value):
                token_lists.add(prefix + key)
            yield prefix + key, " ".join(value)
        elif isinstance(value, int | float):
            yield prefix + key, str(value)
