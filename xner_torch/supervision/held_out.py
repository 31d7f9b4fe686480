"""Projected targets that are kept out of training, to choose weights by where there are no labels."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from datasets import Dataset

from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.partial import UNKNOWN
from xner_torch.stored import sentences_of
from xner_torch.targets import TargetSet

RUN = 10
"""Sentences are held out in runs of this many, from all over the bitext."""
LARGEST_SHARE = 0.1


class Split(NamedTuple):
    """A source, less some sentences."""

    rest: TargetSet
    held_out: Corpus
    """With each word's likeliest tag, or an unknown one where it has no target."""


def split(source: TargetSet, sentences: int) -> Split:
    """Hold out about this many, and at most a tenth. Or none if that is under half: so few would choose by chance."""
    table, tags = source.examples.data.table, np.array(source.tagset.tags)
    runs = min(-(-sentences // RUN), int(LARGEST_SHARE * len(table)) // RUN)
    starts = [number * len(table) // runs for number in range(runs) if 2 * runs * RUN >= sentences]
    held: list[Sentence] = []
    for part in (table.slice(start, RUN) for start in starts):
        for sentence, row in zip(sentences_of(part), part.to_pylist(), strict=True):
            likeliest = tags[np.reshape(row["target"], (-1, len(tags))).argmax(1)]
            sentence.tags = np.where(np.array(row["weight"]) > 0, likeliest, UNKNOWN).tolist()
            held.append(sentence)
    if held:
        rest = pa.concat_tables(table[start + RUN : stop] for start, stop in pairwise([*starts, len(table)]))
        source = source._replace(examples=Dataset(rest, fingerprint="rest"))
    return Split(source, Corpus(held, source.name, source.tagset.plain, partial=True))


def completed(labels: Sequence[str], predicted: Sequence[str]) -> list[str]:
    """The labels, with the tagger's own where they are unknown, so that it is not judged there."""
    return [own if label == UNKNOWN else label for label, own in zip(labels, predicted, strict=True)]
