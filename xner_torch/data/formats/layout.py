"""The layout of a column file or a table: its separator, its header and what each column holds."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice, pairwise, product

from xner_torch.data.files import suffix_of
from xner_torch.data.formats import names
from xner_torch.data.parsing import split_row, whole_rows
from xner_torch.data.source import Source
from xner_torch.data.tags import OUTSIDE, split_tag

SPACES = " "
_SEPARATORS = ("\t", ",", ";", "|||", "|", SPACES)
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": SPACES, "comma": ",", "semicolon": ";"}
_CHUNKS = {"NP", "VP", "PP", "AP", "ADJP", "ADVP", "SBAR", "PRT", "CONJP", "INTJ", "LST", "UCP", "NC", "VC", "PC"}
_KNOWN_NAMES = {
    *names.TOKENS,
    *names.TEXT,
    *names.TAGS,
    *names.SPANS,
    *names.SENTENCE_IDS,
    *names.FEATURES["pos"],
    "id",
}
_MAX_TITLE = 20  # lines above the header
MAX_WIDTH = 500  # columns or fields

Row = list[str]


@dataclass
class Layout:
    """Columns count from 0, and a tag column of -1 is the last of each row, however wide."""

    separator: str
    quoted: str = ""  # a cell in quotes is unquoted if it holds one of these characters, or always if "*"
    start: int = 0  # lines above the data, with the header
    header: Row = field(default_factory=list)
    width: int = 1
    ragged: bool = False
    sentence_a_row: bool = False
    unbroken: bool = False  # a table in which nothing marks the end of a sentence
    token: int = 0
    tag: int | None = None
    sentence: int | None = None  # names the sentence, on each of its rows or on the first
    index: int | None = None  # counts the tokens of a sentence
    features: dict[str, int] = field(default_factory=dict)
    labels: set[str] = field(default_factory=set)

    def split(self, line: str) -> Row:
        if self.separator == SPACES:
            return _split_spaces(line)
        cells = line.split(self.separator)
        if " " in line or (self.separator != "\t" and "\t" in line):
            cells = [cell.strip(" \t") for cell in cells]
        if len(cells) == 1 and self.separator == "\t" and self.width > 1:
            spaced = _split_spaces(line)
            return spaced if len(spaced) == self.width and is_tag(spaced[self.tag or -1]) else cells
        if self.quoted and '"' in line:
            # Two bare quotes, as a token and its lemma, look like one quoted separator.
            if self.quoted == "*" and (len(parsed := split_row(line, self.separator)) >= self.width or not self.width):
                return parsed
            return [self._unquote(cell) for cell in cells]
        return cells

    def _unquote(self, cell: str) -> str:
        if _is_quoted(cell) and (self.quoted == "*" or any(mark in cell[1:-1] for mark in self.quoted)):
            return cell[1:-1].replace('""', '"')
        return cell


@lru_cache(maxsize=4096)
def is_tag(cell: str) -> bool:
    """Whether a cell is O, or a tag with a prefix or a suffix."""
    return cell in ("O", "o") or (split_tag(cell)[0] not in ("", "O") and len(cell) < 80 and cell.count(" ") < 4)


def split_list(cell: str) -> Row:
    """The items of a cell that holds a sentence's tags, as a list in brackets or between spaces or commas."""
    return re.findall(r"""[^\s,\[\]'"]+""", cell)


