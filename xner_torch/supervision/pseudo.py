"""A tagger's own predictions on raw text, as targets for the next tagger.

In a language that it knows poorly, a tagger's best paths hold fewer entities than its probabilities expect, and the
sentences that it is sure of hold fewer still. A tagger that learns from those, as in Täckström (2012, algorithm 1),
drifts towards O. Balanced targets, the default, keep every sentence and as many entity words as the tagger expects.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Lt

from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import tags_of
from xner_torch.models.tagset import TagSet
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import Floats, Targets

Probability = Annotated[float, Ge(0), Lt(1)]

DOUBT = 0.1
"""A word that is this likely to be in an entity is not trained as O."""


@dataclass(frozen=True)
class SelfTrainingOptions:
    """What --unlabeled is used for: each round tags it with the last tagger, and trains a new one on all sources."""

    rounds: Annotated[int, Ge(0)] | None = None
    """Rounds of self-training: by default 5, or 1 for a transformer."""
    pseudo_labels: Literal["balanced", "weighted", "sampled", "soft"] | None = None
    """balanced: as many words are tagged as entities as the tagger expects, and doubtful words get no target.
    weighted: each best path counts by its probability. sampled: it is kept with that probability. soft: the marginals
    are the targets, under KL. The default is balanced, or soft where the text has a teacher."""
    sentence_threshold: Probability | None = None
    """The probability that a sentence's best path must pass: by default 0, or 0.5 for weighted and sampled."""
    token_threshold: Probability = 0.0
    """A word whose best tag has a lower marginal gets no target."""
    transductive: bool = False
    """Keep the sentences of --dev and --test that occur in --unlabeled. By default they are left out."""

    @property
    def threshold(self) -> float:
        default = 0.5 if self.pseudo_labels in ("weighted", "sampled") else 0.0
        return default if self.sentence_threshold is None else self.sentence_threshold


def pseudo_labels(
    text: Sequence[Sentence],
    posteriors: Iterable[Posterior],
    tagset: TagSet,
    options: SelfTrainingOptions,
    seed: Sequence[int],
) -> Iterator[dict[str, Any]]:
    """Rows of examples, for the sentences that get a target.

    text: raw sentences. Balanced targets are balanced over all of them, so give many at once.
    posteriors: what the tagger thinks of each of them, over the tags of `tagset`.
    seed: decides which sentences are sampled.
    """
    posteriors, kind = list(posteriors), options.pseudo_labels or "balanced"
    cutoff = _cutoff(posteriors)
    draws = np.random.default_rng(seed).random(len(text))
    for sentence, (path, probability, marginals), draw in zip(text, posteriors, draws, strict=True):
        if probability < options.threshold or (kind == "sampled" and draw > probability):
            continue
        target = tagset.one_hot(tagset.tags[tag] for tag in path)
        weight = ((target * marginals).sum(1) >= options.token_threshold).astype(np.float32)
        if kind == "weighted":
            weight *= probability
        elif kind == "soft":
            target = marginals
        elif kind == "balanced" and not tagset.plain:
            target = tagset.one_hot(_tags_above(cutoff, marginals, tagset))
            weight[(target[:, 0] == 1) & (_in_entity(marginals) > DOUBT)] = 0
        if weight.any():
            yield Targets(target, weight).row(sentence)


def _in_entity(marginals: Floats) -> Floats:
    """(length,): the probability that each word is in an entity."""
    return marginals[:, 1:].sum(1)


def _cutoff(posteriors: Sequence[Posterior]) -> float:
    """The probability of being in an entity that as many words reach as the tagger expects in entities."""
    chances = np.sort(np.concatenate([[], *(_in_entity(each.marginals) for each in posteriors)]))
    expected = round(chances.sum())
    return chances[-expected] if expected else np.inf


def _tags_above(cutoff: float, marginals: Floats, tagset: TagSet) -> list[str]:
    """BIO tags that put the words which reach the cutoff into entities, each with the type that its words favour."""
    by_type = marginals[:, 1:].reshape(len(marginals), len(tagset.types), -1)
    # The last axis is B and I, or I alone. Under IO, a word therefore always continues the entity before it.
    continues = by_type[..., -1].sum(1) >= by_type[..., 0].sum(1)
    entities: list[list[int]] = []
    for word in np.flatnonzero(_in_entity(marginals) >= cutoff).tolist():
        if entities and entities[-1][-1] == word - 1 and continues[word]:
            entities[-1].append(word)
        else:
            entities.append([word])
    spans = ((words[0], words[-1] + 1, tagset.types[by_type[words].sum((0, 2)).argmax()]) for words in entities)
    return tags_of(spans, len(marginals))
