"""JSON and JSONL, whatever wraps the records: doccano, Prodigy, spaCy, pandas and `datasets` all write them."""

import json
import re
from collections.abc import Iterator
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names, records, tools
from xner_torch.data.formats.names import TOKEN_OFFSETS, field
from xner_torch.data.formats.tools import Record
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
    return records.read(source, found)


def _records(source: Source, line: int, value: Any) -> Iterator[Record]:
    if isinstance(value, dict):
        yield from _unwrapped(source, line, value)
    elif _is_spacy_pair(value):
        yield {"text": value[0], "entities": [], **value[1]}
    elif isinstance(value, str):
        yield {"text": value}
    elif isinstance(value, list) and value and all(isinstance(item, dict | str) for item in value):
        yield {"tokens": value}
    elif value:
        raise source.error(line, f"{shorten(json.dumps(value))} is not a record. Give objects with tokens or text.")


def _is_spacy_pair(value: Any) -> bool:
    return isinstance(value, list) and list(map(type, value)) == [str, dict]


def _unwrapped(source: Source, line: int, value: Record) -> Iterator[Record]:
    """The record itself, or the records of an object that holds a whole file."""
    words = field(value, _WORDS)
    parts = [key for key, part in value.items() if (words is None or part is words) and _holds_records(part)]
    if isinstance(words, dict) and all(isinstance(column, dict) for column in value.values()):  # pandas
        yield from ({key: column.get(row) for key, column in value.items()} for row in words)
    elif not parts or source.options.token_column in value:
        yield from filter(None, [value])
    elif len(parts) > 1:
        raise source.error(line, f"several lists of records ({shorten(', '.join(parts))}). Save one to a file.")
    else:
        for item in value[parts[0]]:
            yield from _records(source, line, item)


def _holds_records(part: Any) -> bool:
    first = next(filter(None, part), None) if isinstance(part, list) else None
    if isinstance(first, dict):
        words = field(first, _WORDS)
        text = isinstance(words, str) and (" " in words or isinstance(field(first, names.SPANS), list))
        return tools.is_task(first) or isinstance(words, list) or (text and "start" not in first)
    return _is_spacy_pair(first)


def format_sentence(sentence: Sentence, plain: bool) -> str:
    """Tokens and tags, under the names that `datasets` and `transformers` examples use."""
    record: Record = {"tokens": sentence.tokens}
    if sentence.tags is not None:
        record["tags" if plain else "ner_tags"] = sentence.tags
    record |= {name: sentence.columns[name] for name in names.FEATURES if name in sentence.columns}
    if sentence.text is not None and sentence.offsets is not None:
        record |= {"text": sentence.text, TOKEN_OFFSETS: sentence.offsets}
    if sentence.drawn_by:
        record[names.DRAWN_BY] = sentence.drawn_by
    return dumps(record | _confidence(sentence)) + "\n"


def format_doccano(sentence: Sentence) -> str:
    text, offsets = text_and_offsets(sentence)
    record = {"text": text, "label": character_spans(sentence, offsets), TOKEN_OFFSETS: offsets}
    return dumps(record | _confidence(sentence)) + "\n"


def _confidence(sentence: Sentence) -> Record:
    return {} if sentence.confidence is None else {"confidence": sentence.confidence}


def dumps(record: Record) -> str:
    """One line, even for tools that also end lines at U+0085, U+2028 and U+2029."""
    line = json.dumps(record, ensure_ascii=False, default=str)  # Parquet also has dates and decimals.
    return re.sub("[\x85\u2028\u2029]", lambda match: f"\\u{ord(match[0]):04x}", line)
