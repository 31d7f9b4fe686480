"""Telling a table from running text, and finding its separator, its quoting and its header."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice, pairwise, product

from xner_torch.data.files import suffix_of
from xner_torch.data.formats import names
from xner_torch.data.formats.layout import (
    MAX_WIDTH,
    SPACES,
    Layout,
    Row,
    counts_tokens,
    is_quoted,
    is_tag,
    like_tags,
    share,
    split_list,
    split_spaces,
)
from xner_torch.data.formats.roles import assign_columns
from xner_torch.data.parsing import joined_lines, separator_hint, separator_named, split_row, whole_rows
from xner_torch.data.partial import UNKNOWN, is_partial
from xner_torch.data.source import Source
from xner_torch.data.tags import split_tag
from xner_torch.errors import InputError

_SEPARATORS = ("\t", ",", ";", "|||", "|", SPACES)
_KNOWN_NAMES = {
    "id",
    *names.TOKENS,
    *names.TEXT,
    *names.TAGS,
    *names.SPANS,
    *names.SENTENCE_IDS,
    *chain.from_iterable(names.FEATURES.values()),
}
_MAX_TITLE = 20  # lines above the header
_UNKNOWN_CELL = re.compile(r'(?<=[ \t,;|"])\?(?=[ \t,;"]|$)')
_SET_CELL = re.compile(r'(?<=[ \t,;"])([\w.-]+)(?:\|[\w.-]+)+(?=[ \t,;"]|$)')
_BARE_TYPES = re.compile(r"[A-Z][A-Z_]+(?:\|[A-Z_]+)*")


def detect_layout(source: Source, forced: bool) -> Layout | None:
    """The layout of the source's first lines. Unless `forced`, None if they look like running text."""
    lines = source.head
    source.looks_partial = _looks_partial(lines)
    if partial := source.looks_partial or (source.partial and all(len(line.split()) <= 5 for line in lines[:50])):
        lines = [_SET_CELL.sub(r"\1", _UNKNOWN_CELL.sub("O", line)) for line in lines]  # as if the tags were whole
    hint = separator_hint(lines[0]) if lines else ""
    numbers = [n for n, line in enumerate(lines) if line.strip(' \t,;"') and not _is_aside(line) and (n or not hint)]
    given = separator_named(source.options.separator) or hint
    separators = (given,) if given else _SEPARATORS
    table = source.options.format == "csv" or suffix_of(source.path) in (".csv", ".tsv", ".tab")
    sample = [lines[n] for n in numbers[:200]]

    layout = _by_header(source, numbers, separators, table) or _by_tags(sample, separators)
    if layout is None and (texts := _by_sentences(sample, separators)):
        if source.options.token_column != "auto":
            layout = texts
        elif table and not source.wants_tags:
            cure = "Name the column of text with --token-column, or read whole lines with --format text."
            raise InputError(f"{source.name} has {texts.width} columns. {cure}")
        elif texts.separator == "\t":
            separators = ("\t",)  # its spaces are no columns, however evenly they fall
    layout = layout or _by_width(sample, separators, forced or table)
    if layout is None:
        if not forced and not _is_token_list(sample):
            return None
        layout = Layout("\t")
    layout.start = max(layout.start, bool(hint))
    if not layout.sentence_a_row:
        _read_first_rows(source, layout, lines, set(numbers), table)
    for n in numbers:
        if n < layout.start - bool(layout.header):
            source.repair(n + 1, "title", lines[n])
    layout.labels |= {UNKNOWN} if partial else set()
    source.used.add("separator")
    source.detected["separator"] = {"\t": "tab", SPACES: "space"}.get(layout.separator, layout.separator)
    return layout


