"""Targets from a bitext: tag its source side, align it, and project."""

import functools
from collections.abc import Iterator
from itertools import compress
from typing import Any

import numpy as np
from datasets import Dataset

from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.tags import spans_of, tags_of
from xner_torch.errors import InputError
from xner_torch.stored import StoredBitext, shards_of, spread
from xner_torch.targets import SCHEMA, Targets
from xner_torch.teachers.conventions import Conventions
from xner_torch.teachers.linking import Links
from xner_torch.teachers.noise import confusion
from xner_torch.teachers.projection import NO_ENTITY, Projected, best_path, by_span, by_word, to_targets
from xner_torch.teachers.teacher import Prediction, Teacher

PAIRS_FOR_CONVENTIONS = 20_000


def projected_examples(
    bitext: StoredBitext,
    teacher: Teacher,
    cache: Cache,
    links: Links | None,
    noise: Corpus | None,
    *,
    loss: str,
    projection: str,
    share: float = 1.0,
    nameless_share: float = 1.0,
    guess_names: bool = False,
) -> Dataset:
    """Examples from a `share` of the usable pairs: their target sides, or without `links` their source sides.

    Of the pairs in which the teacher finds no entity, only `nameless_share` count.
    """
    shards = shards_of(len(bitext.sources))
    settings = loss.replace("ge_kl", "ge_soft"), projection, guess_names, noise and [(s.tokens, s.tags) for s in noise]
    key = content_key(bitext.key, teacher.key, links and links.key, settings, share, nameless_share)
    keys = [f"{key}-{number}" for number in range(len(shards))]
    projector = functools.cache(lambda: _Projector(bitext, teacher, links, cache, noise, loss, projection, guess_names))
    if not cache.holds("targets", keys):
        projector()  # the teacher and the aligner come first, each under its own meter

    def rows(number: int) -> Iterator[dict[str, Any]]:
        return projector().rows(shards[number], projector().chosen(shards[number], share, nameless_share))

    examples = cache.shards("targets", keys, SCHEMA, rows, "Projecting")
    if not len(examples) and share == 1:
        if nameless_share < 1 and all(set(each.tags) <= {"O"} for each in teacher.predictions(bitext.sources, cache)):
            raise InputError(f"The teacher finds no entity in {bitext.name}. Check --teacher, and which side is first.")
        raise InputError(
            f"No word of {bitext.name} is aligned. Check the sides with `xner check`, or change --aligner."
        )
    return examples


def projected_sentences(
    bitext: StoredBitext, teacher: Teacher, links: Links | None, cache: Cache, projection: str
) -> Iterator[Sentence]:
    """The target side of each usable pair that has a link, with its likeliest tags. A word without a target is O."""
    projector = _Projector(bitext, teacher, links, cache, None, "ge_hard", projection, guess_names=False)
    for shard in shards_of(len(bitext.sources)):
        yield from projector.sentences(shard)


class _Projector:
    def __init__(
        self,
        bitext: StoredBitext,
        teacher: Teacher,
        links: Links | None,
        cache: Cache,
        noise: Corpus | None,
        loss: str,
        projection: str,
        guess_names: bool,
    ) -> None:
        self._bitext, self._tagset, self._loss, self._guess_names = bitext, teacher.tagset, loss, guess_names
        self._by_span = projection == "span" and not teacher.tagset.plain
        self._confusion = None
        if links:
            links.check()
        if noise:
            self._confusion = confusion(noise, teacher.predictions([s.tokens for s in noise], cache), teacher.tagset)
        self._raw_predictions = teacher.predictions(bitext.sources, cache)
        self._links = links.read() if links else ()

    def chosen(self, shard: slice, share: float, nameless_share: float) -> np.ndarray:
        """Which pairs to train on. The same in every run, however it is sharded."""
        usable = self._bitext.usable[shard]
        draws = np.random.Generator(np.random.PCG64(0).advance(2 * shard.start)).random((len(usable), 2)).T
        kept = draws[1] < nameless_share
        if not kept.all():
            kept |= [bool(set(prediction.tags) - {"O"}) for prediction in self._raw_predictions[shard]]
        return usable & (draws[0] < share) & kept

    def rows(self, shard: slice, chosen: np.ndarray) -> Iterator[dict[str, Any]]:
        if not self._links:
            tagged = zip(self._bitext.sources[shard], self._predictions(shard), strict=True)
            for words, prediction in compress(tagged, chosen):
                yield Targets.of_tags(prediction.tags, self._tagset).row(Sentence(words))
            return
        for words, raw, _ in self._projections(shard, chosen):
            projected = self._conventions.apply(words, raw) if self._by_span else raw
            if self._by_span and self._guess_names:
                projected = self._conventions.guess_names(words, raw, projected)
            yield to_targets(projected, self._tagset, hard=self._loss in ("ge_hard", "project")).row(Sentence(words))

    def sentences(self, shard: slice) -> Iterator[Sentence]:
        """A sentence's confidence is a product: of the share of its words that have a target, the share of the
        teacher's entities that were carried over, and the least that a tag's probability times its link's is."""
        for words, raw, prediction in self._projections(shard, self._bitext.usable[shard]):
            projected = self._conventions.apply(words, raw) if self._by_span else raw
            known = projected.weight > 0
            best = to_targets(projected, self._tagset, hard=True).target.argmax(1) * known
            tags, entities = [self._tagset.tags[tag] for tag in best], len(spans_of(prediction.tags))
            sureness = projected.probabilities.max(1) * np.where(best > 0, np.minimum(projected.weight, 1), 1)
            carried = len(set(raw.entity.tolist()) - {NO_ENTITY}) / entities if entities else 1
            confidence = known.mean() * carried * sureness[known].min(initial=1)
            tags = tags if self._tagset.plain else tags_of(spans_of(tags), len(tags))
            yield Sentence(words, tags, confidence=round(float(confidence), 4))

    @functools.cached_property
    def _conventions(self) -> Conventions:
        shards = shards_of(len(self._links))
        some = spread(shards, max(1, PAIRS_FOR_CONVENTIONS // shards[0].stop))
        return Conventions.learn(
            (words, raw) for part in some for words, raw, _ in self._projections(part, self._bitext.usable[part])
        )

    def _predictions(self, shard: slice) -> Iterator[Prediction]:
        for prediction in self._raw_predictions[shard]:
            if self._loss == "project":
                yield best_path(prediction, self._tagset)
            elif self._confusion is None:
                yield prediction
            else:
                yield prediction._replace(probabilities=prediction.probabilities @ self._confusion)

    def _projections(self, shard: slice, chosen: np.ndarray) -> Iterator[tuple[list[str], Projected, Prediction]]:
        pairs = zip(self._bitext.targets[shard], self._predictions(shard), self._links[shard], strict=True)
        for words, prediction, links in compress(pairs, chosen):
            if links:
                yield (
                    words,
                    by_span(prediction, links, words) if self._by_span else by_word(prediction, links, len(words)),
                    prediction,
                )
