"""Files of word links, read as they are written and in step with the pairs that they belong to."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import zip_longest
from typing import NamedTuple

from xner_torch.data.bitext.giza import is_giza
from xner_torch.data.bitext.opening import open_pairs
from xner_torch.data.bitext.pairs import BitextOptions, NotABitextError
from xner_torch.data.bitext.reading import Pair
from xner_torch.data.bitext.sides import LINK
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.tokenize import split_on_spaces
from xner_torch.errors import InputError, warn

_NAACL = re.compile(
    r"([0-9]{1,9})[ \t,;]++([0-9]{1,9})[ \t,;]++([0-9]{1,9})(?:[ \t,;]++([sp]))?"
    r"(?:[ \t,;]++[0-9.]++(?:e-[0-9]+)?)?(?:[ \t,;]++([sp]))?[ \t,;]*+",
    re.IGNORECASE,
)
_BETWEEN_LINKS = re.compile(r'[\s,;"]+')
_PAIR_ID = re.compile(r"^[0-9]{1,9}(?: \|\|\|(?: |$)|[\t,;](?=\"?[0-9]+[-?p][0-9]+(?:[ \"]|$))|\t$)")
_MAX_GAP = 100_000  # sentence numbers that a NAACL file may leave out


class Link(NamedTuple):
    """As the file has it."""

    source: int
    target: int
    sure: bool
    line: int


class Row(NamedTuple):
    """The links of a pair, and the number of words on each side if that is known."""

    links: list[Link]
    lengths: tuple[int, int] | None = None
    pair: Pair | None = None


class LinkFile:
    """Its `name`, its `format`, its `encoding` and any `base` that the format fixes are known once it is read."""

    def __init__(self, path: PathLike, options: BitextOptions) -> None:
        self._path, self._options = path, options
        self.name, self.format, self.encoding = str(path), "", options.encoding
        self.base: int | None = None

    def rows(self, pairs: Iterable[Pair] | None = None, bitext: str = "") -> Iterator[Row]:
        """A row for each of the pairs of the bitext so named; without them, for each pair that the file knows of."""
        pairs = None if pairs is None else iter(pairs)
        try:
            with TextFile(self._path, self._options.encoding) as file:
                self.name, self.format = file.name, links_format(file) or ""
                if self.format == "naacl":
                    self.base = 1
                    yield from _by_number(_read_naacl(file), file.name, pairs, bitext)
                else:
                    rows = _read_pharaoh(file) if self.format else self._beside_sentences(file)
                    yield from rows if pairs is None else _in_step(rows, file.name, pairs, bitext)
                self.encoding = file.encoding
        except InputError:
            deque(pairs or (), maxlen=0)  # a fault of the bitext comes first, since it may be the cause
            raise

    def _beside_sentences(self, file: TextFile) -> Iterator[Row]:
        try:
            opened = open_pairs([self._path], [file], self._options)
        except NotABitextError:
            opened = None
        if opened is None or not opened.has_links:
            raise InputError(
                f"{file.name} holds no links. Give a line of 0-0 1-2 ... for each pair, or NAACL or GIZA A3."
            )
        self.format, self.base = opened.format, 1 if opened.format == "giza" else None
        for line, source, target, text, _ in opened.pairs:
            links = _links(text, line, file)
            if opened.links_reversed:
                links = [link._replace(source=link.target, target=link.source) for link in links]
            yield Row(links, (len(split_on_spaces(source)), len(split_on_spaces(target))))


def links_format(file: TextFile) -> str | None:
    """The format of a file that holds links alone: pharaoh or naacl."""
    lines = [line for line in map(str.strip, file.peek().splitlines()[:200]) if line.strip(' \t,;"')]
    if not lines:
        return "pharaoh"
    if is_giza(file):
        return None
    naacl = sum(bool(_NAACL.fullmatch(line)) for line in lines)
    lines = [_PAIR_ID.sub("", line) for line in lines]
    pharaoh = sum(all(map(LINK.fullmatch, _items(line[:200])[:3] + _items(line[-200:])[-1:])) for line in lines)
    if 2 * max(naacl, pharaoh) < len(lines):
        return None
    return "naacl" if naacl > pharaoh else "pharaoh"


def _read_pharaoh(file: TextFile) -> Iterator[Row]:
    """A line a pair, which may start with the pair's number. A title, and the empty lines under it, are no pairs."""
    title = False
    for line, text in enumerate(file.lines(), 1):
        items = _items(text := _PAIR_ID.sub("", text))
        if (line == 1 or title) and re.search(r"[^\W\d_]{2}", text) and not any(map(LINK.fullmatch, items)):
            warn(f"{file.name}: {text[:40]!r} above the links is read as a title.")
            title = True
        elif items or not title:
            title = False
            yield Row(_links(text, line, file))


