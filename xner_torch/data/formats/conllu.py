"""CoNLL-U, with entities in MISC or in a column of CoNLL-U Plus. Without entities, the tags are UPOS."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names
from xner_torch.data.formats.conll import as_cell
from xner_torch.data.formats.layout import holds_tags, is_quoted, is_tag
from xner_torch.data.formats.roles import pick_layer
from xner_torch.data.parsing import split_row
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, flat_tags, located, text_and_offsets
from xner_torch.errors import InputError

COLUMNS = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]
_ADDED = "XNER:PREDICTION"
_DECLARATION = re.compile(r'"?#\s*global\.columns\s*=\s*([^"]*)', re.IGNORECASE)
_WORD_ID = re.compile(r"[0-9]+([-.][0-9]+)?")
_MENTION = re.compile(r"(?P<first>[0-9]++)(?::(?P<after>[^\W\d][^;|]*+))?|(?P<before>[^\W\d]\w*?)_(?P<last>[0-9]++)")
_NUMBERED = re.compile(r"(?=.{1,200}$)(?:(?:[0-9]++(?::[^\W\d][^;|]*+)?|[^\W\d]\w*?_[0-9]++)(?:[;-]|$))++")
_ENTITY_KEYS = ("ne", "ner", "name", "entity", "namedentity", "nertag", "netag", "label")


def matches(source: Source) -> bool:
    if any(map(_DECLARATION.match, source.head[:20])):
        return True
    rows = [_cells(line, 10) for line in _head(source) if line.strip() and not line.startswith("#")]
    if rows and len(rows[0]) >= 10 and not _WORD_ID.fullmatch(rows[0][0]) and not _is_header(rows[0]):
        return False  # a wide table under a header of its own
    fitting = sum(
        10 <= len(row) <= 12 and bool(_WORD_ID.fullmatch(row[0])) and bool(re.fullmatch("_|[0-9]+", row[6]))
        for row in rows
    )
    return fitting > len(rows) / 2


def _is_header(cells: list[str]) -> bool:
    return [cell.upper() for cell in cells[:2]] == COLUMNS[:2]


def _head(source: Source) -> list[str]:
    return list(map(_restorer(source), source.head[:300]))


def _restorer(source: Source) -> Callable[[str], str]:
    """What gives a line its tabs back, and takes the quotes off, if a spreadsheet saved the file."""
    lines = [line for line in source.head[:300] if line and not line.lstrip('"').startswith("#")]
    if any("\t" in line for line in lines):
        cells = (cell for line in lines for cell in line.split("\t"))
        padded = any(not line.strip("\t") for line in lines)
        separator = "\t" if padded and all('"' not in cell or is_quoted(cell) for cell in cells) else ""
    else:
        separator = next((mark for mark in ";," if sum(mark in line for line in lines) > 0.8 * len(lines)), "")

    def restore(line: str) -> str:
        if line.startswith("# "):
            return line.rstrip(separator)
        cells = split_row(line, separator)
        return "\t".join(cells) if any(cells[1:]) else cells[0]

    return restore if separator else str


def _cells(line: str, width: int) -> list[str]:
    cells = line.rstrip(" ").split("\t")
    if len(cells) == 1 < width:
        return re.split(" +", line.strip(" "))
    return cells if any(cells[width:]) else cells[:width]


def _misc(cell: str) -> dict[str, str]:
    return {key: value for key, value in map(_key_and_value, cell.split("|")) if value}


def _key_and_value(item: str) -> tuple[str, str]:
    key, equals, value = item.partition("=")
    return ("NE", item) if not equals and is_tag(item) and (item == "O" or len(item) > 2) else (key, value)


def read(source: Source) -> Iterator[Sentence]:
    numbered = None
    for sentence in _sentences(source):
        if numbered is None and set(sentence.tags or ()) - {"*", "_", "O"}:
            numbered = source.detected.get("scheme") != "plain" and _is_numbered(sentence.tags or ())
        if source.wants_tags and (numbered or (numbered is None and "*" in (sentence.tags or ()))):
            sentence.tags = _from_numbers(source, sentence)
        yield sentence


def _sentences(source: Source) -> Iterator[Sentence]:
    restore = _restorer(source)
    declared = next(filter(None, map(_DECLARATION.match, _head(source)[:20])), None)
    header = declared[1].upper().split() if declared else _undeclared(source)
    if (form := names.token_column(source, header)) is None:
        raise source.error(1, "global.columns names no FORM. Name the column of tokens with --token-column.")
    tag, key = _locate_tags(source, header, form)
    source.add_cell = lambda number, line, new: _add_cell(header, declared is not None, number, restore(line), new)
    source.detected |= {"columns": len(header), "token_column": header[form]}
    if tag is not None:
        source.detected["tag_column"] = key or header[tag]
        if header[tag] in ("UPOS", "XPOS", "DEPREL"):
            source.detected["scheme"] = "plain"
    kept = {_name(name): n for n, name in enumerate(header) if name in COLUMNS[2:] and (n != tag or key)}

    as_plain = source.wants_tags and source.options.tag_column == "auto" and "scheme" in source.detected
    numbers: list[int] = []
    rows: list[list[str]] = []
    text, started = None, False
    for number, line in chain(source.lines(), [(0, "")]):
        line = restore(line)
        cells = _cells(line.lstrip("\ufeff") if form else line, len(header))
        if cells[0].lstrip('"').startswith("#") and (form or len(cells) != len(header) or "\t" not in line):
            text = match[1] if (match := re.match(r"#\s*text\s*= ?(.*)", line.rstrip("\t"))) else text
            continue
        if not line.strip(" \t\x1a"):
            if rows:
                yield _sentence(numbers, rows, text, form, tag, key, kept)
                numbers, rows, text = [], [], None
            continue
        if len(cells) != len(header) or (header[0] == "ID" and not _WORD_ID.fullmatch(cells[0])) or not cells[form]:
            if not started and ("\t" not in line.strip() or _is_header(cells)) and not cells[0].isdigit():
                source.repair(number, "title", line)
                continue
            raise source.error(
                number, f"not a CoNLL-U row of {len(header)} columns. Repair it, or give --format conll."
            )
        started = True
        if as_plain and re.search(r"[\t|]NER?=", line):
            raise source.error(number, "the first entity of the file. Move its sentence to the top.")
        if header[0] == "ID" and not cells[0].isdigit():
            continue  # a multiword token or an empty node
        if header[0] == "ID" and cells[0] == "1" and rows:
            yield _sentence(numbers, rows, None, form, tag, key, kept)
            numbers, rows = [], []
        numbers.append(number)
        rows.append(cells)


def _undeclared(source: Source) -> list[str]:
    """The ten columns, and those that a tool has added without saying so."""
    widths = Counter(len(_cells(line, 10)) for line in _head(source) if line[:1].isdigit())
    width = min(widths.most_common(1)[0][0], 12) if widths else 10
    return COLUMNS + [f"COLUMN:{n + 1}" for n in range(10, width)]


def _name(column: str) -> str:
    return "pos" if column == "UPOS" else column.lower()


def _locate_tags(source: Source, header: list[str], form: int) -> tuple[int | None, str]:
    """The column of the tags, and their key if that column is MISC."""
    lines = map(_restorer(source), source.file.first_lines(1 << 20))
    rows = [row for line in lines if len(row := _cells(line, len(header))) == len(header)]
    columns = [[row[n] for row in rows if not row[0].startswith("#")] for n in range(len(header))]
    if source.gold is not None and header[-1] == _ADDED:
        return len(header) - 1, ""
    values: dict[tuple[int, str], set[str]] = {}
    for n in (header.index(name) for name in ("MISC", "FEATS") if name in header):
        for key, value in chain.from_iterable(_misc(cell).items() for cell in dict.fromkeys(columns[n])):
            values.setdefault((n, key), set()).add(value)
    places, keys = list(values), [key for _, key in values]
    by_number = str(source.options.tag_column).lstrip("-").isdigit()
    if (choice := names.chosen(source, "tag_column", header if by_number else header + keys)) is not None:
        return (choice, "") if choice < len(header) else places[choice - len(header)]
    for place in (places[n] for n in names.find(_ENTITY_KEYS, keys)):
        if any(value[:1] == "(" for value in values[place]):
            source.warn(f"{place[1]}= holds bracketed mentions, which are not read.")
        elif place[1].lower() in ("ne", "ner") or any(map(is_tag, values[place])):
            return place
    for place, tags in values.items():
        if all(map(is_tag, tags)) and any(re.match("[BSU]-[A-Z]{3}", tag) for tag in tags):
            return place
    found = [n for n, name in enumerate(header) if name not in COLUMNS[:4] and n != form and holds_tags(columns[n])]
    found = [n for n in found if header[n] not in ("XPOS", "HEAD") or any(cell[:2] == "B-" for cell in columns[n])]
    found = found or [
        n for n, name in enumerate(header) if name not in COLUMNS and "MWE" not in name and _is_numbered(columns[n])
    ]
    named = [n for n in found if re.search(r"(^|[:_])(NER?|ENTITY)($|[:_])", header[n])]
    if found:
        return pick_layer(source, columns, header, named or found), ""
    if unread := [name for n, name in enumerate(header) if name not in COLUMNS and n != form and source.wants_tags]:
        cure = "To read one of them, or UPOS, give --tag-column."
        raise InputError(f"{source.name}: found no entity tags in {', '.join(unread)}. {cure}")
    return next((n for n in names.find(("upos", "xpos"), header) if set(columns[n]) - {"_"}), None), ""


def _is_numbered(cells: Iterable[str]) -> bool:
    """Whether entities are numbered, as in RONEC (1:PER, then 1, and * outside) or in NameTag (PER_1-LOC_2)."""
    filled = set(cells) - {"*", "_", "O"}
    return all(map(_NUMBERED.fullmatch, filled)) and any(re.search("[:_]", cell) for cell in filled)


def _from_numbers(source: Source, sentence: Sentence) -> list[str]:
    mentions: dict[str, Mention] = {}
    for n, cell in enumerate(sentence.tags or ()):
        if cell not in ("*", "_", "O") and not _NUMBERED.fullmatch(cell):
            raise source.error(sentence.line_of(n), f"{shorten(cell)!r} is not a numbered entity. Correct it.")
        for match in _MENTION.finditer(cell):
            number, kind = match["first"] or match["last"], match["after"] or match["before"] or ""
            mentions[number] = mentions.get(number, Mention(n, n, kind, sentence.line_of(n)))._replace(end=n + 1)
    return flat_tags(source, mentions.values(), len(sentence.tokens))


def _sentence(
    numbers: list[int],
    rows: list[list[str]],
    text: str | None,
    form: int,
    tag: int | None,
    key: str,
    kept: dict[str, int],
) -> Sentence:
    cells = [list(column) for column in zip(*rows, strict=True)]
    tags = None if tag is None else [_misc(cell).get(key, "O") for cell in cells[tag]] if key else cells[tag]
    columns = {name: cells[n] for name, n in kept.items()}
    columns |= {name: [_without(cell, key) for cell in cells[n]] for name, n in kept.items() if n == tag}
    columns = {name: values for name, values in columns.items() if values.count("_") < len(rows)}
    offsets = located(cells[form], text) if text else None
    return Sentence(cells[form], tags, columns, text if offsets else None, offsets, numbers[0], numbers)


def _without(misc: str, key: str) -> str:
    return "|".join(item for item in misc.split("|") if _key_and_value(item)[0] != key) or "_"


def _add_cell(header: list[str], declared: bool, number: int, line: str, tag: str | None) -> str:
    """The new column makes the file CoNLL-U Plus, which declares its columns on the first line."""
    if _DECLARATION.match(line):
        return f"{line.rstrip()} {_ADDED}"
    if tag is not None or re.match(r"[0-9]+[-.][0-9]+\s", line):
        line = "\t".join([*_cells(line, len(header)), tag or "_"])
    return f"# global.columns = {' '.join(header)} {_ADDED}\n{line}" if number == 1 and not declared else line


def format_sentence(sentence: Sentence, number: int, plain: bool) -> str:
    """Entity tags go into MISC, as NE=B-PER, and plain tags into UPOS."""
    text, offsets = text_and_offsets(sentence)
    blank = ["_"] * len(sentence.tokens)
    columns = {name: sentence.columns.get(_name(name), blank) for name in COLUMNS}
    columns |= {"ID": [str(n + 1) for n in range(len(blank))], "FORM": sentence.tokens}
    entities = None if plain else sentence.tags
    if plain and sentence.tags:
        columns["UPOS"] = sentence.tags
    misc = []
    for n, cell in enumerate(columns["MISC"]):
        items = [] if cell == "_" else cell.split("|")
        if n + 1 < len(offsets) and offsets[n][1] == offsets[n + 1][0] and "SpaceAfter=No" not in items:
            items.append("SpaceAfter=No")
        if entities:
            if "|" in entities[n]:
                raise InputError(f"Line {sentence.line}: MISC cannot hold {entities[n]}. Rename it with --map-types.")
            items = [item for item in items if not item.startswith("NE=")] + [f"NE={entities[n]}"]
        misc.append("|".join(items) or "_")
    columns["MISC"] = misc
    rows = ("\t".join(map(as_cell, row)) for row in zip(*columns.values(), strict=True))
    one_line = re.sub(r"[\r\n]", " ", text[offsets[0][0] : offsets[-1][1]])
    return f"# sent_id = {number}\n# text = {one_line}\n" + "\n".join(rows) + "\n\n"
