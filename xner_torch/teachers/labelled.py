"""A labelled file as a teacher, so that labels which people made are projected as they are."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate

from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.tags import Span, TypeMap, spans_of, tags_of
from xner_torch.errors import InputError
from xner_torch.models.encoder import Words
from xner_torch.models.tagset import TagSet
from xner_torch.stored import corpus_key
from xner_torch.tagging.tagger import Posterior
from xner_torch.teachers.teacher import Outputs, Teacher


def labels_as_teacher(corpus: Corpus) -> Teacher:
    """It knows the sentences of the corpus, however they are tokenised. A repeated one has its first labels."""
    if not corpus.types:
        raise InputError(f"{corpus.name} has no entity to learn from. Check --tag-column and --map-types.")
    tagset = TagSet.of(corpus.types, corpus.plain)

    def start(_: Sequence[Words]) -> Callable[[Sequence[Words]], Outputs]:
        known = {"": Sentence([], [])}
        for sentence in corpus:
            known.setdefault("".join(_squeezed(sentence.tokens)), sentence)

        def labels_of(words: Words) -> Posterior:
            if (labelled := known.get("".join(_squeezed(words)))) is None:
                raise InputError(
                    f"The teacher {corpus.name} has no labels for {' '.join(words)[:80]!r}. "
                    "Give that file itself as the first side of the bitext, or name a tagger as the teacher."
                )
            tags = _retokenised(labelled, words, corpus.plain)
            return Posterior([tagset.ids[tag] for tag in tags], 1.0, tagset.one_hot(tags))

        return lambda sentences: map(labels_of, sentences)

    return Teacher(tagset.tags, lambda: corpus_key(corpus), start, TypeMap())


def _retokenised(labelled: Sentence, words: Words, plain: bool) -> list[str]:
    """Its tags for other words with the same characters. A word belongs to the first entity that reaches into it."""
    old, new = ([0, *accumulate(map(len, _squeezed(tokens)))] for tokens in (labelled.tokens, words))
    tags = labelled.tags or []
    if plain:
        return [tags[bisect_right(old[:-1], start) - 1] for start in new[:-1]]
    spans: list[Span] = []
    for start, end, name in spans_of(tags):
        first = max(bisect_right(new, old[start]) - 1, spans[-1].end if spans else 0)
        if first < (last := bisect_left(new, old[end])):
            spans.append(Span(first, last, name))
    return tags_of(spans, len(words))


def _squeezed(words: Words) -> list[str]:
    return ["".join(word.split()) for word in words]
