"""Sentence pairs as flat arrays of word numbers, which is how the kernels read them."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice, pairwise

import numpy as np

from xner_torch.align.links import Words
from xner_torch.errors import InputError, warn

MAX_TRAINING_WORDS = 200
MAX_LENGTH_RATIO = 9

CommonWords = tuple[list[str], list[str]]


def normalize(word: str) -> str:
    """The form under which a word is counted: case, Unicode composition and curly apostrophes make no difference."""
    return unicodedata.normalize("NFKC", word).lower().replace("’", "'").replace("‘", "'")


@dataclass(frozen=True)
class Side:
    """The sentences of one language. Sentence k is `tokens[starts[k]:starts[k + 1]]`, as positions in `words`."""

    words: list[str]
    tokens: np.ndarray
    starts: np.ndarray

    @classmethod
    def encode(cls, sentences: Sequence[Words]) -> "Side":
        numbers: dict[str, int] = {}
        spellings = dict.fromkeys(chain.from_iterable(sentences))
        number = {word: numbers.setdefault(normalize(word), len(numbers)) for word in spellings}
        tokens = np.fromiter(map(number.__getitem__, chain.from_iterable(sentences)), np.int32)
        return cls(list(numbers), tokens, np.cumsum([0, *map(len, sentences)], dtype=np.int64))

    @property
    def lengths(self) -> np.ndarray:
        return np.diff(self.starts)

    def part(self, span: slice) -> "Side":
        starts = self.starts[span.start : span.stop + 1]
        return Side(self.words, self.tokens[starts[0] : starts[-1]], starts - starts[0])


def spans(sizes: np.ndarray, budget: int) -> Iterator[slice]:
    """Cut a sequence into runs whose sizes add up to about `budget`."""
    run = (np.cumsum(sizes) - sizes) // budget
    cuts = [*np.flatnonzero(np.diff(run, prepend=-1)).tolist(), len(sizes)]
    return (slice(start, stop) for start, stop in pairwise(cuts))


def check_pairs(sources: Sequence[Words], targets: Sequence[Words]) -> None:
    if len(sources) != len(targets):
        raise InputError(f"There are {len(sources):,} source sentences but {len(targets):,} target sentences.")
    if any(isinstance(sentence, str) for sentence in chain(sources, targets)):
        raise InputError("An aligner takes each sentence as a list of words, not as a string. Tokenise it first.")


def common_words(sources: Sequence[Words], targets: Sequence[Words]) -> CommonWords:
    """The commonest words of each side, by which to know its language again."""
    left, right = (Counter(map(normalize, islice(chain.from_iterable(side), 10_000))) for side in (sources, targets))
    return [word for word, _ in left.most_common(50)], [word for word, _ in right.most_common(50)]


def capitalised_words(sentences: Sequence[Words]) -> list[str]:
    """The words that are usually not written in lower case, as they are written. A sentence's start tells nothing."""
    usual: dict[str, str] = {}
    for word, _ in Counter(chain.from_iterable(words[1:] for words in sentences)).most_common():
        usual.setdefault(normalize(word), word)
    return sorted(word for word in usual.values() if word != word.lower())


def seem_swapped(expected: CommonWords, found: CommonWords) -> bool:
    def shared(sides: Sequence[list[str]]) -> int:
        return sum(len({*one} & {*other}) for one, other in zip(expected, sides, strict=True))

    return shared(found[::-1]) > 1.5 * shared(found) + 3


def trainable(sources: Sequence[Words], targets: Sequence[Words], origin: str = "") -> tuple[list[Words], list[Words]]:
    """The pairs that a model can learn from. A warning counts the rest, and says their `origin`."""
    check_pairs(sources, targets)
    kept: list[int] = []
    skipped: list[int] = []
    for number, pair in enumerate(zip(sources, targets, strict=True)):
        short, long = sorted(map(len, pair))
        (kept if short and long <= min(MAX_TRAINING_WORDS, MAX_LENGTH_RATIO * short) else skipped).append(number)
    reason = f"an empty side, over {MAX_TRAINING_WORDS} words, or one side over {MAX_LENGTH_RATIO} times the other"
    if not kept:
        raise InputError(f"No sentence pair{origin} is fit to train the aligner on. None may have {reason}.")
    if skipped:
        warn(
            f"The aligner does not train on {len(skipped):,} of the sentence pairs{origin}, the first being pair "
            f"{skipped[0] + 1:,}: they have {reason}."
        )
    return [sources[number] for number in kept], [targets[number] for number in kept]
