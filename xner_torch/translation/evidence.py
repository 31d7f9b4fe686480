"""What the teacher's prediction of a translation says about each word of the original."""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from xner_torch.align.links import Link, Words
from xner_torch.data.tags import spans_of, tags_of
from xner_torch.models.tagset import TagSet
from xner_torch.models.templates import TRANSLATED
from xner_torch.teachers.projection import by_span, by_word
from xner_torch.teachers.teacher import Prediction

Detail = Literal["all", "flags"]

TAG = f"{TRANSLATED}tag"
PROBABILITIES = (0.02, 0.2, 0.6, 0.95)
CONFIDENCES = (1e-6, 0.15, 0.4, 0.7)
"""Where one value of a column ends and the next begins."""


def column_names(tagset: TagSet, detail: Detail) -> list[str]:
    """In the order of `column_values`. A template cannot hold every character that a type can."""
    types = [re.sub(r"[\s:@]", lambda match: f"%{ord(match[0]):x}", name) for name in tagset.types]
    names = [f"{TRANSLATED}is_{name}" for name in types]
    if detail == "all":
        names += [*(f"{TRANSLATED}p_{name}" for name in types), TAG, f"{TRANSLATED}link", f"{TRANSLATED}word"]
    return names


def column_values(
    words: Words, translation: Words, prediction: Prediction, links: Sequence[Link], tagset: TagSet, detail: Detail
) -> list[list[str]]:
    """For each column, a value for each word. The links lead from the translation to the words."""
    flags = {name: ["0"] * len(words) for name in tagset.classes}
    for source, target, _ in links:
        flags[tagset.class_of(prediction.tags[source])][target] = "1"
    columns = [flags[name] for name in tagset.types]
    if detail == "flags":
        return columns
    probabilities, confidence, _ = by_word(prediction, links, len(words))
    columns += np.digitize(probabilities[:, 1:].T, PROBABILITIES).astype(str).tolist()
    tags = projected_tags(words, prediction, links)
    levels = np.digitize(confidence, CONFIDENCES).tolist()
    linked = ["-"] * len(words)
    for source, target, _ in sorted(links, key=lambda link: link.probability):
        linked[target] = translation[source]
    return [*columns, tags, [f"{level}{tag[1:]}" for level, tag in zip(levels, tags, strict=True)], linked]


def projected_tags(words: Words, prediction: Prediction, links: Sequence[Link]) -> list[str]:
    """Each entity of the translation, on the run of words that is most strongly linked to it."""
    entity = by_span(prediction, links, words).entity
    runs = ((np.flatnonzero(entity == number), span.type) for number, span in enumerate(spans_of(prediction.tags)))
    return tags_of([(int(run[0]), int(run[-1]) + 1, name) for run, name in runs if len(run)], len(words))
