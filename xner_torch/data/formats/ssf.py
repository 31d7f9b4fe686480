"""Shakti Standard Format: a token a row, in (( groups )) whose features name the entity, as in <ne=NEP>."""

import re
from collections.abc import Iterator
from itertools import chain

from xner_torch.data.corpus import Sentence
from xner_torch.data.parsing import MAX_DEPTH
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, flat_tags

_ADDRESS = re.compile(r"[0-9]+(\.[0-9]+)*")
_CLOSING = re.compile(r"\)\)|</(?:ENAMEX|TIMEX|NUMEX)>", re.IGNORECASE)
_ENTITY = re.compile(
    r"""[<\s](?:ne|ner|netype|(?:enamex|timex|numex)[_ ]type|etype)\s*=\s*['"]?([^\s'">/]+)""", re.IGNORECASE
)


def matches(text: str) -> bool:
    sentences = re.search(r"(?im)^[ \t]*<Sentence\b[^<>\n]*>\s*(?:<\w+EX[^<>\n]*>\s*)*^[0-9]+[ \t]", text)
    return bool(sentences or re.search(r"(?m)^0[ \t]+\(\([ \t]+SSF", text))


def read(source: Source) -> Iterator[Sentence]:
    entities = any(map(_ENTITY.search, source.file.first_lines(1 << 20)))
    numbers: list[int] = []
    tokens: list[str] = []
    pos: list[str] = []
    mentions: list[Mention] = []
    opened: list[Mention] = []
    for number, line in chain(source.lines(), [(0, "</Sentence>")]):
        line = line.strip(" \t\ufeff")
        cells = [cell.strip(" ") for cell in re.split("\t" if "\t" in line else " +", line)]
        address, token, category, *_ = *cells, "", ""
        if re.match(r"(?i)</?Sentence\b", line) or (address, token) == ("0", "(("):
            for mention in opened:
                if mention.type:
                    source.repair(mention.line, "unclosed", mention.type)
            if tokens:
                columns = {"pos": [tag or "_" for tag in pos]} if any(pos) else {}
                tags = flat_tags(source, reversed(mentions), len(tokens))
                if not entities and not mentions and columns:
                    tags = columns.pop("pos")
                yield Sentence(tokens, tags, columns, line=numbers[0], token_lines=numbers)
            numbers, tokens, pos, mentions, opened = [], [], [], [], []
        elif re.match(r"(?i)<(ENAMEX|TIMEX|NUMEX)\s", line) and (found := _ENTITY.search(line)):
            opened.append(Mention(len(tokens), len(tokens), found[1], number))
        elif _CLOSING.fullmatch(address) or (
            token == "))" and not category and opened and not _ADDRESS.fullmatch(address)
        ):
            if opened and (group := opened.pop()).type:
                mentions.append(group._replace(end=len(tokens)))
        elif _ADDRESS.fullmatch(address):
            kind = found[1] if (found := _ENTITY.search(line)) else ""
            if token == "((":
                opened.append(Mention(len(tokens), len(tokens), kind, number))
                if len(opened) > MAX_DEPTH:
                    raise source.error(number, f"groups nested deeper than {MAX_DEPTH} levels. Close each with )).")
            elif not token:
                source.repair(number, "missing_token", line)
            else:
                mentions += [Mention(len(tokens), len(tokens) + 1, kind, number)] if kind else []
                numbers.append(number)
                tokens.append(token)
                pos.append("" if category.startswith("<") else category)
        elif line and not line.startswith(("<", "#")):
            if tokens or opened:
                raise source.error(number, f"{shorten(line)!r} is not a row of SSF. Start it with its number.")
            source.repair(number, "title", line)
