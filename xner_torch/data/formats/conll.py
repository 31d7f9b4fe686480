"""A token a row: CoNLL-style column files, and CSV or TSV tables."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats.layout import SPACES, Layout, Row, is_tag
from xner_torch.data.formats.names import CHECKED, DRAWN_BY, PREDICTION, SCORES
from xner_torch.data.formats.tools import is_unchecked
from xner_torch.data.source import Source
from xner_torch.data.tags import OUTSIDE
from xner_torch.errors import InputError

MAX_SENTENCE = 10_000  # rows without a break, after which a file is cut at full stops
_FULL_STOPS = frozenset(".!?।॥。！？።؟۔")
_DOCSTART = "-DOCSTART-"
_MARKUP = re.compile(r"(</?[A-Za-z][^<>\t]*+>)(?: \1\+\w+)?[\t ,;]*+")  # <s>, <doc id="1">, or <S> <S>+BSTag
_NO_ID = ("", "NA", "NaN", "nan")  # as R and pandas write an empty cell
_BREAKS = re.compile(r"[\t\r\n]")
_NOTE = re.compile(rf'"?# *({DRAWN_BY}|{CHECKED}|{SCORES}) *= *([\w ]*)')

Note = tuple[int, str, str]  # the line, key and value of a comment on a sentence that was offered for labelling
Block = tuple[list[int], list[Row]]  # line numbers, and the rows on them


def read(source: Source, layout: Layout) -> Iterator[Sentence]:
    source.add_cell = partial(_add_cell, layout)
    language = _language_prefix(source, layout)
    waiting: deque[Note] = deque()
    blocks = _blocks(source, layout, waiting)
    for numbers, rows in blocks if layout.sentence is None and layout.index is None else _regrouped(layout, blocks):
        notes: dict[str, str] = {}
        while waiting and waiting[0][0] < numbers[-1]:
            _, key, value = waiting.popleft()
            notes[key] = notes[key] if key == CHECKED and is_unchecked(notes) else value  # two sentences were joined
        if notes and is_unchecked(notes) and source.wants_tags:
            source.repair(numbers[0], "unchecked")
            continue
        stops = []
        if layout.unbroken or len(rows) >= MAX_SENTENCE:
            stops = [n for n in range(1, len(rows)) if _may_end(layout, rows[n - 1], rows[n])]
        if stops or len(rows) >= MAX_SENTENCE:
            source.repair(numbers[0], "long_sentence")
        for start, end in pairwise([0, *stops, len(rows)]):
            sentence = _sentence(layout, numbers[start:end], rows[start:end])
            sentence.drawn_by = notes.get(DRAWN_BY)
            if language:
                sentence.tokens = [token.removeprefix(language) or token for token in sentence.tokens]
            yield sentence


def _sentence(layout: Layout, numbers: list[int], rows: list[Row]) -> Sentence:
    columns = list(zip(*rows, strict=True))
    tags = None if layout.tag is None else list(columns[layout.tag])
    if tags and layout.type is not None:
        typed = zip(tags, columns[layout.type], strict=True)
        tags = [tag if kind in OUTSIDE or tag in OUTSIDE else f"{tag}-{kind}" for tag, kind in typed]
    return Sentence(
        list(columns[layout.token]),
        tags,
        {name: list(columns[n]) for name, n in layout.features.items()},
        line=numbers[0],
        token_lines=range(numbers[0], numbers[-1] + 1) if numbers[-1] - numbers[0] == len(rows) - 1 else numbers,
    )


def _may_end(layout: Layout, row: Row, following: Row) -> bool:
    outside = layout.tag is None or "O" in (row[layout.tag], following[layout.tag]) or "O" not in layout.labels
    return row[layout.token] in _FULL_STOPS and outside


def _is_overdue(layout: Layout, rows: list[Row], following: Row) -> bool:
    """Whether a run of MAX_SENTENCE rows or more should end here, so that memory stays bounded."""
    outside = layout.tag is None or following[layout.tag] == "O"
    return _may_end(layout, rows[-1], following) or len(rows) >= (2 if outside else 3) * MAX_SENTENCE


def _blocks(source: Source, layout: Layout, notes: deque[Note]) -> Iterator[Block]:
    separator, width, header, token = layout.separator, layout.width, layout.header, layout.token
    # Most lines are just their cells and separators, and for them a split does all that _mend would.
    padding, quote = "\t" if separator == SPACES else " ", '"' if layout.quoted else "\n"
    numbers: list[int] = []
    rows: list[Row] = []
    for number, line in source.lines(separator if layout.quoted else "", layout.is_row):
        if "#" in line and (note := _NOTE.match(line)):
            notes.append((number, note[1], note[2].strip()))
            continue
        if number <= layout.start:
            continue
        row = line.split(separator)
        if (
            len(row) != width
            or ("" in row and (separator == SPACES or not row[token]))
            or padding in line
            or quote in line
            or line[0] in "#<-\ufeff"
            or row[token] == _DOCSTART
            or row == header
        ):
            if (mended := _mend(source, layout, number, line, bool(rows)) if line else []) is None:
                continue
            row = mended
        if rows and (not row or (len(rows) >= MAX_SENTENCE and _is_overdue(layout, rows, row))):
            yield numbers, rows
            numbers, rows = [], []
        if row:
            numbers.append(number)
            rows.append(row)
    if rows:
        yield numbers, rows


def _mend(source: Source, layout: Layout, number: int, line: str, in_sentence: bool) -> Row | None:
    """A row of the layout's width; an empty one for a sentence break; None for a line that is neither."""
    if line.startswith("\ufeff") and line[1:2] not in (" ", "\t", layout.separator):
        line = line[1:]
    if line.startswith("# ") and layout.token > 0:
        return None
    if "O" in layout.labels and _MARKUP.fullmatch(line):
        source.repair(number, "markup", line.strip())
        return []
    cells = layout.split(line)
    width, token, tag = layout.width, layout.token, layout.tag
    while len(cells) > width and not cells[-1]:
        cells.pop()
    blank = not any(cells) or (line.strip() in ("", "\x1a") and (width > 1 or line.isascii()))
    if blank or _DOCSTART in (cells[0], cells[min(token, len(cells) - 1)]) or re.match("-DOCSTART-? ", line):
        return []
    if cells[0].startswith("#") and _is_comment(layout, cells, in_sentence):
        return None
    if cells == layout.header:
        return []
    if len(cells) > width:
        extra = len(cells) - width
        if layout.separator != "\t" and not any(cells[token : token + 2]) and extra == 1:
            cells[token : token + 2] = [layout.separator]  # the separator itself as a token, without quotes
        elif layout.separator == SPACES and tag == -1 and re.match("[BI]-", cells[width - 1]) and not is_tag(cells[-1]):
            raise source.error(number, "text follows the tag. If the type holds a space, put tabs between the columns.")
        elif _splits_tokens(layout, cells):
            cells[token : token + extra + 1] = [layout.separator.join(cells[token : token + extra + 1])]
            if layout.separator == SPACES and not layout.ragged:
                source.repair(number, "uneven_row", f"read {cells[token]} as one token")
        else:
            cells = cells[: width - 1] + cells[-1:] if tag == -1 else cells[:width]
    elif len(cells) < width:
        if len(cells) == 1 and is_tag(cells[0]) and tag is not None:
            source.repair(number, "missing_token", line)
            return None
        if tag == -1 and len(cells) > token + 1 and (is_tag(cells[-1]) or cells[-1] in layout.labels):
            if not layout.ragged:
                source.repair(number, "uneven_row", line)
            cells[-1:-1] = ["_"] * (width - len(cells))
        else:
            cells += [""] * (width - len(cells))
    if not cells[token]:
        if any(cell for n, cell in enumerate(cells) if n not in (layout.sentence, layout.index)):
            source.repair(number, "missing_token", line)
            return None
        return []
    return cells


