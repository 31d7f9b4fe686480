"""A second opinion on projected targets, from a tagger that reads the target side itself.

It knows the names that the aligner lost, and where a name ends. But in a language that its encoder hardly knows, it is
mostly wrong. How often it agrees with the projection shows which is the case, so that decides how much it counts.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from xner_torch.cache import Cache, Records, content_key
from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import spans_of
from xner_torch.models.tagset import TagSet
from xner_torch.progress import say
from xner_torch.stored import Rows, sentences_of, shards_of, spread, words_of
from xner_torch.tagging.tagger import Posterior
from xner_torch.targets import SCHEMA, Floats, Targets, TargetSet
from xner_torch.teachers.teacher import Teacher

AGREEMENTS, SHARES = (0.45, 0.8), (0.0, 0.75)
"""As the F1 between the two rises from one agreement to the other, the opinion's share of each target rises so."""
JUDGED_ON = 2000


def both_tagsets(one: TagSet, other: TagSet) -> TagSet:
    return TagSet.of((*one.types, *other.types), plain=False)


def with_second_opinion(projected: TargetSet, tagger: Teacher, cache: Cache) -> TargetSet:
    """Each target is a mix of the two, so that where they differ, the student is taught that either may be right."""
    table, own = projected.examples.data.table, projected.tagset
    text, tagset = sentences_of(table), both_tagsets(own, tagger.tagset)

    def restored(target: list[float], weight: list[float]) -> Targets:
        return Targets(np.array(target, np.float32).reshape(-1, len(own)), np.array(weight, np.float32))

    targets = Rows.of_table(table, ["target", "weight"], restored)
    opinions = tagger.posteriors(text if tagger.tagger else words_of(text), cache)
    agreed = agreement(spread(targets, JUDGED_ON), own, spread(opinions, JUDGED_ON), tagger.tagset)
    share, shards = float(np.interp(agreed, AGREEMENTS, SHARES)), shards_of(len(text))
    say(f"The second opinion agrees with {agreed:.0%} of the projected entities, so it makes {share:.0%} of a target")

    def rows(number: int) -> Records:
        part = shards[number]
        for sentence, target, opinion in zip(text[part], targets[part], opinions[part], strict=True):
            yield mixed(target, own, opinion.marginals, tagger.tagset, share).row(Sentence(sentence.tokens))

    key = content_key(projected.examples._fingerprint, tagger.key)
    examples = cache.shards("targets", [f"{key}-{number}" for number in range(len(shards))], SCHEMA, rows, "Mixing")
    return projected._replace(examples=examples, tagset=tagset)


def agreement(targets: Sequence[Targets], own: TagSet, opinions: Sequence[Posterior], other: TagSet) -> float:
    """The F1 between the entities of the two, in the types that both have."""
    shared = set(own.types) & set(other.types)

    def entities(paths: Iterable[Iterable[int]], tagset: TagSet) -> set[tuple[object, ...]]:
        spans = (spans_of([tagset.tags[tag] for tag in path]) for path in paths)
        return {(number, *span) for number, found in enumerate(spans) for span in found if span.type in shared}

    first = entities((target.argmax(1) * (weight > 0) for target, weight in targets), own)
    second = entities((opinion.path for opinion in opinions), other)
    return 2 * len(first & second) / max(1, len(first) + len(second))


def mixed(projected: Targets, own: TagSet, opinion: Floats, other: TagSet, share: float) -> Targets:
    """Over the tags of both. A word that the projection missed has the opinion alone, with its `share` as weight."""
    tagset = both_tagsets(own, other)
    to_own, to_other = tagset.one_hot(own.tags), tagset.one_hot(other.tags)
    first, second = projected.target @ to_own, opinion @ to_other
    first, second = _completed(first, second * ~to_own.any(0)), _completed(second, first * ~to_other.any(0))
    trust = (1 - share) * np.minimum(projected.weight, 1)
    weight = trust + share
    target = (trust[:, None] * first + share * second) / np.maximum(weight, 1e-9)[:, None]
    return Targets(target.astype(np.float32), weight.astype(np.float32))


def _completed(view: Floats, unknown: Floats) -> Floats:
    """The O of a view that lacks a type is no vote against that type, so it gives way to what the other view says."""
    taken = np.minimum(view[:, 0], unknown.sum(1))
    view = view + unknown * (taken / np.maximum(unknown.sum(1), 1e-9))[:, None]
    view[:, 0] -= taken
    return view
