"""An aligner that was trained on sentence pairs: any two-way model, and a way to symmetrise it."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol, Self

import numpy as np

from xner_torch.align.corpus import check_pairs, normalize, spans
from xner_torch.align.links import Link, Words
from xner_torch.align.parallel import ordered_map
from xner_torch.align.symmetrize import Symmetrization, symmetrize
from xner_torch.data.errors import InputWarning

CELLS_PER_BLOCK = 1 << 20
THRESHOLD = 0.4

Dictionary = Mapping[str, Mapping[str, float]]
"""For each word, the probability of each of its translations."""


class TwoWayModel(Protocol):
    """A model of the target given the source, and one of the source given the target."""

    max_words: int
    """The longest sentence that the model can align."""

    def posteriors(self, sources: Sequence[Words], targets: Sequence[Words]) -> tuple[np.ndarray, np.ndarray]:
        """The forward and the backward posterior of each cell. No sentence is empty."""
        ...

    def translated(self, dictionary: Dictionary) -> Self:
        """The model with each target word's parameters shared out among its translations, if it has any."""
        ...

    def write(self, folder: Path) -> None: ...


@dataclass(frozen=True)
class StatisticalAligner:
    """Links the words of any sentence pairs, seen in training or not."""

    model: TwoWayModel
    symmetrization: Symmetrization = "posterior"
    threshold: float = THRESHOLD
    glosses: Mapping[str, str] = field(default_factory=dict, repr=False)
    """Replaces target words before the model sees them."""
    threads: int | None = None

    def align(self, sources: Sequence[Words], targets: Sequence[Words]) -> Iterator[list[Link]]:
        """The sorted links of each pair, in order. A pair with an empty side has none."""
        check_pairs(sources, targets)
        heights, widths = (np.array([len(words) for words in side], np.int64) for side in (sources, targets))
        too_long = np.maximum(heights, widths) > self.model.max_words
        if too_long.any():
            warnings.warn(
                f"{too_long.sum():,} of {len(sources):,} pairs, the first being pair {too_long.argmax() + 1}, get no "
                f"links: this aligner takes up to {self.model.max_words:,} words a side. Split them into sentences.",
                InputWarning,
                stacklevel=2,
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


def gloss(sentences: Sequence[Words], glosses: Mapping[str, str]) -> Sequence[Words]:
    """Translate word for word. A word without a gloss stays as it is."""
    return [[glosses.get(normalize(word), word) for word in words] for words in sentences] if glosses else sentences
