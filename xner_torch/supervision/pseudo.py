"""A tagger's own predictions on raw text, as targets for the next tagger.

In a language that it knows poorly, a tagger's best paths miss many entities, and the sentences that it is sure of hold
fewer still. A tagger that learns from those, as in Täckström (2012, algorithm 1), drifts towards O. Cautious targets,
the default, keep every sentence, and do not train a word as O if the tagger has doubts about it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Ge, Lt

from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import Span, spans_of, tags_of
from xner_torch.models.folding import unmarked
from xner_torch.models.tagset import TagSet
from xner_torch.settings import Count
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import Floats, Targets

Probability = Annotated[float, Ge(0), Lt(1)]

DOUBT = 0.1
"""A word that is this likely to be in an entity is not trained as O."""
ELSEWHERE = 0.7
"""The most that the other mentions of a name count for in its type."""


@dataclass(frozen=True)
class SelfTrainingOptions:
    """What --unlabeled is used for: a tagger tags it, and the next tagger learns from those tags."""

    max_sentences: Count | Literal["auto"] | None = None
    """Use this many sentences, those with the most new names. auto is all of them for features; for a transformer it
    is 2,500 on a CPU and 200,000 on a GPU."""
    rounds: Annotated[int, Ge(0)] | None = None
    """Rounds of self-training, each on all sources: by default 5, or 1 for a transformer."""
    pseudo_labels: Literal["cautious", "weighted", "sampled", "soft"] | None = None
    """cautious: the best path, in which a name's other mentions help to decide its type and doubtful words get no
    target. weighted: each best path counts by its probability. sampled: it is kept with that probability. soft: the
    marginals are the targets, under KL. The default is cautious, or soft where the text has a teacher."""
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

    text: raw sentences. Cautious targets compare the mentions of a name among them, so give many at once.
    posteriors: what the tagger thinks of each of them, over the tags of `tagset`.
    seed: decides which sentences are sampled.
    """
    posteriors, kind = list(posteriors), options.pseudo_labels or "cautious"
    cautious = kind == "cautious" and not tagset.plain
    agreed = _with_agreed_types(text, posteriors, tagset) if cautious else []
    draws = np.random.default_rng(seed).random(len(text))
    for number, (path, probability, marginals) in enumerate(posteriors):
        if probability < options.threshold or (kind == "sampled" and draws[number] > probability):
            continue
        target = tagset.one_hot(tagset.tags[tag] for tag in path)
        weight = ((target * marginals).sum(1) >= options.token_threshold).astype(np.float32)
        if kind == "weighted":
            weight *= probability
        elif kind == "soft":
            target = marginals
        elif cautious:
            target = tagset.one_hot(agreed[number])
            weight[(target[:, 0] == 1) & (marginals[:, 1:].sum(1) > DOUBT)] = 0
        if weight.any():
            yield Targets(target, weight).row(text[number])


def _with_agreed_types(text: Sequence[Sentence], posteriors: Sequence[Posterior], tagset: TagSet) -> list[list[str]]:
    """The tags of each best path, with each entity's type chosen from all mentions of the same words."""
    mentions: defaultdict[str, list[tuple[int, Span, Floats]]] = defaultdict(list)
    for number, (sentence, (path, _, marginals)) in enumerate(zip(text, posteriors, strict=True)):
        for span in spans_of([tagset.tags[tag] for tag in path]):
            words = marginals[span.start : span.end, 1:]
            votes = words.reshape(len(words), len(tagset.types), -1).sum(2).mean(0)  # B and I together
            mentions[unmarked(" ".join(sentence.tokens[span.start : span.end])).lower()].append((number, span, votes))
    spans: list[list[Span]] = [[] for _ in text]
    for found in mentions.values():
        total = np.sum([votes for _, _, votes in found], 0)
        for number, span, votes in found:
            others = ELSEWHERE * (total - votes) / ((total - votes).sum() + 1)
            best = ((1 - others.sum()) * votes / votes.sum() + others).argmax()
            spans[number].append(span._replace(type=tagset.types[best]))
    return [tags_of(found, len(sentence.tokens)) for found, sentence in zip(spans, text, strict=True)]