def _splits_tokens(layout: Layout, cells: Row) -> bool:
    """Whether a row is too wide because its token holds the separator, as "New York" or "1,000" does."""
    if layout.separator == "\t" or (layout.ragged and layout.width > 2):
        return False
    if layout.tag is None or layout.tag == -1:
        return layout.separator == SPACES or layout.tag == -1
    moved = cells[layout.tag + len(cells) - layout.width]
    return layout.tag > layout.token and not is_tag(cells[layout.tag]) and (is_tag(moved) or moved in layout.labels)


def _is_comment(layout: Layout, cells: Row, in_sentence: bool) -> bool:
    """A line that starts with # is a token if it has the shape of the other rows."""
    if layout.token > 0:
        return len(cells) < layout.width or layout.sentence is None or not is_tag(cells[layout.tag or -1])
    if re.match(r"# +[\w.]+ *= ", " ".join(cells)):
        return True
    if layout.tag is None:
        return len(cells) != layout.width or " " in cells[0]
    if len(cells) < layout.width:
        return not (layout.ragged and len(cells) > 1 and is_tag(cells[-1]))
    tag = cells[layout.tag]
    if len(cells) > layout.width and not layout.ragged:
        return not (in_sentence and is_tag(tag))
    if is_tag(tag) or (tag and tag in layout.labels):
        return False
    return " " in cells[0] + tag or not (in_sentence or tag.isupper())