def _read_first_rows(source: Source, layout: Layout, lines: list[str], data: set[int], table: bool) -> None:
    """Complete the layout of a token a row. `data` numbers the lines that are neither empty nor comments."""
    table = table or bool(layout.header) or any(line and not line.strip("\t") for line in lines[:5000])
    numbered = list(islice(enumerate(lines), layout.start, layout.start + 5000))
    if layout.separator != SPACES:
        numbered = list(joined_lines(numbered, layout.separator, layout.is_row))
    body = [(place, n, line) for place, (n, line) in enumerate(numbered) if n in data]
    layout.quoted = _quoting([line for _, _, line in body], layout, table)
    rows = [layout.split(line) for _, _, line in body]
    titles = 0 if layout.header else _count_titles(rows)
    if titles and len(top := rows[titles - 1]) == layout.width and all(top):
        known = any(names.key_of(cell) in _KNOWN_NAMES for cell in top)
        if known or any(row[-1].isdigit() or any(cell[1:] and is_tag(cell) for cell in row) for row in rows):
            layout.header = top if layout.separator != SPACES else []
        elif source.options.token_column == "auto":
            cure = f"Give --token-column {top[0]} --tag-column {top[-1]} if it is a header, and else --token-column 1."
            raise source.error(body[titles - 1][1] + 1, f"this row may be a header or a word. {cure}")
        else:
            titles -= 1
    if titles:
        layout.start = body[titles - 1][1] + 1
    assign_columns(source, layout, rows[titles:], any(b[0] - a[0] > 1 for a, b in pairwise(body[titles:])))


def _looks_partial(lines: Sequence[str]) -> bool:
    """Whether these are short rows of one width that end in tags, some of them partial."""
    split = (line.split() if line.split()[1:] else re.split("[,;]", line) for line in lines[:2000] if line[:1] != "#")
    rows = [cells for cells in split if len(cells) > 1]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    tagged = sum(is_tag(cells[-1]) or is_partial(cells[-1]) for cells in rows)
    if sum(cells[-1] in (UNKNOWN, "O") for cells in rows) >= len(rows) / 4:  # so these are no parts of speech
        tagged += sum(bool(_BARE_TYPES.fullmatch(cells[-1])) for cells in rows)
    known = width == 2 or any(is_tag(cells[-1]) for cells in rows)
    return known and width <= 4 and min(count, tagged) > 0.9 * len(rows) and any(is_partial(row[-1]) for row in rows)


def _is_aside(line: str) -> bool:
    """Whether a line is a comment or a marker, and not a header or a token that starts with #."""
    if not line.lstrip('"').startswith(("#", "-DOCSTART")):
        return False
    cells = split_spaces(line)
    token = line[0] == "#" and 1 < len(cells) < 5 and "=" not in cells and is_tag(cells[-1])
    return not token and not re.match(r"#[,;\t](?i:word|token)", line)


def _cells(line: str, separator: str) -> Row:
    return (split_spaces(line) if separator == SPACES else split_row(line, separator))[:MAX_WIDTH]


def _by_header(source: Source, numbers: list[int], separators: Sequence[str], table: bool) -> Layout | None:
    """The layout under the first line that names a column of tokens or text, above any line with a tag."""
    asked = {names.key_of(str(name)) for name in (source.options.token_column, source.options.tag_column)}
    asked = {name for name in asked if name != "auto" and not name.isdigit()}
    for n, separator in product(numbers[:_MAX_TITLE], separators):
        cells = _cells(source.head[n], separator)
        keys = [names.key_of(cell) for cell in cells]
        known = {key for key in keys if key in _KNOWN_NAMES or key in asked}
        if len(cells) > 1 and is_tag(cells[-1]) and keys[-1] not in known:
            return None
        if not known & {*names.TOKENS, *names.TEXT, *asked} or any(is_tag(cell) for cell in set(cells) - asked):
            continue
        if separator == SPACES and len(known) < max(2, len(cells) - 1):
            continue
        below = whole_rows(islice(enumerate(source.head), n + 1, None), separator)
        rows = [row for _, row in islice(below, 200) if any(row)]
        fitting = sum(len(row) == len(cells) for row in rows if not row[0].startswith("#"))
        if not table and len(known) < len(cells) and fitting <= sum(not row[0].startswith("#") for row in rows) / 3:
            continue  # a list of such words in running text
        text = names.find([*asked, *names.TOKENS, *names.TEXT], cells)
        text = [column for column in text if keys[column] not in names.SENTENCE_IDS] or text
        values = [row[text[0]] for row in rows if len(row) > text[0]]
        long = share(lambda cell: " " in cell or cell[:2] in ('["', "['") or len(cell) > 30, values) > 0.5
        lists = any(re.match(r"""\[[\[{(]\S|\{['"]entities""", cell) for row in rows for cell in row)
        lists = lists or sum(any(map(_is_tag_list, row)) for row in rows) > len(rows) / 2
        if len(known) < 2:  # One known name may be a token, or a title.
            last = [row[-1] for row in rows if row[1:]]
            like_data = cells[1:] and keys[-1] not in known and not (long or lists or _is_heading(cells[-1], last))
            alone = not cells[1:] and (n != numbers[0] or any("\t" in it or ";" in it for it in source.head[:5]))
            if not table or alone or (like_data and not known & asked):
                continue
        return Layout(separator, "*", n + 1, cells, len(cells), sentence_a_row=long or lists)
    return None


