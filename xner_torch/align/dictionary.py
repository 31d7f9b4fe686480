"""Word-for-word translation."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.sparse import csr_array

from xner_torch.align.corpus import normalize
from xner_torch.align.links import Words

Dictionary = Mapping[str, Mapping[str, float]]
"""For each word, the probability of each of its translations."""


def best_translations(dictionary: Dictionary) -> dict[str, str]:
    return {word: max(translations, key=translations.__getitem__) for word, translations in dictionary.items()}


def gloss(sentences: Sequence[Words], glosses: Mapping[str, str]) -> Sequence[Words]:
    """Translate word for word. A word without a gloss stays as it is."""
    return [[glosses.get(normalize(word), word) for word in words] for words in sentences] if glosses else sentences


def translation_matrix(words: Sequence[str], dictionary: Dictionary) -> tuple[list[str], csr_array]:
    """The translations of these words, and p(translation | word). A word without any is its own translation."""
    numbers: dict[str, int] = {}
    entries = [
        (probability, row, numbers.setdefault(translation, len(numbers)))
        for row, word in enumerate(words)
        for translation, probability in dictionary.get(word, {word: 1.0}).items()
    ]
    probabilities, *places = zip(*entries, strict=True)
    return list(numbers), csr_array((probabilities, tuple(np.array(places, np.int32))), dtype=np.float32)
