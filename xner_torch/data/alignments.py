"""Word alignments: Pharaoh, NAACL 2003, GIZA A3, and the links that a bitext's own file holds."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from xner_torch.data.bitext import Bitext, read_bitext
from xner_torch.data.bitext.giza import is_giza
from xner_torch.data.bitext.opening import open_pairs
from xner_torch.data.bitext.pairs import Choice, NotABitextError
from xner_torch.data.bitext.sides import LINK
from xner_torch.data.errors import InputError, InputWarning
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.tokenize import split_on_spaces

__all__ = ["Alignment", "read_aligned_bitext", "read_alignments"]

_NAACL = re.compile(
    r"([0-9]{1,9})[ \t,;]++([0-9]{1,9})[ \t,;]++([0-9]{1,9})(?:[ \t,;]++([sp]))?"
    r"(?:[ \t,;]++[0-9.]++(?:e-[0-9]+)?)?(?:[ \t,;]++([sp]))?[ \t,;]*+",
    re.IGNORECASE,
)
_BETWEEN_LINKS = re.compile(r'[\s,;"]+')
_ENOUGH = 10  # pairs; among so many, some link would have touched a word 0
_CLEARLY_REVERSED = 5  # shapes of pair that the links overrun
_MAX_GAP = 100_000  # sentence numbers that a NAACL file may leave out


@dataclass(slots=True)
class Alignment:
    """The links of one sentence pair, as (source, target) positions from 0. No link is in both sets."""

    sure: set[tuple[int, int]] = field(default_factory=set)
    possible: set[tuple[int, int]] = field(default_factory=set)


class _PastTheEndError(InputError):
    """A link to a word that its sentence does not have."""


class _Link(NamedTuple):
    """As the file has it."""

    source: int
    target: int
    sure: bool
    line: int


@dataclass
class _Written:
    format: str
    pairs: list[list[_Link]]
    base: int | None = None
    lengths: list[tuple[int, int]] | None = None


def read_alignments(
    path: PathLike,
    bitext: Bitext | None = None,
    *,
    base: int | None = None,
    encoding: str | None = None,
    sides: Sequence[str] | None = None,
) -> list[Alignment]:
    """The links of each pair, less those to NULL. With a bitext, their number and their range are checked.

    base: the number of a sentence's first word, 0 or 1. It is detected by default.
    sides: as in `read_bitext`, for a file that also holds the sentences.
    """
    return read_with_details(path, bitext, base, encoding, sides)[0]


def read_aligned_bitext(
    paths: PathLike | Sequence[PathLike], links: PathLike, *, base: int | None = None, **options: Any
) -> tuple[Bitext, list[Alignment]]:
    """A bitext, tokenised as its links count words, and those links. `options` are those of `read_bitext`.

    Other aligners count words by spaces and ours by its own tokens. Links of the first kind would fit our tokens
    too, but point at the wrong ones, so spaces are tried first.
    """
    bitext, alignments, _ = read_aligned_with_details(paths, links, base, options)
    return bitext, alignments


def read_aligned_with_details(
    paths: PathLike | Sequence[PathLike], links: PathLike, base: int | None, options: dict[str, Any]
) -> tuple[Bitext, list[Alignment], dict[str, Any]]:
    def read(tokenized: bool | None) -> tuple[Bitext, list[Alignment], dict[str, Any]]:
        settings: dict[str, Any] = options | {"tokenized": tokenized}
        bitext = read_bitext(paths, **settings)
        return bitext, *read_with_details(links, bitext, base, options.get("encoding"), options.get("sides"))

    if options.get("tokenized") is None:
        with suppress(_PastTheEndError):
            return read(True)
    return read(options.get("tokenized"))


def read_with_details(
    path: PathLike, bitext: Bitext | None, base: int | None, encoding: str | None, sides: Sequence[str] | None
) -> tuple[list[Alignment], dict[str, Any]]:
    if base not in (None, 0, 1):
        raise InputError(f"--base is 0 or 1, not {base}.")
    with TextFile(path, encoding) as file:
        match links_format(file):
            case "naacl":
                written = _read_naacl(file, bitext)
            case "pharaoh":
                written = _Written("pharaoh", [_links(text, line, file) for line, text in enumerate(file.lines(), 1)])
            case _:
                written = _read_beside_sentences(path, file, sides)
    if bitext is not None:
        _fit(written, bitext, file.name)
    if base is None:
        base = _detect_base(written, file.name) if written.base is None else written.base
    if written.lengths is not None:
        _turn_round(written, written.lengths, base, file.name)
        _check_range(written, written.lengths, base, file.name)
    alignments = [_alignment(links, base) for links in written.pairs]
    return alignments, {"format": written.format, "encoding": file.encoding, "base": base}


def links_format(file: TextFile) -> str | None:
    """The format of a file that holds links alone: pharaoh or naacl."""
    lines = [line for line in map(str.strip, file.peek().splitlines()[:200]) if line]
    if not lines:
        return "pharaoh"
    if is_giza(file):
        return None
    naacl = sum(bool(_NAACL.fullmatch(line)) for line in lines)
    pharaoh = sum(all(map(LINK.fullmatch, _items(line[:200])[:3] + _items(line[-200:])[-1:])) for line in lines)
    if 2 * max(naacl, pharaoh) < len(lines):
        return None
    return "naacl" if naacl > pharaoh else "pharaoh"


def _items(text: str) -> list[str]:
    return [item for item in _BETWEEN_LINKS.split(text) if item]


def _links(text: str, line: int, file: TextFile) -> list[_Link]:
    links = []
    for item in _items(text):
        if (match := LINK.fullmatch(item)) is None:
            raise InputError(f"{file.name}, line {line}: {item[:30]!r} is not a link such as 3-4, or 3?4 if possible.")
        source, mark, target, suffix = match.groups()
        possible = mark in "?pP" or suffix in ("p", "P") or (mark == ":" and suffix == "0")
        links.append(_Link(int(source), int(target), not possible, line))
    return links


def _read_naacl(file: TextFile, bitext: Bitext | None) -> _Written:
    """A link a line: sentence, source position, target position, then S or P and a confidence, if any."""
    sentences: dict[int, list[_Link]] = {}
    for line, text in enumerate(file.lines(), 1):
        if match := _NAACL.fullmatch(text.strip()):
            sure = (match[4] or match[5] or "S").upper() == "S"
            sentences.setdefault(int(match[1]), []).append(_Link(int(match[2]), int(match[3]), sure, line))
        elif text.strip(" \t,;") and (sentences or re.match(r"\s*[0-9]+\s+[0-9]", text)) and text.lstrip()[0] != "#":
            raise InputError(f"{file.name}, line {line}: expected a sentence number, two positions, and S or P if any.")
    first = 0 if 0 in sentences else 1
    if bitext is not None:
        numbers: Sequence[int] = bitext.numbers or range(first, first + len(bitext))
    else:
        numbers = range(first, min(max(sentences, default=0), len(sentences) + _MAX_GAP) + 1)
    if unknown := sentences.keys() - numbers:
        number = min(unknown)
        problem = f"is not among the {len(bitext):,} of {bitext.name}" if bitext else "is far beyond the others"
        raise InputError(
            f"{file.name}, line {sentences[number][0].line}: sentence {number} {problem}. "
            "Give the sentences that these links were made for."
        )
    return _Written("naacl", [sentences.get(number, []) for number in numbers], base=1)


def _read_beside_sentences(path: PathLike, file: TextFile, sides: Sequence[str] | None) -> _Written:
    try:
        opened = open_pairs([path], [file], Choice(sides))
    except NotABitextError:
        opened = None
    if opened is None or not opened.has_links:
        raise InputError(f"{file.name} holds no links. Give a line of 0-0 1-2 ... for each pair, or NAACL or GIZA A3.")
    pairs, lengths = [], []
    for line, source, target, links, _ in opened.pairs:
        pairs.append(_links(links, line, file))
        lengths.append((len(split_on_spaces(source)), len(split_on_spaces(target))))
    if opened.links_reversed:
        pairs = _reversed(pairs)
    return _Written(opened.format, pairs, 1 if opened.format == "giza" else None, lengths)


def _fit(written: _Written, bitext: Bitext, name: str) -> None:
    """Blank lines at the end of either file are no fault."""
    count = len(written.pairs)
    if any(written.pairs[len(bitext) :]) or any(bitext.sources[count:]) or any(bitext.targets[count:]):
        raise InputError(
            f"{name} has links for {count:,} pairs but {bitext.name} has {len(bitext):,}. "
            "Give a line for each pair, empty if it has no links."
        )
    written.pairs = written.pairs[: len(bitext)] + [[] for _ in range(len(bitext) - count)]
    written.lengths = list(zip(map(len, bitext.sources), map(len, bitext.targets), strict=True))


def _detect_base(written: _Written, name: str) -> int:
    if not any(written.pairs) or any(0 in link[:2] for link in chain.from_iterable(written.pairs)):
        return 0
    if sum(map(bool, written.pairs)) >= _ENOUGH or (written.lengths and any(_beyond(written, written.lengths, 0))):
        return 1
    problem = f"{name} has too few links to tell whether they count words from 0 or from 1"
    if written.lengths:
        raise InputError(f"{problem}. Give --base 0 or --base 1.")
    warnings.warn(f"{problem}. None is 0, so 1 is assumed; --base 0 says otherwise.", InputWarning, stacklevel=4)
    return 1


def _beyond(written: _Written, lengths: Iterable[tuple[int, int]], base: int) -> Iterator[tuple[_Link, int, int]]:
    for links, (sources, targets) in zip(written.pairs, lengths, strict=True):
        for link in links:
            if link.source - base >= sources or link.target - base >= targets:
                yield link, sources, targets


def _reversed(pairs: list[list[_Link]]) -> list[list[_Link]]:
    return [[link._replace(source=link.target, target=link.source) for link in links] for links in pairs]


def _turn_round(written: _Written, lengths: list[tuple[int, int]], base: int, name: str) -> None:
    """Links that give the target first overrun many pairs, and fit every pair the other way round."""
    overrun = {(sources, targets) for _, sources, targets in _beyond(written, lengths, base)}
    if len(overrun) >= _CLEARLY_REVERSED and not any(_beyond(written, (pair[::-1] for pair in lengths), base)):
        written.pairs = _reversed(written.pairs)
        warnings.warn(f"{name}: the links fit only with the target first, and are read so.", InputWarning, stacklevel=4)


def _check_range(written: _Written, lengths: list[tuple[int, int]], base: int, name: str) -> None:
    for link, sources, targets in _beyond(written, lengths, base):
        if not any(_beyond(written, (pair[::-1] for pair in lengths), base)):
            cure = "The links fit the other way round, so swap the sides."
        elif base == 0 and not any(_beyond(written, lengths, 1)):
            cure = "If words count from 1 and 0 is NULL, give --base 1."
        else:
            cure = "Give the text tokenised as it was when the links were made."
        raise _PastTheEndError(
            f"{name}, line {link.line}: the link {link.source}-{link.target}, counted from {base}, is past the end "
            f"of a pair of {sources} and {targets} words. {cure}"
        )


def _alignment(links: list[_Link], base: int) -> Alignment:
    alignment = Alignment()
    for source, target, sure, _ in links:
        if source >= base and target >= base:
            (alignment.sure if sure else alignment.possible).add((source - base, target - base))
    alignment.possible -= alignment.sure
    return alignment
