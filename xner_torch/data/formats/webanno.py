"""WebAnno TSV 3, as WebAnno and INCEpTION export it."""

import re
from collections.abc import Iterator
from itertools import chain

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names
from xner_torch.data.parsing import split_row
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, flat_tags, located
from xner_torch.errors import InputError

_ROW = re.compile(r'(?P<quote>"?)(?P<sentence>[0-9]+)-[0-9]+(?P<part>\.[0-9]+)?"?(?P<separator>[\t;,])"?[0-9]+-[0-9]')
_STACKED = re.compile(r"(?:[^|\\]|\\.)+")
_NUMBERED = re.compile(r"(.*)(?<!\\)\[([0-9]+)\]")
_NOT_ENTITIES = re.compile(r"\.api\.(lexmorph|segmentation|syntax|transform|anomaly|semantics)\.")


def matches(text: str) -> bool:
    return bool(re.search(r'(?im)^"?#FORMAT=WebAnno TSV 3', text[:2000]))


def _unescape(cell: str) -> str:
    return re.sub(r"\\(->|[\\\[\]|_;*tnr])", lambda it: {"t": "\t", "n": "\n", "r": "\r"}.get(it[1], it[1]), cell)


def read(source: Source) -> Iterator[Sentence]:
    header, spans = _columns(source)
    pos = next((n for n in spans if header[n] == "POS.PosValue"), None)
    column = _entity_column(source, header, spans)
    if column is None or column == pos:
        column, pos, source.detected["scheme"] = pos, None, "plain"
    if column is not None:
        source.detected["tag_column"] = header[column]

    rows: list[tuple[int, list[str], bool]] = []
    texts: list[str] = []
    current = ""
    for number, line in chain(source.lines(), [(0, "#")]):
        match = _ROW.match(line := re.sub(r" *\t *", "\t", line.lstrip(" ")))
        if rows and (line.startswith(("#", '"#')) or (match and match["sentence"] != current)):
            yield _sentence(source, rows, texts, column, pos, header)
            rows, texts = [], []
        if match:
            resaved = match["quote"] or match["separator"] != "\t" or '\t""""\t' in line  # by a spreadsheet
            current, cells = match["sentence"], split_row(line, match["separator"]) if resaved else line.split("\t")
            if len(cells) <= max(column or 2, pos or 2) or not cells[2] or (match["part"] and not rows):
                raise source.error(number, f"the row lacks some of the {len(header)} columns. Export the file again.")
            rows.append((number, cells, bool(match["part"])))
        elif line.startswith("#Text="):
            texts.append(_unescape(line[6:].rstrip("\t")))
        elif line.strip(' \t;,"') and not line.startswith(("#", '"#')):
            if current:
                raise source.error(number, f"{shorten(line)!r} is not a row of WebAnno TSV. Export the file again.")
            source.repair(number, "title", line)


def _columns(source: Source) -> tuple[list[str], list[int]]:
    """Each column as Layer.feature, and those that may hold entities or parts of speech."""
    header, spans = ["id", "offsets", "token"], []
    for line in source.head[:200]:
        if match := re.match(r"#T_(SP|CH|RL)=(.*)", line.strip(' \t;,"')):
            layer, *features = match[2].split("|")
            for feature in features or [""]:
                usable = layer.endswith(".POS") or not _NOT_ENTITIES.search(layer)
                if match[1] == "SP" and usable and not feature.startswith("ROLE_") and "." not in feature:
                    spans.append(len(header))
                header.append(f"{layer.rpartition('.')[2]}.{feature}".rstrip("."))
    return header, spans


def _entity_column(source: Source, header: list[str], spans: list[int]) -> int | None:
    asked = names.key_of(str(source.options.tag_column))
    partly = [n for n in spans if asked in map(names.key_of, header[n].split("."))]
    source.used.add("tag_column")
    if not partly and (choice := names.chosen(source, "tag_column", header)) is not None:
        return choice
    found = partly or [n for n in spans if not header[n].startswith("POS.")]
    for pattern in r"^NamedEntity\.", r"(?i)^[^.]*(entit|ner\b)", r"(?i)^(?!.*\..*(identifier|id$))":
        found = [n for n in found if re.search(pattern, header[n])] or found
    if len({header[n].partition(".")[0] for n in found}) == 1:
        found = [n for n in found if re.search(r"(?i)\.(value|label|type|tag|category)$", header[n])] or found
    if len(found) > 1 and source.wants_tags:
        choices = ", ".join(header[n] for n in found)
        raise InputError(f"{source.name} has several layers of spans. Give --tag-column one of: {choices}.")
    return found[0] if found else None


def _sentence(
    source: Source,
    rows: list[tuple[int, list[str], bool]],
    texts: list[str],
    column: int | None,
    pos: int | None,
    header: list[str],
) -> Sentence:
    words = [(number, cells) for number, cells, is_part in rows if not is_part]
    tokens = [_unescape(cells[2]) for _, cells in words]

    def values(n: int) -> list[str]:
        return [_unescape(re.sub(r"\[[0-9]+\]$", "", (_STACKED.findall(cells[n]) or "_")[0])) for _, cells in words]

    tags = None
    if column is not None and source.detected.get("scheme") == "plain":
        tags = values(column)
    elif column is not None:
        mentions: dict[object, Mention] = {}
        token = -1
        for number, cells, is_part in rows:
            token += not is_part
            for n, value in enumerate(_STACKED.findall(cells[column].strip())):
                if value == "_":
                    continue
                label, key = match.groups() if (match := _NUMBERED.fullmatch(value)) else (value, (number, n))
                kind = _unescape(label) if label != "*" else "" if "." in header[column] else header[column]
                if is_part and (key not in mentions or mentions[key].end <= token):
                    source.repair(number, "cut_token", f"{cells[2]} to {tokens[token]}")
                mentions[key] = mentions.get(key, Mention(token, 0, kind, number))._replace(end=token + 1)
        tags = flat_tags(source, mentions.values(), len(tokens))
    offsets = located(tokens, text := "\n".join(texts))
    numbers = [number for number, _ in words]
    columns = {} if pos is None else {"pos": values(pos)}
    return Sentence(tokens, tags, columns, text if offsets else None, offsets, numbers[0], numbers)
