"""Spelling a name in another script, learned from pairs of names. Nothing here knows a language."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import lru_cache

from anyascii import anyascii

WINDOWS = ((2, 2), (1, 2), (1, 1), (0, 2), (0, 1), (1, 0), (0, 0))
"""Letters of context before and after, from the most telling to the least."""
EDGE = "  "
ITERATIONS = 3
ODD = 0.01

Rules = Mapping[str, str]
"""What a letter becomes in a context."""


def sound_alike(one: str, other: str) -> float:
    """From 0 to 1, in any two scripts."""
    return SequenceMatcher(None, anyascii(one).lower(), anyascii(other).lower()).ratio()


def learn_rules(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From names in lower case. Each letter is given a piece of the other spelling, by Viterbi training."""
    names = list(pairs)
    shares: dict[tuple[str, str], float] = {}
    cut: list[tuple[str, list[str]]] = []
    for _ in range(ITERATIONS):
        cut = [(word, pieces) for word, spelling in names if (pieces := _cut(word, spelling, shares))]
        letters = Counter(letter for word, _ in cut for letter in word)
        counts = Counter(pair for word, pieces in cut for pair in zip(word, pieces, strict=True))
        shares = {pair: count / letters[pair[0]] for pair, count in counts.items()}
    seen: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for word, pieces in cut:
        # A pair that needs an odd piece is a translation, or a wrong link.
        if min(shares[pair] for pair in zip(word, pieces, strict=True)) < ODD:
            continue
        for place, piece in enumerate(pieces):
            for context in _contexts(word, place):
                seen[context][piece] += 1
    best = {context: counts.most_common(1)[0] for context, counts in seen.items()}
    return {context: piece for context, (piece, count) in best.items() if count > 1}


def transliterate(word: str, rules: Rules) -> str:
    """Each letter by the widest context that has a rule, or else in ASCII."""
    return "".join(
        next((rules[context] for context in _contexts(word, place) if context in rules), anyascii(letter).lower())
        for place, letter in enumerate(word)
    )


def _contexts(word: str, place: int) -> Iterator[str]:
    padded, middle = EDGE + word + EDGE, place + len(EDGE)
    return (f"{before}{padded[middle - before : middle + after + 1]}" for before, after in WINDOWS)


def _cut(word: str, spelling: str, shares: Mapping[tuple[str, str], float]) -> list[str] | None:
    """The likeliest piece of `spelling` for each letter of `word`."""
    best: dict[int, tuple[float, list[str]]] = {0: (1.0, [])}
    for letter in word:
        longest, before, best = len(anyascii(letter)) + 2, best, {}
        for start, (score, pieces) in before.items():
            for stop in range(start, min(start + longest, len(spelling)) + 1):
                piece = spelling[start:stop]
                total = score * (shares.get((letter, piece), 0) + _prior(letter, piece))
                if stop not in best or total > best[stop][0]:
                    best[stop] = total, [*pieces, piece]
    return best[len(spelling)][1] if len(spelling) in best else None


@lru_cache(maxsize=1 << 16)
def _prior(letter: str, piece: str) -> float:
    return 0.01 * (0.05 + sound_alike(letter, piece)) * 0.5 ** len(piece)
