"""Whether a word that no dictionary has is a name, by its letters: naive Bayes over their n-grams."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import chain

LONGEST, RAREST = 4, 3
SMOOTHING = 0.5


def learn_weights(names: Iterable[str], others: Iterable[str]) -> dict[str, float]:
    """For each n-gram, the logarithm of how much likelier it is in a name."""
    in_names, in_others = (Counter(chain.from_iterable(map(_grams, words))) for words in (names, others))
    ratio = (in_names.total() + 1) / (in_others.total() + 1)
    return {
        gram: round(math.log((in_names[gram] / ratio + SMOOTHING) / (in_others[gram] + SMOOTHING)), 2)
        for gram, count in (in_names + in_others).items()
        if count >= RAREST
    }


def name_score(word: str, weights: Mapping[str, float]) -> float:
    """Above zero where the word is more like the names."""
    grams = _grams(word)
    return sum(weights.get(gram, 0.0) for gram in grams) / len(grams)


def _grams(word: str) -> list[str]:
    padded = f" {word} "
    return [padded[start : start + n] for n in range(1, LONGEST + 1) for start in range(len(padded) - n + 1)]