def detect_layout(source: Source, forced: bool) -> Layout | None:
    """The layout of the source's first lines. Unless `forced`, None if they look like running text."""
    lines = source.head
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0]) if lines else None  # Excel's first line
    numbers = [n for n, line in enumerate(lines) if line.strip(' \t,;"') and not _is_aside(line) and (n or not hint)]
    given = _SEPARATOR_NAMES.get(source.options.separator.lower(), source.options.separator)
    given = hint[1] if hint and given == "auto" else given
    separators = _SEPARATORS if given in ("auto", "") else (given,)
    table = source.options.format == "csv" or suffix_of(source.path) in (".csv", ".tsv", ".tab")
    sample = [lines[n] for n in numbers[:200]]

    layout = _by_header(source, numbers, separators, table) or _by_tags(sample, separators)
    layout = layout or _by_width(sample, separators, forced or table)
    if layout is None:
        if not forced and not _is_token_list(sample):
            return None
        layout = Layout("\t")
    layout.start = max(layout.start, bool(hint))
    if not layout.sentence_a_row:
        body = [n for n in numbers if n >= layout.start][:5000]
        layout.quoted = _quoting([lines[n] for n in body], layout, table or bool(layout.header))
        rows = [layout.split(lines[n]) for n in body]
        titles = 0 if layout.header else _count_titles(rows)
        if titles:
            layout.start = body[titles - 1] + 1
            if layout.separator != SPACES and len(rows[titles - 1]) == layout.width and all(rows[titles - 1]):
                layout.header = rows[titles - 1]
        breaks = [later - earlier > 1 for earlier, later in pairwise(body[titles:])]
        assign_columns(source, layout, rows[titles:], any(breaks))
    for n in numbers:
        if n < layout.start - bool(layout.header):
            source.repair(n + 1, "title", lines[n])
    source.detected["separator"] = {"\t": "tab", SPACES: "space"}.get(layout.separator, layout.separator)
    return layout


def _is_aside(line: str) -> bool:
    """Whether a line is a comment or a marker, and not a header or a token that starts with #."""
    if not line.lstrip('"').startswith(("#", "-DOCSTART-")):
        return False
    cells = _split_spaces(line)
    token = line[0] == "#" and 1 < len(cells) < 5 and "=" not in cells and is_tag(cells[-1])
    return not token and not re.match(r"#[,;\t](?i:word|token)", line)


def _split_spaces(line: str) -> Row:
    # str.split() would also cut at U+00A0, U+0085 and U+2028, which can be tokens.
    return [cell for cell in line.replace("\t", " ").split(" ") if cell]


def _cells(line: str, separator: str) -> Row:
    return (_split_spaces(line) if separator == SPACES else split_row(line, separator))[:MAX_WIDTH]


def _is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"' and '"' not in cell[1:-1].replace('""', "")


def _share(test: Callable[[str], object], cells: Sequence[str]) -> float:
    return sum(count for cell, count in Counter(cells).items() if test(cell)) / max(len(cells), 1)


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
        if len(known) < 2:
            # One known name may be a token, or a title.
            like_data = any(row[1:] and row[-1] == cells[-1] for row in rows) or (cells[1:] and cells[-1].isupper())
            alone = len(cells) == 1 and (
                n != numbers[0] or any("\t" in line or ";" in line for line in source.head[:5])
            )
            if not table or alone or (like_data and not cells[0].isupper()):
                continue
        text = names.find([*asked, *names.TOKENS, *names.TEXT], cells)
        text = [column for column in text if keys[column] not in names.SENTENCE_IDS] or text
        values = [row[text[0]] for row in rows if len(row) > text[0]]
        long = _share(lambda cell: " " in cell or cell[:2] in ('["', "['") or len(cell) > 30, values) > 0.5
        lists = any(re.match(r"\[[\[{(]\S", cell) for row in rows for cell in row)
        lists = lists or sum(any(map(_is_tag_list, row)) for row in rows) > len(rows) / 2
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
    best = max((share for share, _ in found), default=0)
    enough = {"\t": 0.5}
    return next((it for share, it in found if best >= 0.5 and share >= enough.get(it.separator, 0.8) * best), None)


def _is_tag_list(cell: str) -> bool:
    return (" " in cell or "," in cell) and len(items := split_list(cell)) > 1 and _share(_tag_or_dash, items) > 0.9


def _tag_or_dash(cell: str) -> bool:
    return cell == "-" or is_tag(cell)


def _tags_among_words(rows: list[Row], places: Counter[int]) -> bool:
    """Running text has words that look like tags: the Portuguese article O, U-Bahn, e-mail."""
    if not places:
        return False
    place = max(places, key=lambda place: (places[place], place == -1))
    tags = {row[place] for row in rows if len(row) > place and is_tag(row[place])}
    if place == -1:
        return len(rows) > 2 or all(len(row) == 2 for row in rows) or all(tag.isupper() for tag in tags)
    even = Counter(map(len, rows)).most_common(1)[0][1] >= 0.6 * len(rows)
    return even and places[place] > 1 and (len(tags) > 1 or all(len(row) == 2 for row in rows))


