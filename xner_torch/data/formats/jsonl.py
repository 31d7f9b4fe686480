"""JSON and JSONL, whatever wraps the records: doccano, Prodigy, spaCy, pandas and `datasets` all write them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import label_studio, names, table
from xner_torch.data.formats.layout import is_tag
from xner_torch.data.formats.records import TOKEN_OFFSETS, Record, field
from xner_torch.data.parsing import json_values
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import character_spans, text_and_offsets

_START = re.compile(
    r'\s*(?:(?://|#)[^\n]*\n\s*)*(?:\[\s*)*(?:\{\s*"[^"\n]*"\s*:|(?<=\[)\s*"[^\n]*?"\s*,\s*["{\[]|\[\s*\]\s*$)'
)
_WORDS = (*names.TOKENS, *names.TEXT)


def matches(text: str) -> bool:
    return bool(_START.match(text[:20_000]))


def read(source: Source) -> Iterator[Sentence]:
    found = ((line, record) for line, value in json_values(source.file) for record in _records(source, line, value))
    return table.read_records(source, found)


def _records(source: Source, line: int, value: Any) -> Iterator[Record]:
    if isinstance(value, dict) and label_studio.is_task(value):
        yield from label_studio.records_of(source, line, value)
    elif isinstance(value, dict):
        yield from _unwrapped(source, line, value)
    elif isinstance(value, list) and len(value) == 2 and isinstance(value[0], str) and isinstance(value[1], dict):
        yield {"text": value[0], "entities": [], **value[1]}  # spaCy's training pairs
    elif isinstance(value, list) and value and all(isinstance(item, list | dict) for item in value):
        columns = len(value) == 2 and all(isinstance(item, list) for item in value) and _are_tags(value[1])
        yield {"tokens": value[0], "tags": value[1]} if columns else {"tokens": value}
    elif isinstance(value, list) and value and all(isinstance(item, str) for item in value):
        yield {"tokens": value}
    elif isinstance(value, str):
        yield {"text": value}
    elif value:
        raise source.error(line, f"{shorten(json.dumps(value))} is not a record. Give objects with tokens or text.")


def _are_tags(items: list[Any]) -> bool:
    return bool(items) and all(isinstance(item, str) and is_tag(item) for item in items)


def _unwrapped(source: Source, line: int, value: Record) -> Iterator[Record]:
    """The record itself, or the records of an object that holds a whole file."""
    words = field(value, _WORDS)
    nested = isinstance(words, list) and bool(words) and all(isinstance(item, list) for item in words)
    if nested and not all(_are_tags(item[-1:]) for item in words):  # a list a field, an item a sentence
        columns = {
            key: column for key, column in value.items() if isinstance(column, list) and len(column) == len(words)
        }
        yield from (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    elif isinstance(words, dict) and all(isinstance(column, dict) for column in value.values()):  # pandas
        yield from ({key: column.get(row) for key, column in value.items()} for row in words)
    elif isinstance(header := value.get("columns"), list) and isinstance(rows := value.get("data"), list):  # pandas
        for row in rows:
            yield from _records(
                source, line, dict(zip(map(str, header), row, strict=False)) if isinstance(row, list) else row
            )
    elif source.options.token_column != "auto" and source.options.token_column in value:
        yield value
    elif parts := [key for key, part in value.items() if _holds_records(part) and (words is None or part is words)]:
        if len(parts) > 1:
            raise source.error(line, f"several lists of records ({shorten(', '.join(parts))}). Save one to a file.")
        for item in value[parts[0]]:
            yield from _records(source, line, item)
    elif words is None and value and all(isinstance(item, dict) and field(item, _WORDS) for item in value.values()):
        yield from value.values()
    elif value:
        yield value


def _holds_records(part: Any) -> bool:
    first = next(filter(None, part), None) if isinstance(part, list) else None
    if isinstance(first, dict):
        words = field(first, _WORDS)
        text = isinstance(words, str) and (" " in words or isinstance(field(first, names.SPANS), list))
        return label_studio.is_task(first) or isinstance(words, list) or (text and "start" not in first)
    return isinstance(first, list) and list(map(type, first)) == [str, dict]


def format_sentence(sentence: Sentence, plain: bool) -> str:
    """Tokens and tags, under the names that `datasets` and `transformers` examples use."""
    record: Record = {"tokens": sentence.tokens}
    if sentence.tags is not None:
        record["tags" if plain else "ner_tags"] = sentence.tags
    record |= {name: sentence.columns[name] for name in names.FEATURES if name in sentence.columns}
    if sentence.text is not None and sentence.offsets is not None:
        record |= {"text": sentence.text, TOKEN_OFFSETS: sentence.offsets}
    return dumps(record) + "\n"


def format_doccano(sentence: Sentence) -> str:
    text, offsets = text_and_offsets(sentence)
    return dumps({"text": text, "label": character_spans(sentence, offsets), TOKEN_OFFSETS: offsets}) + "\n"


def dumps(record: Record) -> str:
    """One line, even for tools that also end lines at U+0085, U+2028 and U+2029."""
    return re.sub("[\x85\u2028\u2029]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(record, ensure_ascii=False))
