"""GIZA++'s A3 files: a comment, the target sentence, then each source word with the target positions it yields."""

import re
from collections.abc import Iterator

from xner_torch.data.bitext.pairs import BitextOptions, PairFile, RawPair
from xner_torch.data.files import TextFile
from xner_torch.data.tokenize import split_on_spaces
from xner_torch.errors import InputError

_NULL = re.compile(r"^[ \t]*NULL[ \t]+\(\{", re.MULTILINE | re.IGNORECASE)
_WORD = re.compile(r"[ \t]*+([^ \t]++)[ \t]++\(\{([0-9 \t]*+)\}\)[ \t]*+")


def is_giza(file: TextFile) -> bool:
    return _NULL.search(file.peek().replace("\r", "\n")) is not None


def open_giza(file: TextFile, options: BitextOptions) -> PairFile:
    """GIZA's source is the line with the links. `--sides 2 1` takes the other."""
    sides = tuple(options.sides or "12")
    if sorted(sides) != ["1", "2"]:
        raise InputError(f"--sides: the sides of {file.name} are 1, the line with the links, and 2.")
    pairs, reverse = _pairs(file), sides[0] == "2"
    if reverse:
        pairs = (pair._replace(source=pair.target, target=pair.source) for pair in pairs)
    return PairFile("giza", pairs, (sides[0], sides[1]), tokenized=True, has_links=True, links_reversed=reverse)


def _pairs(file: TextFile) -> Iterator[RawPair]:
    above: list[str] = []
    for line, text in enumerate(file.lines(), 1):
        if _NULL.match(text):
            # An empty target leaves only the comment; a target may itself begin with #.
            if not above or (len(above) > 1 and not above[-2].lstrip().startswith("#")):
                raise InputError(f"{file.name}, line {line}: a # comment and a sentence must come before these links.")
            target = "" if len(above) == 1 and above[0].lstrip().startswith("#") else above[-1]
            yield _pair(text, target, line, file.name)
            above = []
        elif text.strip():
            above.append(text)
            if len(above) > 2 and not above[1].lstrip().startswith("#"):
                raise InputError(f"{file.name}, line {line}: expected links that begin with NULL ({{ }}). Repair it.")
    if above:
        raise InputError(f"{file.name} ends in the middle of a pair, before its NULL ({{ }}) line. Complete it.")


def _pair(text: str, target: str, line: int, name: str) -> RawPair:
    words: list[str] = []
    links, end = [], 0
    length = len(split_on_spaces(target))
    while word := _WORD.match(text, end):
        for position in word[2].split():
            if len(position) > 9 or not 1 <= int(position) <= length:
                raise InputError(
                    f"{name}, line {line}: a link to word {position[:12]}, in a sentence of {length}. Repair the pair."
                )
            links.append(f"{len(words)}-{position}")  # NULL is word 0
        words.append(word[1])
        end = word.end()
    if end < len(text):
        raise InputError(f"{name}, line {line}: expected word ({{ positions }}) at {text[end : end + 30]!r}.")
    return RawPair(line, " ".join(words[1:]), target, " ".join(links))