def _items(text: str) -> list[str]:
    return [item for item in _BETWEEN_LINKS.split(text) if item]


def _links(text: str, line: int, file: TextFile) -> list[Link]:
    links = []
    for item in _items(text):
        if (match := LINK.fullmatch(item)) is None:
            raise InputError(f"{file.name}, line {line}: {item[:30]!r} is not a link such as 3-4, or 3?4 if possible.")
        source, mark, target, suffix = match.groups()
        possible = mark in "?pP" or suffix in ("p", "P") or (mark == ":" and suffix == "0")
        links.append(Link(int(source), int(target), not possible, line))
    return links


def _row(links: list[Link], pair: Pair) -> Row:
    return Row(links, (len(pair.source), len(pair.target)), pair)


def _in_step(rows: Iterable[Row], name: str, pairs: Iterable[Pair], bitext: str) -> Iterator[Row]:
    """Blank lines at the end of either file are no fault."""
    linked, paired, surplus = 0, 0, False
    for row, pair in zip_longest(rows, pairs):
        linked, paired = linked + (row is not None), paired + (pair is not None)
        if pair is None:
            surplus = surplus or bool(row and row.links)
        else:
            surplus = surplus or (row is None and bool(pair.source or pair.target))
            yield _row(row.links if row else [], pair)
    if surplus:
        raise InputError(
            f"{name} has links for {linked:,} pairs but {bitext} has {paired:,}. "
            "Give a line for each pair, empty if it has no links."
        )


def _read_naacl(file: TextFile) -> dict[int, list[Link]]:
    """A link a line: sentence, source position, target position, then S or P and a confidence, if any."""
    sentences: dict[int, list[Link]] = {}
    for line, text in enumerate(file.lines(), 1):
        if match := _NAACL.fullmatch(text.strip()):
            sure = (match[4] or match[5] or "S").upper() == "S"
            sentences.setdefault(int(match[1]), []).append(Link(int(match[2]), int(match[3]), sure, line))
        elif text.strip(" \t,;") and (sentences or re.match(r"\s*[0-9]+\s+[0-9]", text)) and text.lstrip()[0] != "#":
            raise InputError(f"{file.name}, line {line}: expected a sentence number, two positions, and S or P if any.")
    return sentences


def _by_number(sentences: dict[int, list[Link]], name: str, pairs: Iterable[Pair] | None, bitext: str) -> Iterator[Row]:
    first, unknown = 0 if 0 in sentences else 1, set(sentences)
    if pairs is None:
        numbers = range(first, min(max(sentences, default=0), len(sentences) + _MAX_GAP) + 1)
        unknown.difference_update(numbers)
        problem = "is far beyond the others"
        yield from (Row(sentences.get(number, [])) for number in numbers)
    else:
        count = 0
        for count, pair in enumerate(pairs, 1):
            number = first + count - 1 if pair.number is None else pair.number
            unknown.discard(number)
            yield _row(sentences.get(number, []), pair)
        problem = f"is not among the {count:,} of {bitext}"
    if unknown:
        raise InputError(
            f"{name}, line {sentences[min(unknown)][0].line}: sentence {min(unknown)} {problem}. "
            "Give the sentences that these links were made for."
        )