def _regrouped(layout: Layout, blocks: Iterable[Block]) -> Iterator[Block]:
    """Where a column names the sentences or counts their tokens, it outranks empty rows."""
    numbers: list[int] = []
    rows: list[Row] = []
    ids = {column: "" for column in (layout.document, layout.sentence) if column is not None}
    for block in blocks:
        for n, (number, row) in enumerate(zip(*block, strict=True)):
            if ids:
                starts = any(row[it] not in (ids[it], *_NO_ID) for it in ids)
                ids |= {it: row[it] for it in ids if row[it] not in _NO_ID}
            else:
                count, last = row[layout.index or 0], rows[-1][layout.index or 0] if rows else ""
                starts = (count in ("0", "1") or not n) and not _follows(last, count)
            if rows and (starts or (not n and len(rows) >= MAX_SENTENCE)):
                yield numbers, rows
                numbers, rows = [], []
            numbers.append(number)
            rows.append(row)
    if rows:
        yield numbers, rows


def _follows(earlier: str, later: str) -> bool:
    return earlier.isdecimal() and len(earlier) < 9 and later == str(int(earlier) + 1)


def _language_prefix(source: Source, layout: Layout) -> str:
    """WikiANN writes its language before every token: "sw:Khartoum"."""
    lines = [line for line in source.head[layout.start : layout.start + 200] if _DOCSTART not in line]
    tokens = [cells[0] for cells in map(layout.split, lines) if any(cells)]
    match = re.match(r"[a-z]{2,3}(-[a-z]+)*:|simple:", tokens[0]) if len(tokens) > 1 and layout.token == 0 else None
    if not match or not all(token.startswith(match[0]) for token in tokens):
        return ""
    source.detected["token_prefix"] = match[0]
    return match[0]


def _add_cell(layout: Layout, number: int, line: str, tag: str | None) -> str:
    if tag is None:
        if layout.header and number == layout.start:
            tag = PREDICTION
        elif _DOCSTART in line and not line.startswith("#"):
            tag = "O"
        else:
            return line
    if layout.separator == SPACES:
        return line.rstrip(" \t") + " " + tag
    cells = layout.split(line)
    if len(cells) > layout.width and not any(cells[layout.width :]):
        line = line.rstrip(" ").removesuffix(layout.separator * (len(cells) - layout.width))
    if layout.separator == "\t" and "\t" not in line:
        line = "\t".join(cells)
    if layout.separator in tag:
        tag = '"' + tag.replace('"', '""') + '"'
    return line + layout.separator * max(layout.width - len(cells) + 1, 1) + tag


def format_sentence(sentence: Sentence) -> str:
    """Token, part of speech and confidence if known, and tag, between tabs."""
    if _DOCSTART in sentence.tokens:
        raise InputError(f"Line {sentence.line}: a column file cannot hold the token {_DOCSTART}. Write JSONL.")
    confidence = [] if sentence.confidence is None else [f"{sentence.confidence:.4f}"] * len(sentence.tokens)
    columns = [sentence.tokens, *filter(None, [sentence.columns.get("pos"), confidence, sentence.tags])]
    return "".join("\t".join(map(as_cell, row)) + "\n" for row in zip(*columns, strict=True)) + "\n"


def as_cell(value: str) -> str:
    """The nearest that a column can hold: no tab, no line break, no outer space, and not nothing."""
    return _BREAKS.sub(" ", value).strip(" ") or "_"
