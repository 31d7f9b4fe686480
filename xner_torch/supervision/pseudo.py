"""A tagger's own predictions on raw text, as targets for the next (Täckström 2012, algorithm 1)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Gt, Lt

from xner_torch.data.corpus import Sentence
from xner_torch.models.tagset import TagSet
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import Loss, Targets

Probability = Annotated[float, Ge(0), Lt(1)]


@dataclass(frozen=True)
class SelfTrainingOptions:
    """What --unlabeled is used for: each round tags it with the last tagger, and trains a new one on all sources."""

    rounds: Annotated[int, Ge(0)] | None = None
    """Rounds of self-training: by default 5, or 1 for a transformer."""
    pseudo_labels: Literal["weighted", "sampled", "soft"] = "weighted"
    """weighted: each best path counts by its probability. sampled: it is kept with that probability. soft: the
    marginals are the targets, under KL."""
    sentence_threshold: Probability | None = None
    """The probability that a sentence's best path must pass: by default 0.5, or 0 for soft targets."""
    token_threshold: Probability = 0.0
    """A word whose best tag has a lower marginal gets no target."""
    unlabeled_weight: Annotated[float, Gt(0), Lt(1e6)] = 1.0
    """The weight of the loss on these targets."""
    transductive: bool = False
    """Keep the sentences of --dev and --test that occur in --unlabeled. By default they are left out."""

    @property
    def loss(self) -> Loss:
        return "kl" if self.pseudo_labels == "soft" else "likelihood"

    @property
    def threshold(self) -> float:
        default = 0.0 if self.pseudo_labels == "soft" else 0.5
        return default if self.sentence_threshold is None else self.sentence_threshold


def pseudo_labels(
    text: Sequence[Sentence],
    posteriors: Iterable[Posterior],
    tagset: TagSet,
    options: SelfTrainingOptions,
    seed: Sequence[int],
) -> Iterator[dict[str, Any]]:
    """Rows of examples, for the sentences that the tagger is sure enough of."""
    draws = np.random.default_rng(seed).random(len(text))
    for sentence, posterior, draw in zip(text, posteriors, draws, strict=True):
        if posterior.probability < options.threshold or (
            options.pseudo_labels == "sampled" and draw > posterior.probability
        ):
            continue
        best = tagset.one_hot(tagset.tags[tag] for tag in posterior.path)
        weight = ((best * posterior.marginals).sum(1) >= options.token_threshold).astype(np.float32)
        if options.pseudo_labels == "weighted":
            weight *= posterior.probability
        if weight.any():
            yield Targets(posterior.marginals if options.pseudo_labels == "soft" else best, weight).row(sentence)
