"""Which sentences teach the most about names for what they cost. No model is run, so any amount can be judged."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice

import numpy as np

from xner_torch.models.encoder import Words
from xner_torch.models.folding import unmarked
from xner_torch.stored import spread

MOST_NAMES = 4
"""A sentence gets no credit for more new names than this, or lists would always win."""
OVERHEAD = 30
"""Words that are added to each length, so that fragments do not win either."""
UNWANTED = 0.3
"""What a name counts for if there is text to aim at, beside those that occur in that text."""
LIKE_SENTENCES = 100_000
GOLDEN = (5**0.5 - 1) / 2


def most_useful(
    count: int,
    sources: Sequence[Words],
    targets: Sequence[Words],
    like: Sequence[Words] = (),
    usable: Sequence[bool] | None = None,
) -> list[int]:
    """The numbers of `count` pairs, in order. For raw text, give it as both sides.

    A capitalised word inside a source sentence is taken for a name, and counts for less the more sentences have it.
    like: text in the target language. A name that occurs in it counts for more.
    usable: the other pairs come last.
    """
    names, common = Counter[str](), Counter[str]()
    cased, like = _has_case(sources), like if _has_case(like) else ()
    for words in sources:
        names.update(_capitalised(words))
        common.update(filter(str.islower, words))
    wanted = Counter(unmarked(w) for words in islice(like, LIKE_SENTENCES) for w in words[1:] if w[:1].isupper())
    offered = Counter(w for words in (targets if wanted else ()) for w in map(unmarked, set(words)) if w in wanted)
    worth = {word: min(1, wanted[word] / times) ** 0.5 * times**-0.25 for word, times in offered.items()}

    def usefulness(source: Words, target: Words) -> float:
        found = _capitalised(source)
        if 2 * len(found) >= len(source):  # a headline or a table
            return 0
        value: float = cased * sum(names[word] ** -0.5 for word in found if common[word.lower()] <= names[word])
        if worth:
            value = UNWANTED * value + sum(worth.get(unmarked(word), 0) for word in dict.fromkeys(target[1:]))
        return min(value, MOST_NAMES) / (len(source) + len(target) + OVERHEAD)

    scores = np.fromiter(map(usefulness, sources, targets), float, len(sources))
    scores = scores if usable is None else np.where(usable, scores, -1)
    # Where scores are equal, as in text without capitals, this spreads the choice over the whole.
    order = np.lexsort((np.arange(len(scores)) * GOLDEN % 1, -scores))
    return np.sort(order[:count]).tolist()


def _has_case(text: Sequence[Words]) -> bool:
    """Where most words have none, a capital shows a foreign word and not a name."""
    letters = [word[0] for words in spread(text, 1000) for word in words if word[:1].isalpha()]
    return 2 * sum(letter.upper() != letter.lower() for letter in letters) > len(letters)


def _capitalised(words: Words) -> list[str]:
    return list(dict.fromkeys(word for word in words[1:] if len(word) > 1 and word[0].isupper()))