def _by_width(lines: list[str], separators: Sequence[str], forced: bool) -> Layout | None:
    """A separator that gives rows of one width, which count their tokens or end in something like a tag."""
    for separator in separators:
        rows = [_cells(line, separator) for line in lines]
        width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
        if width < 2 or count < 0.8 * len(rows) - (len(rows) > 3):
            continue
        rows = [row for row in rows if len(row) == width]
        first, last = [row[0] for row in rows], [row[-1] for row in rows]
        if _share(lambda cell: " " in cell, first) > 0.5 or _share(lambda cell: " " in cell, last) > 0.5:
            if (
                separator != SPACES
                and _share(lambda cell: re.fullmatch(r"[\d ,\[\]]+", cell), last) == 1
                and " " in "".join(last)
            ):
                return Layout(separator, width=width, sentence_a_row=True)
            continue
        enough = width == 2 or len(rows) > (4 if separator == SPACES else 1)
        few = width <= 4 or separator != SPACES
        numbered = few and len(rows) > 1 and _counts_tokens(first) and (separator != SPACES or width == 2)
        if forced or numbered or (few and _like_tags(last, separator != SPACES) and enough):
            return Layout(separator, width=width)
    return None


def _like_tags(cells: Sequence[str], lenient: bool = True) -> bool:
    """Whether a column could hold plain or integer tags: short codes, or a few values that repeat."""
    if _share(lambda cell: re.fullmatch(r"[A-Z][A-Z0-9$+_:-]{0,11}|[0-9]{1,2}|[^\w\s]{0,2}", cell), cells) >= 0.8:
        return lenient or _share(lambda cell: re.search(r"\w", cell), cells) > 0.5
    varied = lenient or (len(set(cells)) > 2 and _share(lambda cell: cell[-1:] in ".!?", cells) < 0.3)
    return varied and len(cells) >= (4 if lenient else 20) and len(set(cells)) <= len(cells) * (0.6 if lenient else 0.4)


def _is_token_list(lines: list[str]) -> bool:
    """One token a line, as against lines of a script that has no spaces."""
    unspaced = re.compile(r"[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff]{16}|[\u3000-\u9fff\uff00-\uffef]{7}|\w[。！？，]")
    sentences = _share(lambda line: re.search(r"[^ \t][ \t]+[^ \t]", line) or unspaced.search(line), lines)
    return len(lines) > 1 and sentences <= 0.1


def _quoting(lines: list[str], layout: Layout, table: bool) -> str:
    """Between tabs or spaces a quote is text, unless the file shows that a spreadsheet or a CSV writer saved it."""
    if layout.separator not in ("\t", SPACES):
        return "*"
    cells = [cell for line in lines for cell in line.split("\t")]
    if any(_is_quoted(cell) and is_tag(cell[1:-1]) for cell in cells) and _share(_is_quoted, cells) > 0.5:
        return "*"
    bare = "".join(cell for cell in cells if not _is_quoted(cell))
    return "".join(mark for mark in '",;' if mark not in bare) if table and '"' not in bare else ""


def _count_titles(rows: list[Row]) -> int:
    """How many rows come before the first that fits the rest: it has a tag, or failing tags the usual width."""
    top = rows[:200]
    if sum(any(map(is_tag, row)) for row in top) >= len(top) / 2:
        cells = Counter(cell for row in top for cell in row[1:])
        bare = sum(not any(map(is_tag, row)) for row in top[1:]) > 0 and not any(
            is_tag(c) and len(c) > 1 for c in cells
        )

        def fits(row: Row) -> bool:
            last = next((cell for cell in reversed(row[1:]) if cell), "")
            like_label = last.startswith("-") or last in ("?", "0") or last.isupper() or cells[last] > 1
            return any(map(is_tag, row)) or (
                bool(last) and like_label and (bare or not last.isalpha() or cells[last] > 1)
            )

    else:
        width = Counter(map(len, top)).most_common(1)[0][0]

        def fits(row: Row) -> bool:
            return len(row) == width or width == 1

    return next((n for n, row in enumerate(rows[:_MAX_TITLE]) if fits(row)), 0)


