"""Which column holds the tokens, the tags, the sentence ids and the features."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from xner_torch.data.formats import names
from xner_torch.data.formats.layout import (
    MAX_WIDTH,
    SPACES,
    Layout,
    Row,
    counts_tokens,
    holds_tags,
    is_tag,
    like_tags,
    share,
)
from xner_torch.data.source import Source
from xner_torch.data.tags import OUTSIDE, split_tag
from xner_torch.errors import InputError

_CHUNKS = {"NP", "VP", "PP", "AP", "ADJP", "ADVP", "SBAR", "PRT", "CONJP", "INTJ", "LST", "UCP", "NC", "VC", "PC"}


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

    token = names.token_column(source, header)
    layout.type = _type_column(columns) if source.options.tag_column == "auto" else None
    tag = _tag_column(source, layout, columns, token) if layout.type is None else layout.type - 1
    free = [n for n in range(width) if n not in (tag, layout.type) and (any(columns[n]) or not rows)] or [0]
    if token is None:
        named = [n for n in names.find(names.TEXT, header) if n in free and not _names_sentences(columns[n])]
        named = [n for n in named if not "".join(columns[n]).isdigit()]
        token = named[0] if named else _wordiest(source, layout, columns, free)
    layout.token, layout.tag = token, tag
    free = [n for n in free if n != token]

    named = [n for n in names.find(names.SENTENCE_IDS, header) if n in free]
    named = [n for n in named if not has_breaks or len(set(columns[n])) > 1]
    runs = [n for n in free if _names_sentences(columns[n])]
    runs = [n for n in runs if len(set(columns[n])) > 1 and (n < token or re.search(r"\d", columns[n][0]))]
    if named or (runs and not has_breaks):
        layout.sentence = named[0] if named else max(runs, key=lambda n: len(set(columns[n])))
        layout.document = next((n for n in names.find(names.DOCUMENT_IDS, header) if n in free), None)
    counters = [n for n in free if n < token and n != layout.sentence and counts_tokens(columns[n])]
    layout.index = next((n for n in counters if columns[n].count(columns[n][0]) > 1), None)

    layout.unbroken = bool(layout.header) and not has_breaks and layout.sentence is None and layout.index is None

    for feature, spellings in names.FEATURES.items():
        if named := [n for n in names.find(spellings, header) if n in free]:
            layout.features[feature] = named[0]
    for n in free if not layout.header else ():
        if share(is_tag, columns[n]) > 0.9:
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
            and (not ends or layout.separator == SPACES or share(is_tag, ends) > 0.5)
        ):
            layout.tag = -1


def _type_column(columns: list[Row]) -> int | None:
    """The column of types after one of bare B, I and O, as spaCy has them, unless another holds whole tags."""
    for n, (marks, kinds) in enumerate(pairwise(columns), 1):
        if {"B"} <= set(marks) <= {"B", "I", "O"} and not any(map(holds_tags, columns[1 : n - 1] + columns[n + 1 :])):
            pairs = set(zip(marks, kinds, strict=True))
            if all(kind in OUTSIDE if mark == "O" else not split_tag(kind)[0] for mark, kind in pairs):
                return n
    return None


def _tag_column(source: Source, layout: Layout, columns: list[Row], token: int | None) -> int | None:
    width, header = layout.width, layout.header or [""] * layout.width
    found = [n for n in range(width) if n != token and holds_tags(columns[n])]
    filled = [n for n in range(width) if any(columns[n])]
    if len(found) > 1 and found == filled:  # the tokens are there somewhere, however much they look like tags
        found = found[1:]
    found = [n for n in found if not _is_chunks(columns[n])] or found
    if len(found) > 1:
        source.detected["tag_columns"] = len(found)
    if source.gold is not None and (named := [n for n, name in enumerate(header) if names.is_prediction(name)]):
        return named[-1]
    if source.gold is not None and width > max(known := source.gold.get("columns", 0), 1):
        last = max((n for n in range(width) if any(columns[n])), default=0)
        if last >= known and (holds_tags(columns[last]) or not any(map(holds_tags, columns))):
            return last
    if (choice := names.chosen(source, "tag_column", header)) is not None:
        return choice
    if width == 1:
        return None
    if source.gold is not None and len(found) > source.gold.get("tag_columns", 1):
        return found[-1]
    named = [n for n in names.find(names.TAGS, header) if n != token]
    if found:
        return pick_layer(source, columns, header, [n for n in named if n in found][:1] or found)
    if named:
        return named[0] if any(columns[named[0]]) or not columns[0] else None
    if named := names.find(names.FEATURES["pos"], header):
        return named[0]
    words = [n for n in filled if not counts_tokens(columns[n]) or n == filled[-1]]
    if len(words) < 2 or filled[-1] == token or names.key_of(header[filled[-1]]).endswith(("id", "sentence")):
        return None
    return filled[-1] if like_tags(columns[filled[-1]]) else None


def pick_layer(source: Source, columns: list[Row], header: Sequence[str], found: list[int]) -> int:
    """Of several columns of entity tags: a person's before a model's, and the outer level. Any other choice stops."""

    def inner(outer: Row, cells: Row) -> bool:
        pairs = [(above, cell) for above, cell in zip(outer, cells, strict=True) if cell not in OUTSIDE]
        nested = sum(above not in OUTSIDE and above != cell for above, cell in pairs)
        return nested >= 0.6 * len(pairs) and 2 * len(pairs) <= sum(above not in OUTSIDE for above in outer)

    people = [n for n in found if not names.is_prediction(header[n])]
    found = found[:-1] if source.holds_predictions and people == found and found[1:] else people or found[-1:]
    rivals = found[:1] + [n for n in found[1:] if not inner(columns[found[0]], columns[n])]
    if len(rivals) > 1 and source.wants_tags:
        listed = " and ".join(header[n] or str(n + 1) for n in rivals)
        raise InputError(f"{source.name}: columns {listed} hold tags. Choose one with --tag-column.")
    return rivals[0]


def _wordiest(source: Source, layout: Layout, columns: list[Row], free: list[int]) -> int:
    """The first column whose values vary as words do. Ids never stand in for words."""
    header = layout.header or [""] * layout.width
    number = re.compile(r"([0-9]+[.:_-]?)*+" if layout.separator in (SPACES, "\t") else r"(.*[0-9])?")

    def holds_ids(cells: Row) -> bool:
        if len(free) > 1 and (counts_tokens(cells) or (len(cells) > 2 and _names_sentences(cells))):
            return True
        return len(cells) > 3 and share(number.fullmatch, cells) > 0.9

    wordy = [n for n in free if not names.is_not_words(header[n]) and not holds_ids(columns[n])]
    if not wordy:
        raise InputError(f"{source.name} has no column of words. Add one, or name it with --token-column.")
    wordy = [n for n in wordy if set(columns[n]) - {"_", "-X-"} and share(is_tag, columns[n]) <= 0.9] or wordy
    most = max(len(set(columns[n])) for n in wordy)
    return next(n for n in wordy if len(set(columns[n])) >= most / 2)


def _names_sentences(cells: Sequence[str]) -> bool:
    """Whether values come in runs that never return, or stand on a run's first row only."""
    runs = [later for earlier, later in pairwise(["", *cells]) if later and later != earlier]
    return bool(cells and cells[0]) and len(runs) <= 0.6 * len(cells) and len(set(runs)) >= 0.9 * len(runs)


def _is_chunks(cells: Sequence[str]) -> bool:
    return share(lambda cell: split_tag(cell)[1].upper() in _CHUNKS, [cell for cell in cells if cell != "O"]) > 0.5


def _like_parts_of_speech(cells: Sequence[str], tokens: Sequence[str]) -> bool:
    lemmas = sum(cell.casefold() == token.casefold() for cell, token in zip(cells, tokens, strict=True))
    lettered = share(lambda cell: cell != "-X-" and re.search(r"[^\W\d_]", cell), cells)
    return lettered > 0.5 and lemmas < len(cells) / 2 and len(set(cells)) <= max(30, len(cells) // 4)
