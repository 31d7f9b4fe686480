"""A file of spans with scores as a teacher, so that any program can be one."""

import json
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from itertools import accumulate
from typing import Annotated

import numpy as np
from annotated_types import Ge, Le
from pydantic import AliasChoices, BaseModel, Field, ValidationError

from xner_torch.cache import file_key
from xner_torch.data.files import read_lines, suffix_of
from xner_torch.data.tags import Span, TypeMap, tags_of
from xner_torch.errors import InputError
from xner_torch.models.encoder import Words
from xner_torch.models.tagset import TagSet
from xner_torch.tagging.tagger import Posterior
from xner_torch.teachers.teacher import Teacher

SHAPE = '{"text": "Ana left.", "entities": [{"start": 0, "end": 3, "label": "PER", "score": 0.9}]}'


class ScoredSpan(BaseModel):
    """Characters of a text, in the shape that GLiNER, a transformers pipeline and `xner tag` give."""

    start: Annotated[int, Ge(0)]
    end: int
    label: str = Field(validation_alias=AliasChoices("label", "entity_group"), min_length=1)
    score: Annotated[float, Ge(0), Le(1)] = 1.0


class _Record(BaseModel):
    text: str
    entities: list[ScoredSpan]


def has_scored_spans(path: str, encoding: str) -> bool:
    """Whether this is such a file, and not one of plain labels."""
    lines = read_lines(path, encoding) if suffix_of(path) == ".jsonl" else ()
    return any('"entities"' in line and '"score"' in line for line in lines)


def spans_as_teacher(path: str, encoding: str, types: TypeMap) -> Teacher:
    """It knows the texts of the file, however they are tokenised. A span's words are O with the rest of its score."""
    known: dict[str, list[ScoredSpan]] = {"": []}
    for number, line in enumerate(read_lines(path, encoding), 1):
        if line.strip():
            text, spans = _squeezed(line, f"{path}, line {number}")
            known.setdefault(text, spans)
    tagset = TagSet.of(span.label for spans in known.values() for span in spans)

    def posterior(words: Words) -> Posterior:
        pieces = ["".join(word.split()) for word in words]
        if (spans := known.get("".join(pieces))) is None:
            raise InputError(f"The teacher {path} has no line for {' '.join(words)[:80]!r}. Give it every sentence.")
        starts, marginals = [0, *accumulate(map(len, pieces))], tagset.one_hot(["O"] * len(words))
        taken, sure = np.zeros(len(words), bool), []
        for span in sorted(spans, key=lambda span: -span.score):
            first, last = bisect_right(starts, span.start) - 1, bisect_left(starts, span.end)
            if first < last and not taken[first:last].any():
                own = tagset.one_hot(tags_of([Span(0, last - first, span.label)], last - first))
                marginals[first:last] += span.score * (own - marginals[first:last])
                taken[first:last] = True
                sure += [Span(first, last, span.label)] * (span.score >= 0.5)
        path_ = [tagset.ids[tag] for tag in tags_of(sorted(sure), len(words))]
        return Posterior(path_, float(marginals[np.arange(len(words)), path_].min(initial=1)), marginals)

    def tag(sentences: Sequence[Words]) -> list[Posterior]:
        return list(map(posterior, sentences))

    return Teacher(tagset.tags, lambda: str(file_key(path)), lambda _: tag, types)


def _squeezed(line: str, where: str) -> tuple[str, list[ScoredSpan]]:
    """A line's text without its spaces, and its spans in that text."""
    try:
        record = _Record.model_validate(json.loads(line))
    except (ValueError, ValidationError) as error:
        raise InputError(f"{where}: not a text with scored spans. Write each line as {SHAPE}") from error
    before = [0, *accumulate(not character.isspace() for character in record.text)]
    for span in record.entities:
        if not span.start < span.end <= len(record.text):
            raise InputError(f"{where}: the span from {span.start} to {span.end} is not in the text. Count characters.")
        span.start, span.end, span.label = before[span.start], before[span.end], "_".join(span.label.split())
    return "".join(record.text.split()), record.entities