def _by_tags(lines: list[str], separators: Sequence[str]) -> Layout | None:
    """The first separator that leaves a column of tags, or of sentences' tags, about as well as any."""
    found: list[tuple[float, Layout]] = []
    for separator in separators:
        rows = [row for line in lines if len(row := _cells(line, separator)) > 1]
        places = Counter(
            place
            for row in rows
            for place in {*(n for n, cell in enumerate(row) if is_tag(cell)), *([-1] if is_tag(row[-1]) else [])}
        )
        if any(is_tag(row[-1]) and len(row[-1]) > 2 for row in rows):
            places[-1] += sum(row[-1] in ("-", "_", "0") for row in rows) * (places[-1] >= max(places.values()))
        if separator == SPACES and not _tags_among_words(rows, places):
            continue
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        lists = sum(any(map(_is_tag_list, row)) for row in rows) if separator != SPACES else 0
        single = max(places.values(), default=0)
        found.append(
            (max(single, lists) / max(len(lines), 1), Layout(separator, width=width, sentence_a_row=lists > single))
        )
    best = max((part for part, _ in found), default=0)
    enough = {"\t": 0.5}
    return next((it for part, it in found if best >= 0.5 and part >= enough.get(it.separator, 0.8) * best), None)


def _is_tag_list(cell: str) -> bool:
    return (" " in cell or "," in cell) and len(items := split_list(cell)) > 1 and share(_tag_or_dash, items) > 0.9


def _tag_or_dash(cell: str) -> bool:
    return cell == "-" or is_tag(cell)


def _tags_among_words(rows: list[Row], places: Counter[int]) -> bool:
    """Running text has words that look like tags: the Portuguese article O, U-Bahn, plan B."""
    if not places:
        return False
    place = max(places, key=lambda place: (places[place], place == -1))
    tags = {row[place] for row in rows if len(row) > place and is_tag(row[place])}
    if all(len(tag) == 1 and tag != "O" for tag in tags) and len(rows) < 5:
        return False
    if place == -1:
        return len(rows) > 2 or all(len(row) == 2 for row in rows) or all(tag.isupper() for tag in tags)
    even = Counter(map(len, rows)).most_common(1)[0][1] >= 0.6 * len(rows)
    return even and places[place] > 1 and (len(tags) > 1 or all(len(row) == 2 for row in rows))


def _by_sentences(lines: list[str], separators: Sequence[str]) -> Layout | None:
    """Rows of one width with a column of running text, such as an id and a sentence."""
    for separator in separators:
        rows = [_cells(line, separator) for line in lines]
        if separator != SPACES and len(set(map(len, rows))) == 1 and len(rows[0]) > 1:
            shares = [share(lambda cell: cell.count(" ") > 1, column) for column in zip(*rows, strict=True)]
            if max(shares) > 0.5:
                return Layout(separator, width=len(rows[0]), sentence_a_row=True)
    return None


