"""The layout of a column file or a table, and tests of what its cells look like."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from xner_torch.data.parsing import split_row
from xner_torch.data.tags import OUTSIDE, split_tag

SPACES = " "
MAX_WIDTH = 500  # columns or fields
_SPACED_TAGS = re.compile(r"[BI]-\S+(?: (?!O\b|[BI]-)\S+)*|\S+")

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
    type: int | None = None  # holds the entity's type, where the tag is a bare B or I
    document: int | None = None  # names the document, in which the sentences may be numbered afresh
    sentence: int | None = None  # names the sentence, on each of its rows or on the first
    index: int | None = None  # counts the tokens of a sentence
    features: dict[str, int] = field(default_factory=dict)
    labels: set[str] = field(default_factory=set)

    def split(self, line: str) -> Row:
        if self.separator == SPACES:
            if " -X- _ " in line:  # Label Studio's export, whose types may hold spaces
                token, _, tags = line.partition(" -X- _ ")
                return [token.strip(" "), "-X-", "_", *_SPACED_TAGS.findall(tags)]
            return split_spaces(line)
        cells = line.split(self.separator)
        if " " in line or (self.separator != "\t" and "\t" in line):
            cells = [cell.strip(" \t") for cell in cells]
        if len(cells) == 1 and self.separator == "\t" and self.width > 1:
            spaced = split_spaces(line)
            return spaced if len(spaced) == self.width and is_tag(spaced[self.tag or -1]) else cells
        if self.quoted and '"' in line:
            # Two bare quotes, as a token and its lemma, look like one quoted separator.
            if self.quoted == "*" and len(parsed := split_row(line, self.separator)) >= self.width:
                return parsed
            return [self._unquote(cell) for cell in cells]
        return cells

    def is_row(self, line: str) -> bool:
        """Whether a line is a whole row if its quotation marks are taken for text."""
        cells = line.split(self.separator)
        coded = self.separator == "\t" or cells[-1] == cells[-1].upper() or '"' in cells or any(map(is_tag, cells))
        return len(cells) >= self.width and coded

    def _unquote(self, cell: str) -> str:
        if is_quoted(cell) and (self.quoted == "*" or any(mark in cell[1:-1] for mark in self.quoted + "\n")):
            return cell[1:-1].replace('""', '"')
        return cell


@lru_cache(maxsize=4096)
def is_tag(cell: str) -> bool:
    """Whether a cell is O, or a tag with a prefix or a suffix."""
    return cell in ("O", "o") or (split_tag(cell)[0] not in ("", "O") and len(cell) < 80 and cell.count(" ") < 4)


def holds_tags(cells: Sequence[str]) -> bool:
    """Whether a column is O and entity tags. Where O is left blank or is a dash, the tags must have prefixes."""
    filled = [cell for cell in cells if cell not in OUTSIDE - {"O", "o"} and cell != "0"]
    if len(filled) < len(cells) / 2:
        return share(lambda cell: is_tag(cell) and len(cell) > 2, filled) > 0.8
    return share(is_tag, filled) > 0.8 or share(lambda cell: cell in ("O", "o"), filled) >= 0.3


def like_tags(cells: Sequence[str], lenient: bool = True) -> bool:
    """Whether a column could hold plain or integer tags: short codes, or a few values that repeat."""
    if share(lambda cell: re.fullmatch(r"[A-Z][A-Z0-9$+_:-]{0,11}|[0-9]{1,2}|[^\w\s]{0,2}", cell), cells) >= 0.8:
        return lenient or share(lambda cell: re.search(r"\w", cell), cells) > 0.5
    varied = lenient or (len(set(cells)) > 2 and share(lambda cell: cell[-1:] in ".!?", cells) < 0.3)
    return varied and len(cells) >= (4 if lenient else 20) and len(set(cells)) <= len(cells) * (0.6 if lenient else 0.4)


def counts_tokens(cells: Sequence[str]) -> bool:
    if not cells or cells[0] not in ("0", "1") or not all(re.fullmatch("[0-9]{1,9}", cell) for cell in cells):
        return False
    steps = [later == cells[0] or int(later) == int(earlier) + 1 for earlier, later in pairwise(cells)]
    return sum(steps) >= 0.9 * len(steps) and (len(cells) == 1 or len(set(cells)) > 1)


def share(test: Callable[[str], object], cells: Sequence[str]) -> float:
    return sum(count for cell, count in Counter(cells).items() if test(cell)) / max(len(cells), 1)


def split_list(cell: str) -> Row:
    """The items of a cell that holds a sentence's tags, as a list in brackets or between spaces or commas."""
    return re.findall(r"""[^\s,\[\]'"]+""", cell)


def split_spaces(line: str) -> Row:
    # str.split() would also cut at U+00A0, U+0085 and U+2028, which can be tokens.
    return [cell for cell in line.replace("\t", " ").split(" ") if cell]


def is_quoted(cell: str) -> bool:
    return len(cell) > 1 and cell[0] == cell[-1] == '"' and '"' not in cell[1:-1].replace('""', "")
