"""A tagger's probabilities on text in its own language, as targets for a faster one."""

from collections.abc import Iterator, Sequence
from typing import Any

from xner_torch.align.links import Link
from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Sentence
from xner_torch.stored import corpus_key
from xner_torch.targets import SCHEMA, Source
from xner_torch.teachers.projection import by_word, to_targets
from xner_torch.teachers.teacher import Teacher

VERSION = 1


class _Words(Sequence[list[str]]):
    def __init__(self, text: Sequence[Sentence]) -> None:
        self._text = text

    def __len__(self) -> int:
        return len(self._text)

    def __getitem__(self, index: Any) -> Any:
        return [each.tokens for each in self._text[index]] if isinstance(index, slice) else self._text[index].tokens


def distilled_source(text: Sequence[Sentence], teacher: Teacher, cache: Cache, weight: float) -> Source:
    """Projection, with each word linked to itself."""
    predictions = teacher.predictions(_Words(text), cache)

    def rows() -> Iterator[dict[str, Any]]:
        for sentence, prediction in zip(text, predictions, strict=True):
            links = [Link(word, word, 1.0) for word in range(len(sentence.tokens))]
            yield to_targets(by_word(prediction, links, len(links)), teacher.tagset).row(sentence)

    examples = cache.table("targets", content_key(VERSION, "distilled", teacher.key, corpus_key(text)), SCHEMA, rows)
    return Source("--unlabeled", examples, teacher.tagset, "kl", weight)
