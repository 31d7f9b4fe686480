"""A statistical and an embedding aligner together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from xner_torch.align.links import Link, Words
from xner_torch.align.statistical import StatisticalAligner

if TYPE_CHECKING:
    from xner_torch.align.embedding import EmbeddingAligner

NEGLIGIBLE = 0.01


@dataclass(frozen=True)
class EnsembleAligner:
    """Keeps a link if the mean of its probabilities under the two reaches the threshold of `statistical`."""

    statistical: StatisticalAligner
    embedding: "EmbeddingAligner"

    def align(self, sources: Sequence[Words], targets: Sequence[Words]) -> Iterator[list[Link]]:
        """The sorted links of each pair, in order. A pair with an empty side has none."""
        members = replace(self.statistical, symmetrization="posterior", threshold=NEGLIGIBLE), self.embedding
        for one, other in zip(*(member.align(sources, targets) for member in members), strict=True):
            mean: defaultdict[tuple[int, int], float] = defaultdict(float)
            for source, target, probability in one + other:
                mean[source, target] += probability / 2
            yield sorted(Link(*words, p) for words, p in mean.items() if p >= self.statistical.threshold)
