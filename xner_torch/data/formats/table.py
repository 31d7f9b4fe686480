"""CSV or TSV with a sentence a row."""

from collections.abc import Iterator
from itertools import islice

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import records
from xner_torch.data.formats.layout import Layout
from xner_torch.data.formats.tools import Record
from xner_torch.data.parsing import joined_lines, parse_cell, split_row
from xner_torch.data.source import Source


def read(source: Source, layout: Layout) -> Iterator[Sentence]:
    return records.read(source, _records(source, layout))


def _records(source: Source, layout: Layout) -> Iterator[tuple[int, Record]]:
    header = [name or f"column {n + 1}" for n, name in enumerate(layout.header or [""] * layout.width)]
    started = bool(layout.header)
    for number, line in joined_lines(islice(source.lines(), layout.start, None), layout.separator):
        row = split_row(line, layout.separator)
        if not any(row) or row == layout.header or (row[0].startswith("#") and not any(row[1:])):
            continue
        if not (started := started or any(row[1:])):
            source.repair(number, "title", row[0])
            continue
        if any(row[len(header) :]):
            raise source.error(number, f"{len(row)} cells, not {len(header)}. Quote cells that hold the separator.")
        if any(cell.startswith(("[[", "[{", "[(", "{")) for cell in row):  # spans count a text's leading spaces
            row = exact if len(exact := split_row(line, layout.separator, exact=True)) == len(row) else row
        cells = row + [""] * (len(header) - len(row))
        yield number, {name: parse_cell(cell) for name, cell in zip(header, cells, strict=False)}