def _counts_tokens(cells: Sequence[str]) -> bool:
    if not cells or cells[0] not in ("0", "1") or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    steps = [later == cells[0] or int(later) == int(earlier) + 1 for earlier, later in pairwise(cells)]
    return sum(steps) >= 0.9 * len(steps) and (len(cells) == 1 or len(set(cells)) > 1)


def _names_sentences(cells: Sequence[str]) -> bool:
    """Whether values come in runs that never return, or stand on a run's first row only."""
    runs = [later for earlier, later in pairwise(["", *cells]) if later and later != earlier]
    return bool(cells and cells[0]) and len(runs) <= 0.6 * len(cells) and len(set(runs)) >= 0.9 * len(runs)


def assign_columns(source: Source, layout: Layout, rows: list[Row], has_breaks: bool) -> None:
    """Decide what each column holds, from the flags, the header and the first rows."""
    rows = [row[:MAX_WIDTH] for row in rows if any(row)]
    widths = Counter(map(len, rows))
    if not layout.header:
        layout.width = widths.most_common(1)[0][0] if rows else 2
        if layout.separator == SPACES:  # spaces in tokens make rows wider, never narrower
            layout.width = min([layout.width, *(n for n in widths if n > 1 and widths[n] > len(rows) / 5)])
    width = layout.width
    layout.ragged = widths[width] < 0.95 * len(rows) and len(rows) >= 20
    header = layout.header or [""] * width
    full = [row for row in rows if len(row) >= width and (len(row) == width or layout.separator != SPACES)] or rows
    columns = [[row[n] if n < len(row) else "" for row in full] for n in range(width)]

    token = names.chosen(source, "token_column", header)
    if token is None:
        token = next(iter(names.find(names.TOKENS, header)), None)
    tag = _tag_column(source, layout, columns, token)
    free = [n for n in range(width) if n != tag and (any(columns[n]) or not rows)] or [0]
    if token is None:
        named = [n for n in names.find(names.TEXT, header) if n in free and not _names_sentences(columns[n])]
        token = named[0] if named else _token_column(columns, free)
    layout.token, layout.tag = token, tag
    free = [n for n in free if n != token]

    named = [n for n in names.find(names.SENTENCE_IDS, header) if n in free]
    runs = [n for n in free if (n < token or layout.header) and _names_sentences(columns[n])]
    runs = [n for n in runs if len(set(columns[n])) > 1 and (n < token or re.search(r"\d", columns[n][0]))]
    if named or (runs and not has_breaks):
        layout.sentence = named[0] if named else max(runs, key=lambda n: len(set(columns[n])))
    counters = [n for n in free if n < token and n != layout.sentence and _counts_tokens(columns[n])]
    layout.index = next((n for n in counters if columns[n].count(columns[n][0]) > 1), None)

    layout.unbroken = bool(layout.header) and not has_breaks and layout.sentence is None and layout.index is None

    for feature, spellings in names.FEATURES.items():
        if named := [n for n in names.find(spellings, header) if n in free]:
            layout.features[feature] = named[0]
    for n in free if not layout.header else ():
        if _share(is_tag, columns[n]) > 0.9:
            layout.features |= {"chunk": n} if _is_chunks(columns[n]) else {}
        elif n > token and (tag is None or n < tag) and _like_parts_of_speech(columns[n], columns[token]):
            layout.features.setdefault("pos", n)

    source.detected |= {"columns": width, "token_column": header[token] or token + 1}
    if tag is not None:
        source.detected["tag_column"] = header[tag] or tag + 1
        layout.labels = set(columns[tag])
        ends = [row[-1] for row in rows if len(row) > width]
        if (
            tag == width - 1
            and not layout.header
            and (not ends or layout.separator == SPACES or _share(is_tag, ends) > 0.5)
        ):
            layout.tag = -1