def _by_width(lines: list[str], separators: Sequence[str], forced: bool) -> Layout | None:
    """A separator that gives rows of one width, which count their tokens or end in something like a tag."""
    for separator in separators:
        rows = [_cells(line, separator) for line in lines]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width < 2 or count < 0.8 * len(rows) - (len(rows) > 3):
            continue
        rows = [row for row in rows if len(row) == width]
        first, last = [row[0] for row in rows], [row[-1] for row in rows]
        if share(lambda cell: " " in cell, first) > 0.5 or share(lambda cell: " " in cell, last) > 0.5:
            integer_tags = all(re.fullmatch(r"[\d ,\[\]]+", cell) for cell in last) and " " in "".join(last)
            if integer_tags:
                return Layout(separator, width=width, sentence_a_row=True)
            continue
        enough = len(rows) > (1 if width == 2 else 4) if separator == SPACES else width == 2 or len(rows) > 1
        few = width <= 4 or separator != SPACES
        numbered = few and len(rows) > 1 and counts_tokens(first) and (separator != SPACES or width == 2)
        if forced or numbered or (few and like_tags(last, separator != SPACES) and enough):
            return Layout(separator, width=width)
    return None


def _is_token_list(lines: list[str]) -> bool:
    """One token a line, as against lines of a script that has no spaces."""
    unspaced = re.compile(r"[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]{16}|[\u3000-\u9fff\uff00-\uffef]{7}|\w[。！？，]")
    sentences = share(lambda line: re.search(r"[^ \t][ \t]+[^ \t]", line) or unspaced.search(line), lines)
    return len(lines) > 1 and sentences <= 0.1


def _quoting(lines: list[str], layout: Layout, table: bool) -> str:
    """Between tabs or spaces a quote is text, unless the file shows that a spreadsheet or a CSV writer saved it."""
    if layout.separator not in ("\t", SPACES):
        return "*"
    cells = [cell for line in lines for cell in line.split("\t")]
    if any(is_quoted(cell) and is_tag(cell[1:-1]) for cell in cells) and share(is_quoted, cells) > 0.5:
        return "*"
    bare = "".join(cell for cell in cells if not is_quoted(cell))
    return "".join(mark for mark in '",;' if mark not in bare) if table and '"' not in bare else ""


def _is_heading(cell: str, below: Sequence[str]) -> bool:
    """Whether a first cell is no tag of the column below it, which holds only codes: O, B-PER, NOUN or 3."""
    if names.key_of(cell) in _KNOWN_NAMES and cell not in below:
        return True
    types = {split_tag(tag)[1].casefold() for tag in below}
    like_them = cell.casefold() in types or (cell.isupper() and not any(is_tag(tag) and tag[1:] for tag in below))
    coded = any(tag != "O" for tag in below) and all(is_tag(tag) or tag == tag.upper() for tag in below)
    return coded and cell[:1].isalpha() and not like_them


def _count_titles(rows: list[Row]) -> int:
    """How many rows come before the first that fits the rest, by its tag or by its width."""
    top = rows[:200]
    width = Counter(map(len, top)).most_common(1)[0][0] if top else 1
    tagged = sum(any(map(is_tag, row)) for row in top) >= len(top) / 2
    tag = max((n for row in top for n, cell in enumerate(row[:width]) if cell[1:] and is_tag(cell)), default=-1)

    def fits(n: int, row: Row) -> bool:
        if len(row) != width:  # "Annotated by group B" has no tag
            return any(cell == "O" or (cell[1:] and is_tag(cell)) for cell in row) if tagged else width == 1
        if not row[-1]:  # a title that a spreadsheet padded, or a word whose tag is blank
            return " " not in row[0] or any(row[1:])
        return any(map(is_tag, row)) or not _is_heading(row[tag], [it[tag] for it in top[n + 1 :] if len(it) == width])

    return next((n for n, row in enumerate(rows[:_MAX_TITLE]) if fits(n, row)), 0)
