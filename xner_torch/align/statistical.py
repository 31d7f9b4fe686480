"""An aligner that was trained on sentence pairs: any two-way model, and a way to symmetrise it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import ClassVar, Protocol, Self

import numpy as np

from xner_torch.align.corpus import CommonWords, check_pairs, common_words, seem_swapped, spans
from xner_torch.align.dictionary import Dictionary, gloss
from xner_torch.align.links import Link, Words
from xner_torch.align.parallel import ordered_map
from xner_torch.align.symmetrize import Symmetrization, symmetrize
from xner_torch.errors import InputError, warn

CELLS_PER_BLOCK = 1 << 20


class TwoWayModel(Protocol):
    """A model of the target given the source, and one of the source given the target."""

    name: ClassVar[str]
    max_words: ClassVar[int]
    """The longest sentence that the model can align."""

    @property
    def symmetrization(self) -> Symmetrization:
        """The method that suits the model best."""
        ...

    def posteriors(self, sources: Sequence[Words], targets: Sequence[Words]) -> tuple[np.ndarray, np.ndarray]:
        """The forward and the backward posterior of each cell. No sentence is empty."""
        ...

    def translated(self, dictionary: Dictionary) -> Self:
        """The model with each target word's parameters shared out among its translations, if it has any."""
        ...

    def write(self, folder: Path) -> None:
        """Store the model in this folder, which exists."""
        ...


@dataclass(frozen=True)
class StatisticalAligner:
    """Links the words of any sentence pairs, seen in training or not."""

    model: TwoWayModel
    symmetrization: Symmetrization
    threshold: float
    glosses: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Replaces target words before the model sees them."""
    common_words: CommonWords = field(default=([], []), repr=False)
    """Of the pairs that the aligner was made for."""
    threads: int | None = None
    capitalised: Sequence[Sequence[str]] | None = field(default=None, repr=False)
    """Of each side of those pairs. The model itself knows no case, and a translation needs it."""

    def align(self, sources: Sequence[Words], targets: Sequence[Words]) -> Iterator[list[Link]]:
        """The sorted links of each pair, in order. A pair with an empty side has none."""
        check_pairs(sources, targets)
        if seem_swapped(self.common_words, common_words(sources, targets)):
            raise InputError(
                "The sides are swapped from the first pair on: the aligner was trained with these languages "
                "the other way round. Give them in that order."
            )
        heights, widths = (np.array([len(words) for words in side], np.int64) for side in (sources, targets))
        too_long = np.maximum(heights, widths) > self.model.max_words
        if too_long.any():
            warn(
                f"{too_long.sum():,} of {len(sources):,} pairs, the first being pair {too_long.argmax() + 1}, get no "
                f"links: this aligner takes up to {self.model.max_words:,} words a side. Split them into sentences."
            )
            heights[too_long] = 0

        def block(span: slice) -> list[list[Link]]:
            pairs = (span.start + np.flatnonzero(heights[span] * widths[span])).tolist()
            if not pairs:
                return [[] for _ in heights[span]]
            posteriors = self.model.posteriors(
                [sources[pair] for pair in pairs], gloss([targets[pair] for pair in pairs], self.glosses)
            )
            return symmetrize(*posteriors, heights[span], widths[span], self.symmetrization, self.threshold)

        for links in ordered_map(block, spans(heights * widths, CELLS_PER_BLOCK), self.threads):
            yield from links
