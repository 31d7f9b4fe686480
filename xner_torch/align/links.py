"""What every aligner takes and gives."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

Words = Sequence[str]


class Link(NamedTuple):
    """Two words that translate each other, by position from 0."""

    source: int
    target: int
    probability: float = 1.0


class Aligner(Protocol):
    """Anything that links the words of sentence pairs."""

    def align(self, sources: Sequence[Words], targets: Sequence[Words]) -> Iterator[list[Link]]:
        """The sorted links of each pair, in order. A pair with an empty side has none."""
        ...