def _like_parts_of_speech(cells: Sequence[str], tokens: Sequence[str]) -> bool:
    lemmas = sum(cell.casefold() == token.casefold() for cell, token in zip(cells, tokens, strict=True))
    lettered = _share(lambda cell: cell != "-X-" and re.search(r"[^\W\d_]", cell), cells)
    return lettered > 0.5 and lemmas < len(cells) / 2 and len(set(cells)) <= max(30, len(cells) // 4)


def _token_column(columns: list[Row], free: list[int]) -> int:
    def counts(cells: Row) -> bool:
        numbers = _share(lambda cell: re.fullmatch(r"[0-9]+([-.:_][0-9]+)?", cell), cells) > 0.9
        return _counts_tokens(cells) or (numbers and len(cells) > 2) or (len(cells) > 2 and _names_sentences(cells))

    wordy = [n for n in free if not counts(columns[n]) and set(columns[n]) - {"_", "-X-"}] or free
    wordy = [n for n in wordy if _share(is_tag, columns[n]) <= 0.9] or wordy
    most = max(len(set(columns[n])) for n in wordy)
    return next(n for n in wordy if len(set(columns[n])) >= most / 2)


def _is_chunks(cells: Sequence[str]) -> bool:
    return _share(lambda cell: split_tag(cell)[1].upper() in _CHUNKS, [cell for cell in cells if cell != "O"]) > 0.5


def holds_tags(cells: Sequence[str]) -> bool:
    """Whether a column is O and entity tags. Where O is left blank or is a dash, the tags must have prefixes."""
    filled = [cell for cell in cells if cell not in OUTSIDE - {"O", "o"} and cell != "0"]
    if len(filled) < len(cells) / 2:
        return _share(lambda cell: is_tag(cell) and len(cell) > 2, filled) > 0.8
    return _share(is_tag, filled) > 0.8 or _share(lambda cell: cell in ("O", "o"), filled) >= 0.3


def _tag_column(source: Source, layout: Layout, columns: list[Row], token: int | None) -> int | None:
    width, header = layout.width, layout.header or [""] * layout.width
    if source.gold is not None and width > max(known := source.gold.get("columns", 0), 1):
        last = max((n for n in range(width) if any(columns[n])), default=0)
        if last >= known and (holds_tags(columns[last]) or not any(map(holds_tags, columns))):
            return last
    if (choice := names.chosen(source, "tag_column", header)) is not None:
        return choice
    others = [n for n in range(width) if n != token]
    if width == 1:
        return None
    found = [n for n in others if holds_tags(columns[n])]
    filled = [n for n in range(width) if any(columns[n])]
    if len(found) > 1 and found == filled:  # the tokens are there somewhere, however much they look like tags
        found = found[1:]
    found = [n for n in found if not _is_chunks(columns[n])] or found
    if len(found) > 1:
        source.detected["tag_columns"] = len(found)
        if source.gold is not None and len(found) > source.gold.get("tag_columns", 1):
            return found[-1]
    named = [n for n in names.find(names.TAGS, header) if n != token]
    if found:
        return pick_layer(source, columns, header, [n for n in named if n in found] or found)
    if named:
        return named[0] if any(columns[named[0]]) or not columns[0] else None
    if named := names.find(names.FEATURES["pos"], header):
        return named[0]
    words = [n for n in filled if not _counts_tokens(columns[n]) or n == filled[-1]]
    if len(words) < 2 or filled[-1] == token or names.key_of(header[filled[-1]]).endswith(("id", "sentence")):
        return None
    return filled[-1] if _like_tags(columns[filled[-1]]) else None


def pick_layer(source: Source, columns: list[Row], header: Sequence[str], found: list[int]) -> int:
    """Of several columns of entity tags: the outer level; the first if they have names, and else the last."""

    def inner(outer: Row, cells: Row) -> bool:
        pairs = [(above, cell) for above, cell in zip(outer, cells, strict=True) if cell not in OUTSIDE]
        nested = sum(above not in OUTSIDE and above != cell for above, cell in pairs)
        return nested >= 0.6 * len(pairs) and 2 * len(pairs) <= sum(above not in OUTSIDE for above in outer)

    rivals = found[:1] + [n for n in found[1:] if not inner(columns[found[0]], columns[n])]
    rivals = [n for n in rivals if not OUTSIDE.issuperset(columns[n]) or n == rivals[-1]]
    choice = rivals[0] if any(header) else rivals[-1]
    if len(rivals) > 1 and source.wants_tags:
        listed = " and ".join(header[n] or str(n + 1) for n in rivals)
        source.warn(f"columns {listed} hold tags. Read {header[choice] or choice + 1}; choose with --tag-column.")
    return choice
