"""IBM Model 1 and the HMM, as two-way models."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from xner_torch.align.corpus import Side, trainable
from xner_torch.align.em import Model, Workspace, iterate
from xner_torch.align.links import Words
from xner_torch.align.settings import Settings
from xner_torch.progress import track


@dataclass(frozen=True)
class HmmModel:
    directions: Model
    max_words: int = 5000

    @classmethod
    def train(
        cls, sources: Sequence[Words], targets: Sequence[Words], settings: Settings, threads: int | None = None
    ) -> "HmmModel":
        source, target = map(Side.encode, trainable(sources, targets))
        total = settings.model1_iterations + settings.hmm_iterations
        for model, _ in track(iterate(source, target, settings, threads), "Training the aligner", total):
            last = model
        return cls(last)

    def posteriors(self, sources: Sequence[Words], targets: Sequence[Words]) -> tuple[np.ndarray, np.ndarray]:
        lexicon = self.directions[0].lexicon
        workspace = Workspace(Side.encode(sources), Side.encode(targets), (lexicon.source, lexicon.target))
        batches = [batch.posteriors for batch in workspace.expect(self.directions, threads=1)]
        return np.concatenate([forward.links for forward, _ in batches]), np.concatenate(
            [backward.links for _, backward in batches]
        )
