"""A pair a row: `source ||| target`, TSV and CSV, with or without a header."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice, takewhile, zip_longest

import regex

from xner_torch.data.bitext.pairs import SAMPLE, BitextOptions, NotABitextError, PairFile, RawPair
from xner_torch.data.bitext.sides import Columns, choose_columns, is_label, names_language
from xner_torch.data.files import TextFile, suffix_of
from xner_torch.data.parsing import separator_hint, separator_named, split_row, whole_rows
from xner_torch.errors import InputError, warn

Row = tuple[int, list[str]]

_FORMATS = {"|||": "|||", "\t": "tsv", ";": "csv", ",": "csv", "|": "csv"}
TABLES = frozenset(_FORMATS.values())
_TITLE_ROWS = 20
_MAX_COLUMNS = 1000
_QUOTED_CELL = re.compile(r'(?<![^\t\n])"(?:[^"]|"")*+"(?![^\t\n])')
_LABEL = regex.compile(r"[\w ():/#-]{0,60}")
_ESCAPING = re.compile(r'"[^"]*+""(?:[^"]|"")*+"')


def open_table(file: TextFile, options: BitextOptions) -> PairFile | None:
    """None if the file is not a table."""
    head = file.first_lines()[: SAMPLE + 1]
    hint = separator_hint(head[0])
    is_csv = suffix_of(file.name) in (".csv", ".tsv")
    separator = separator_named(options.separator or "") or hint or _find_separator(head, is_csv, options)
    if not separator:
        return None
    rows = islice(_rows(file.lines(), separator, head), bool(hint), None)
    first = list(islice(rows, SAMPLE))
    header = _find_header(first, options)
    labels = None if header is None else first[header][1]
    if header is not None:
        first = first[header + 1 :]
    elif separator != "|||":
        _clear_title(file.name, first)
    width = len(labels) if labels else _usual_width(first)[0]
    if width > _MAX_COLUMNS:
        raise NotABitextError(f"{file.name} has over {_MAX_COLUMNS:,} columns. Keep the two with the sentences.")
    if not any(any(cells) for _, cells in first):
        raise InputError(f"{file.name} has no sentence pairs. Check the export.")
    whole = [cells + [""] * (width - len(cells)) for _, cells in first if any(cells) and not any(cells[width:])]
    columns = choose_columns(file.name, labels, [[cells[i] for cells in whole] for i in range(width)], options)
    # Under a header no pair is on its own line number anyway, so an empty row need not keep a place.
    kept = (row for row in chain(first, rows) if not labels or any(row[1]))
    pairs = _pairs(file.name, kept, columns, None if options.sides else width, separator)
    return columns.describe(_FORMATS.get(separator, "csv"), pairs, labels or [str(i + 1) for i in range(width)])


def _clear_title(name: str, rows: list[Row]) -> None:
    """Lines above the first pair are a title if they have no separator, or if an empty row follows them."""
    above = [cells for _, cells in takewhile(lambda row: not any(row[1][1:]), rows[:_TITLE_ROWS])]
    title = [
        cells for i, cells in enumerate(above) if cells[0] and (len(cells) == 1 or not all(c[0] for c in above[i:]))
    ]
    if title and len(above) < len(rows[:_TITLE_ROWS]):
        warn(f"{name}: {title[0][0][:40]!r} above the pairs is read as a title.")
        for cells in title:
            cells[0] = ""


def _pairs(name: str, rows: Iterable[Row], columns: Columns, width: int | None, separator: str) -> Iterator[RawPair]:
    needed = max(columns.source, columns.target, columns.links or 0) + 1
    first_unclear, unclear = 0, 0
    for line, cells in rows:
        if width is not None and any(cells[width:]):
            first_unclear, unclear, cells = first_unclear or line, unclear + 1, []
        cells += [""] * (needed - len(cells))
        links = "" if columns.links is None else cells[columns.links]
        yield RawPair(line, cells[columns.source], cells[columns.target], links)
    if unclear:
        others = f" and {unclear - 1:,} more" if unclear > 1 else ""
        warn(
            f"{name}, line {first_unclear}{others}: {separator!r} inside a sentence hides where the sides meet, "
            "so the pair is read as empty. Remove it, or give the sides as two files."
        )


def _rows(lines: Iterable[str], separator: str, head: list[str]) -> Iterator[Row]:
    numbered = enumerate(lines, 1)
    if len(separator) > 1:
        return ((line, [cell.strip(" \t") for cell in text.split(separator)]) for line, text in numbered)
    if separator != "\t" or _is_quoted(head):
        return whole_rows(numbered, separator)
    return ((line, [_unescaped(cell.strip(" ")) for cell in text.split(separator)]) for line, text in numbered)


def _is_quoted(head: list[str]) -> bool:
    """Whether a spreadsheet wrote this TSV. Elsewhere a quotation mark is text, even around a whole sentence."""
    text = "\n".join(head[:-1] or head)  # the last line may be cut off
    quoted, rest = [cell[1:-1] for cell in _QUOTED_CELL.findall(text)], _QUOTED_CELL.sub("", text)
    if not quoted or '"' in rest:
        return False
    everything = not any(map(str.isalpha, rest))
    only_commas = "," not in rest and len(quoted) > 2 and all("," in cell for cell in quoted)  # as Excel does
    # A quotation that runs over several pairs also looks like one cell, but has both tabs and line breaks.
    needed = any('""' in cell or ("\n" in cell) != ("\t" in cell) for cell in quoted)
    return everything or only_commas or needed


def _unescaped(cell: str) -> str:
    return split_row(cell, "\t")[0] if _ESCAPING.fullmatch(cell) else cell


def _usual_width(rows: Iterable[Row]) -> tuple[int, float]:
    """The commonest number of cells in a row that has several, and the share of rows that have it."""
    widths = [len(cells) for _, cells in rows if any(cells)]
    width, count = min(
        Counter(w for w in widths if w > 1).items(), key=lambda item: (-item[1], item[0]), default=(1, 0)
    )
    return width, count / max(len(widths), 1)


def _find_separator(head: list[str], is_csv: bool, options: BitextOptions) -> str | None:
    scores = {}
    text = "\n".join(head)
    for separator in filter(text.__contains__, _FORMATS):
        rows = list(_rows(head, separator, head))
        share = _usual_width(rows)[1]
        if separator in ("|||", "\t") and share >= 0.5:
            return separator
        if _find_header(rows, options) is not None and (share >= 0.5 or is_csv):
            scores[separator] = 1 + share
        # In prose a space follows a comma, and lines have any number of them.
        elif share >= (0.6 if is_csv else 0.9) and separator not in ("|||", "\t"):
            tight = sum(bool(re.search(rf"[^\s\d]{re.escape(separator)}[^\s]", line)) for line in head) / len(rows)
            if is_csv or (tight > 0.6 and len(rows) > 3):
                scores[separator] = (share + tight) / 2
    return max(scores, key=scores.__getitem__, default=None)


def _find_header(rows: list[Row], options: BitextOptions) -> int | None:
    """The index of the header among the first rows. Whatever is above it is a title."""
    named = {side.strip().casefold() for side in options.sides or () if not side.isdigit()}
    wide = [(i, cells) for i, (_, cells) in enumerate(rows[:_TITLE_ROWS]) if sum(map(bool, cells)) > 1]
    if len(wide) > 1:  # a language's code that stands on every row is no label
        columns = zip_longest(*(cells for _, cells in wide))
        constant = {n for n, column in enumerate(columns) if len(set(column)) == 1}
        wide = [(i, [cell for n, cell in enumerate(cells) if n not in constant] or cells) for i, cells in wide]
    for rank, (i, cells) in enumerate(wide):
        distinct = {cell.strip().casefold(): cell for cell in cells[:200] if cell}
        labels = [cell for cell in distinct.values() if is_label(cell)]
        known = set(labels) | set(filter(names_language, distinct.values()))
        # "no" and "si" are language codes, but below the first row they are more likely a pair.
        if (named and named <= distinct.keys()) or (len(known) > 1 and (rank == 0 or labels)):
            return i
    if not wide:
        return None
    (i, cells), below = wide[0], [cells for _, cells in wide[1:]]
    return i if _heads(cells[:200], below) else None


def _heads(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a first row is a header, though at most one of its labels is known."""
    if not all(_LABEL.fullmatch(cell) for cell in cells):
        return False
    over_numbers = len(below) > 1 and any(
        not cell.isdigit() and all("".join(row[k : k + 1]).isdigit() for row in below) for k, cell in enumerate(cells)
    )
    return over_numbers or any(map(is_label, cells))
