"""From the CRF's distribution over a batch to tags, and to entities with their probabilities."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch

from xner_torch.chain import Chain
from xner_torch.data.partial import members
from xner_torch.data.tags import Span, spans_of, tags_of
from xner_torch.models.tagset import TagSet

Scored = list[tuple[Span, float]]
"""The entities of a sentence in order, each with the probability of exactly its span and type."""
LONGEST_ALTERNATIVE = 20
"""The most words in an entity that is not on the best path. It bounds the work of a low threshold."""


def best_tags(chain: Chain, tagset: TagSet) -> list[list[str]]:
    """The likeliest path of each sentence, as BIO or plain tags."""
    names, rows = np.array(tagset.tags, object)[chain.argmax.cpu().numpy()], chain.mask.sum(1).tolist()
    paths = [path[:length] for path, length in zip(names.tolist(), rows, strict=True)]
    return [tags_of(spans_of(path), len(path)) for path in paths] if tagset.scheme == "io" else paths


def scored_spans(chain: Chain, tagset: TagSet, threshold: float | None = None) -> list[Scored]:
    """The entities on each sentence's best path, or all that reach a threshold. Of two that overlap the likelier wins.

    A name that `allowed_tags` forced is kept at any threshold, even if its type is in doubt.
    """
    paths = best_tags(chain, tagset)
    best = [[Span(t, t + 1, tag) for t, tag in enumerate(p)] if tagset.plain else spans_of(p) for p in paths]
    if threshold is None:
        return _with_scores(chain, tagset, best)
    forced = chain.log_marginals[..., 0].isneginf().tolist()
    likely = (chain.marginals >= threshold).cpu().numpy()
    candidates = [sorted({*spans, *_alternatives(row, tagset)}) for spans, row in zip(best, likely, strict=True)]
    results = []
    for row, scored in enumerate(_with_scores(chain, tagset, candidates)):
        kept, taken = [], set[int]()
        listed = {span for span in best[row] if forced[row][span.start]}
        for span, score in sorted(scored, key=lambda each: (each[0] not in listed, -each[1])):
            if (score >= threshold or span in listed) and taken.isdisjoint(words := range(span.start, span.end)):
                kept.append((span, score))
                taken.update(words)
        results.append(sorted(kept))
    return results


def allowed_tags(labels: Sequence[Sequence[str]], tagset: TagSet) -> torch.Tensor:
    """(batch, length, tags): the tags that fit the names which a `NameList` labelled, and do not lengthen them."""
    allowed = np.ones((len(labels), max(map(len, labels)) + 1, len(tagset)), bool)
    for sets, row in zip(allowed, labels, strict=True):
        known = {place: tags for place, label in enumerate(row) if (tags := members(label))}
        for place, tags in known.items():
            inside = [tagset.ids[f"I-{tag[2:]}"] for tag in tags if tag != "O"]
            # Under IO, a word of the same type before the name would join it too. Place -1 is the spare last one.
            for neighbour in {place + 1, place - 1 if tagset.scheme == "io" else place} - known.keys():
                sets[neighbour, inside] = False
            sets[place] = tagset.one_hot(tags).any(0)
    return torch.from_numpy(allowed[:, :-1])


def _alternatives(likely: np.ndarray, tagset: TagSet) -> Iterator[Span]:
    """The spans whose tags are all `likely`, which is (length, tags). No span is likelier than any of its tags."""
    for name in tagset.types:
        inside = likely[:, tagset.ids[f"I-{name}"]]
        for start in np.flatnonzero(likely[:, tagset.ids[f"B-{name}"]]).tolist():
            more = int(inside[start + 1 : start + LONGEST_ALTERNATIVE].cumprod().sum())
            yield from (Span(start, start + 1 + extra, name) for extra in range(more + 1))


def _with_scores(chain: Chain, tagset: TagSet, spans: list[list[Span]]) -> list[Scored]:
    flat = [(row, span) for row, found in enumerate(spans) for span in found]
    if not flat:
        return [[] for _ in spans]
    # A span is its own tags, between two tags that are no part of it.
    allowed = np.ones((len(flat), max(span.end - span.start for _, span in flat) + 2, len(tagset)), bool)
    for sets, (_, (start, end, name)) in zip(allowed, flat, strict=True):
        first, tags = min(start, 1), [name] if tagset.plain else tags_of([(0, end - start, name)], end - start)
        sets[first : first + end - start] = tagset.one_hot(tags)
        if not tagset.plain:
            sets[first + end - start, tagset.ids[f"I-{name}"]] = False
        if tagset.scheme == "io":
            sets[:first, tagset.ids[f"I-{name}"]] = False
    device = chain.mask.device
    places = torch.tensor([(row, max(span.start - 1, 0), span.end + 1) for row, span in flat], device=device)
    scores = iter(chain.span_log_prob(torch.from_numpy(allowed).to(device), *places.T).exp().tolist())
    return [[(span, next(scores)) for span in found] for found in spans]
