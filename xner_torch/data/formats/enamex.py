"""Inline MUC markup: <ENAMEX TYPE="PERSON">Ana</ENAMEX>, and TIMEX and NUMEX. It is SGML, and seldom valid XML."""

import re
from collections.abc import Iterator
from itertools import chain

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names
from xner_torch.data.parsing import MAX_DEPTH, split_row
from xner_torch.data.source import Source
from xner_torch.data.standoff import Mention, sentences_of
from xner_torch.data.tokenize import is_tokenized

_ELEMENT = r"(?:ENAMEX|TIMEX|NUMEX)"
_OPENING = re.compile(rf"<(?:b_)?{_ELEMENT}[\s_][^<>]{{0,200}}?TYPE\s*=", re.IGNORECASE)
_MARKUP = re.compile(
    rf"<(?P<close>/|e_)?(?:b_)?{_ELEMENT}(?P<attributes>[^<>]*+)>"
    r"|<(?P<meta>DOCNO|DOCID|DOCTYPE|STORYID)>[^<]*+</(?P=meta)>"
    r"|</?[A-Z][\w:]*+(?:\s+[\w:-]++\s*=[^<>]*+)?/?>|<[?!][^<>]*+>"
    r"|&(?P<entity>amp|lt|gt|quot|apos|#[0-9]{1,7}|#x[0-9a-f]{1,6});",
    re.IGNORECASE,
)
_BLOCK = re.compile(r"</?(?:s|sent|sentence|seg|p|br|div|doc|text|title|headline|hl)[\s/>]", re.IGNORECASE)
_TYPE = re.compile(r"""(?<![a-z])TYPE\s*=\s*(?:["“”]+([^"“”]*)|'([^']*)|([^\s>]+))""", re.IGNORECASE)
_ID = re.compile(r"[\w#+-]{0,40}\d([\w.,+-]{0,40}\d)?")
_ENTITIES = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
_MAX_LINES = 5  # that one entity may cross


def matches(text: str) -> bool:
    return bool(_OPENING.search(text))


def read(source: Source) -> Iterator[Sentence]:
    tokenized = is_tokenized(_MARKUP.sub("", line) for line in source.head[:1000])
    pieces: list[str] = []
    mentions: list[Mention] = []
    opened: list[Mention] = []
    length = first = 0
    for number, line in chain(_texts(source), [(0, "")]):
        first, position = first if pieces else number, 0
        line += " "
        if "<!ENTITY" in line:
            raise source.error(number, "XML entities are not expanded. Write their text in their place.")
        for match in _MARKUP.finditer(line):
            pieces.append(line[position : match.start()] + _character(match))
            length, position = length + len(pieces[-1]), match.end()
            if match["attributes"] is None:
                continue
            if not match["close"]:
                kind = "".join(found.groups("")) if (found := _TYPE.search(match["attributes"])) else ""
                opened.append(Mention(length, length, kind.strip(), number))
                if len(opened) > MAX_DEPTH:
                    raise source.error(number, f"markup nested deeper than {MAX_DEPTH} levels. Close each element.")
            elif opened:
                mentions.append(opened.pop()._replace(end=length))
            else:
                source.repair(number, "unclosed", match[0])
        pieces.append(line[position:])
        length += len(pieces[-1])
        if opened and line.strip() and number - opened[0].line < _MAX_LINES:
            pieces[-1] = pieces[-1][:-1] + "\n"
            continue
        for mention in opened:
            source.repair(mention.line, "unclosed", mention.type)
        mentions.reverse()  # of two over the same words, the outer closes last and wins
        yield from sentences_of(source, "".join(pieces), mentions, first, tokenized, count_lines=True)
        pieces, mentions, opened, length = [], [], [], 0


def _texts(source: Source) -> Iterator[tuple[int, str]]:
    """The lines; or, where they are a table of texts and ids, the texts."""
    marked = [line for line in source.head[:1000] if _OPENING.search(line)]
    quoted = any(re.search(r'(?i)TYPE=""\w', line) for line in marked)

    def cells(line: str, separator: str) -> list[str]:
        if quoted:
            return split_row(line, separator)
        return line.split(separator) if separator == "\t" else list(line.rpartition(separator)[::2])

    def has_ids(separator: str) -> bool:
        rows = [cells(line, separator) for line in marked]
        return all(len(row) > 1 and any(_ID.fullmatch(cell.strip()) for cell in row) for row in rows)

    separator = next(filter(has_ids, "\t;,"), None) if marked else None
    started = separator is None
    for number, line in source.lines():
        row = cells(line, separator or "\t") if separator or quoted else [line]
        ids = [cell for cell in row if _ID.fullmatch(cell.strip())] if separator else []
        started = started or bool(ids or _OPENING.search(line))
        if number == 1 and names.key_of(line) in names.TEXT:
            continue  # the header of a table of one column
        if started:
            yield number, max((cell for cell in row if cell not in ids), key=len, default="") if ids or quoted else line
        elif any(row):
            source.repair(number, "title", line)


def _character(match: re.Match[str]) -> str:
    """What stands in the text for a piece of markup."""
    if _BLOCK.match(match[0]):
        return "\r"  # ends a sentence, but is not counted as a line of the file
    name = (match["entity"] or "").lower()
    if not name.startswith("#"):
        return _ENTITIES.get(name, "")
    code = int(name[2:], 16) if name[1] == "x" else int(name[1:])
    return chr(code) if 0 < code < 0xD800 or 0xE000 <= code <= 0x10FFFF else match[0]
