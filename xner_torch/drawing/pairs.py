"""A sentence above its translation, with the links between them and the probabilities that cross them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple
from unicodedata import category, east_asian_width

from xner_torch.data.tags import split_tag
from xner_torch.drawing.markup import direction, render
from xner_torch.errors import InputError

if TYPE_CHECKING:
    from xner_torch.align import Link

Distribution = Mapping[str, float]
WORD_SIZE, LABEL_SIZE = 15, 11
PADDING, GAP, NARROWEST, MARGIN = 12, 5, 32, 62


@dataclass(frozen=True)
class AlignedPair:
    """A sentence pair that draws itself.

    links: an aligner's, or (source, target) places from 0.
    teacher: for each source word, the probability of each type and of O.
    projected, weights: for each target word, the probability of each tag, and its weight in the loss.
    """

    source: Sequence[str]
    target: Sequence[str]
    links: "Sequence[Link | tuple[int, int]]"
    teacher: Sequence[Distribution] | None = None
    projected: Sequence[Distribution] | None = None
    weights: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if isinstance(self.source, str) or isinstance(self.target, str):
            raise TypeError("Each side must be a list of words.")
        for link in self.links:
            if not (0 <= link[0] < len(self.source) and 0 <= link[1] < len(self.target)):
                sizes = f"{len(self.source)} and {len(self.target)} words"
                raise InputError(f"The link {link[0]}-{link[1]} lies outside a pair of {sizes}. Count from 0.")

    def svg(self) -> str:
        """A picture that stands alone, on a light page or a dark one."""
        top, bottom = _row(self.source, self.teacher, None), _row(self.target, self.projected, self.weights)
        extents = [sum(word.room for word in row) for row in (top, bottom)]
        left = MARGIN if self.teacher or self.projected else 0
        top, bottom = (_placed(row, left, max(extents)) for row in (top, bottom))
        links = [(top[link[0]], bottom[link[1]], link[2] if len(link) > 2 else 1.0) for link in self.links]
        return render("pair.svg", pair=self, top=top, bottom=bottom, links=links, width=left + max(extents) + 2)

    def _repr_html_(self) -> str:
        return f'<div style="overflow-x:auto;margin:.6em 0">{self.svg()}</div>'


class _Word(NamedTuple):
    text: str
    width: int
    room: int
    distribution: Distribution
    """Empty if nothing is said of the word."""
    weight: float | None
    x: int = 0

    @property
    def shares(self) -> dict[str, float]:
        """By type, with B and I together."""
        shares: dict[str, float] = defaultdict(float)
        for tag, probability in self.distribution.items():
            shares[_type_of(tag)] += probability
        return shares

    @property
    def type(self) -> str:
        shares = self.shares
        return max(shares, key=shares.__getitem__, default="O")

    @property
    def tag(self) -> str:
        """The likeliest of the likeliest type."""
        tags = (tag for tag in self.distribution if _type_of(tag) == self.type)
        return max(tags, key=self.distribution.__getitem__, default="")


def _type_of(tag: str) -> str:
    return split_tag(tag)[1] if tag[:2] in ("B-", "I-") else tag


def _row(words: Sequence[str], said: Sequence[Distribution] | None, weights: Sequence[float] | None) -> list[_Word]:
    row = []
    for place, text in enumerate(words):
        width, weight = max(NARROWEST, _width(text, WORD_SIZE) + PADDING), weights[place] if weights else None
        word = _Word(text, width, 0, said[place] if said and weight != 0 else {}, weight)
        row.append(word._replace(room=max(width, _width(word.tag, LABEL_SIZE)) + GAP))
    return row


def _placed(row: list[_Word], left: int, extent: int) -> list[_Word]:
    """Centred, and in the order in which the language is read."""
    x, placed = (extent - sum(word.room for word in row)) // 2, []
    backwards = direction("".join(word.text for word in row)) == "rtl"
    for word in row:
        middle = x + word.room // 2
        placed.append(word._replace(x=left + (extent - middle if backwards else middle)))
        x += word.room
    return placed


def _width(text: str, size: int) -> int:
    """An estimate, since the reader's browser chooses the font."""

    def ems(letter: str) -> float:
        if category(letter) in ("Mn", "Me", "Cf"):
            return 0
        if east_asian_width(letter) in "WF" or letter in "mwMW@%":
            return 1
        return 0.35 if letter in "iíjlIftr.,:;'!" else 0.72 if letter.isupper() or letter >= "\u0900" else 0.6

    return round(size * sum(map(ems, text)))
