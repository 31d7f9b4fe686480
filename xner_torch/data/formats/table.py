"""Tables the other way round: CSV or TSV with a sentence a row, and records with a token each."""

from collections.abc import Iterator
from itertools import chain, islice

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import conll, names, records
from xner_torch.data.formats.layout import Layout, holds_tags, split_list
from xner_torch.data.formats.records import Record, field
from xner_torch.data.formats.roles import assign_columns
from xner_torch.data.parsing import parse_cell, whole_rows
from xner_torch.data.source import Source


def read(source: Source, layout: Layout) -> Iterator[Sentence]:
    return records.read(source, _records(source, layout))


def _records(source: Source, layout: Layout) -> Iterator[tuple[int, Record]]:
    header = [name or f"column {n + 1}" for n, name in enumerate(layout.header or [""] * layout.width)]
    lines = islice(source.lines(), layout.start, None)
    started = bool(layout.header) or source.options.token_column != "auto"
    for number, row in whole_rows(lines, layout.separator):
        if not any(row) or row == layout.header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if not started and not any(holds_tags(items := split_list(cell)) or "".join(items).isdigit() for cell in row):
            source.repair(number, "title", row[0])
            continue
        started = True
        if any(row[len(header) :]):
            raise source.error(number, f"{len(row)} cells, not {len(header)}. Quote cells that hold the separator.")
        cells = row + [""] * (len(header) - len(row))
        yield number, {name: parse_cell(cell) for name, cell in zip(header, cells, strict=False)}


def read_records(source: Source, found: Iterator[tuple[int, Record]]) -> Iterator[Sentence]:
    """Sentences from numbered records, of which each is a token, or else a sentence or a text."""
    if (first := next(found, None)) is None:
        return iter(())
    return (_read_token_rows if _is_token_row(first[1]) else records.read)(source, chain([first], found))


def _is_token_row(record: Record) -> bool:
    word = field(record, names.TOKENS)
    flat = not any(isinstance(value, list | dict) for value in record.values())
    return flat and isinstance(word, str) and " " not in word and field(record, names.TEXT[:1]) is None


def _read_token_rows(source: Source, found: Iterator[tuple[int, Record]]) -> Iterator[Sentence]:
    sample = list(islice(found, 5000))
    header = list(sample[0][1])

    def cells(record: Record) -> list[str]:
        return ["" if record.get(name) is None else str(record[name]) for name in header]

    def blocks() -> Iterator[conll.Block]:
        block: conll.Block = ([], [])
        for line, record in chain(sample, found):
            if (row := cells(record))[layout.token]:
                if len(block[0]) >= conll.MAX_SENTENCE and conll.is_overdue(layout, block[1], row):
                    yield block
                    block = ([], [])
                block[0].append(line)
                block[1].append(row)
            elif layout.tag is not None and row[layout.tag]:
                source.repair(line, "missing_token")
            elif block[0]:
                yield block
                block = ([], [])
        if block[0]:
            yield block

    layout = Layout("\t", header=header, width=len(header))
    rows = [cells(record) for _, record in sample]
    assign_columns(source, layout, rows, has_breaks=not all(map(any, rows)))
    return conll.sentences_of(source, layout, blocks())
