"""The source-side noise model of Wang and Manning (2014), section 3.3."""

from collections.abc import Iterable

import numpy as np

from xner_torch.data.corpus import Corpus
from xner_torch.errors import InputError
from xner_torch.models.tagset import TagSet
from xner_torch.targets import Floats
from xner_torch.teachers.teacher import Prediction


def confusion(gold: Corpus, predictions: Iterable[Prediction], tagset: TagSet) -> Floats:
    """(classes, classes): P(true class | the teacher's class), so that `probabilities @ confusion` corrects them.

    A type that `gold` lacks is left as the teacher has it, and a type that the teacher lacks is not counted.
    """
    if not set(gold.types) & set(tagset.types):
        raise InputError(f"{gold.name} has none of the teacher's types, {', '.join(tagset.types)}. Use --map-types.")
    classes = {name: index for index, name in enumerate(tagset.classes)}
    judged = {"O", *gold.types}
    counts = np.eye(len(classes), dtype=np.float32)
    for sentence, prediction in zip(gold, predictions, strict=True):
        for true, said in zip(sentence.tags or (), prediction.tags, strict=True):
            true, said = tagset.class_of(true), tagset.class_of(said)
            if true in classes and said in judged:
                counts[classes[said], classes[true]] += 1
    return counts / counts.sum(1, keepdims=True)
