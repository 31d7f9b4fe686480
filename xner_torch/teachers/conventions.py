"""How a language writes its names, learned from the projection itself and then used to clean it.

English `French` is a name and Spanish `francés` is not; Hausa `jihar Kano` is one place; German capitalises every
noun; Hindi has no case. No rule here names a language, and none sees a label of it.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from xner_torch.teachers.projection import LONGEST_GAP, NO_ENTITY, Projected

EDGE_SHARE = 0.3
"""A lower-case word beside a name is part of it, if that many of its projections there say so."""
DOUBT = (0.8, 0.9)
"""As the share of capitalised words that are names rises between these, O on such a word goes from believed to not."""
GUESS_WEIGHT = 0.5
OPENERS = frozenset('.!?:"“«„¿¡-–—')


@dataclass(frozen=True)
class Conventions:
    """What a bitext shows of its target language."""

    names_have_capitals: bool
    capitals_are_names: float
    """The share of capitalised words inside a sentence that belong to an entity."""
    edges: frozenset[tuple[int, str]]
    """The lower-case words that belong to a name which they stand before (-1) or after (1)."""
    name_parts: frozenset[str] = frozenset()
    """The words that, when they get a target, mostly belong to an entity. They stand in for capitals."""

    @classmethod
    def learn(cls, sentences: Iterable[tuple[Sequence[str], Projected]]) -> "Conventions":
        """From entities as `by_span` projects them."""
        names: Counter[bool] = Counter()
        capitals: Counter[bool] = Counter()
        beside: Counter[tuple[int, str]] = Counter()
        within: Counter[tuple[int, str]] = Counter()
        linked: Counter[str] = Counter()
        named: Counter[str] = Counter()
        for words, (_, weight, entity) in sentences:
            linked.update(compress(words, weight))
            named.update(compress(words, entity != NO_ENTITY))
            capitals.update((entity[_inner_capitals(words) & (weight > 0)] != NO_ENTITY).tolist())
            for number, members in _entities(entity):
                names[any(_capitalised(words[word]) for word in members)] += 1
                for side, word in _core(words, members):
                    while 0 <= (word := word + side) < len(words) and words[word].islower():
                        beside[side, words[word]] += 1
                        if entity[word] != number:
                            break
                        within[side, words[word]] += 1
        edges = frozenset(edge for edge, count in within.items() if count > EDGE_SHARE * (beside[edge] + 2))
        parts = frozenset(word for word, count in named.items() if count > linked[word] / 2)
        return cls(names[True] > names[False], capitals[True] / max(1, capitals.total()), edges, parts)

    def apply(self, words: Sequence[str], projected: Projected) -> Projected:
        """The projection, with entities cut to the language's habits and with O where nothing else can be."""
        probabilities, weight, entity = projected.probabilities.copy(), projected.weight.copy(), projected.entity.copy()
        inner, outside = _inner_capitals(words), np.eye(probabilities.shape[1], dtype=np.float32)[0]
        trust = float(np.interp(self.capitals_are_names, DOUBT, (1, 0)))
        if self.names_have_capitals:
            for number, members in _entities(projected.entity):
                distribution, strength = projected.probabilities[members[0]], projected.weight[members[0]]
                probabilities[members], entity[members] = outside, NO_ENTITY
                ends = []
                for side, word in _core(words, members):
                    while 0 <= (other := word + side) < len(words) and entity[other] == NO_ENTITY:
                        unlinked_name = inner[other] and not weight[other] and trust < 1
                        if not unlinked_name and (side, words[other]) not in self.edges:
                            break
                        word = other
                    ends.append(word)
                if ends:
                    whole = slice(ends[0], ends[1] + 1)
                    probabilities[whole], weight[whole], entity[whole] = distribution, strength, number
            unlinked = np.array([not _capitalised(word) for word in words]) & (weight == 0)
        else:
            # A segmenter cuts a name that it does not know into many pieces, and the aligner links few of them.
            part = np.array([word in self.name_parts for word in words])
            for number, members in _entities(projected.entity):
                reached = np.flatnonzero(_spread(entity == number, part & (weight == 0))).tolist()
                spelled = [word for word in reached if word in members or any(map(str.isalnum, words[word]))]
                whole, first = slice(spelled[0], spelled[-1] + 1), members[0]
                probabilities[whole], weight[whole], entity[whole] = probabilities[first], weight[first], number
            unlinked = (weight == 0) & ~part & ~_spread(entity != NO_ENTITY, weight == 0)
        probabilities[unlinked], weight[unlinked] = outside, 1
        weight[inner & (entity == NO_ENTITY) & (probabilities[:, 0] > 0.5)] *= trust
        return Projected(probabilities, weight, entity)

    def guess_names(self, words: Sequence[str], raw: Projected, cleaned: Projected) -> Projected:
        """Where nearly all capitalised words are names, take those outside any entity for names that were missed.

        Left alone, they teach that a name ends before `de`: in `Bolsa de Praga`, only `Praga` would have a type.
        """
        if not self.names_have_capitals or self.capitals_are_names <= np.mean(DOUBT):
            return cleaned
        probabilities, weight, entity = cleaned.probabilities.copy(), cleaned.weight.copy(), cleaned.entity
        named = entity != NO_ENTITY
        missed = _inner_capitals(words) & ~named
        alone = missed & ~_near(named)
        for left, right in pairwise(np.flatnonzero(named | missed).tolist()):
            gap = words[left + 1 : right]
            if (missed[left] or missed[right]) and 0 < len(gap) <= LONGEST_GAP and all(map(str.islower, gap)):
                alone[[left, right]], weight[left + 1 : right] = False, 0
                weight[named & (entity == entity[right])] = 0  # it may be the end of a longer name, of another type
        for word in np.flatnonzero(alone):
            if (types := raw.probabilities[word, 1:]).any():
                probabilities[word], weight[word] = [0, *types / types.sum()], GUESS_WEIGHT
        return Projected(probabilities, weight, entity)


def _near(marked: np.ndarray) -> np.ndarray:
    """Which words are marked, or stand beside one that is."""
    return np.convolve(marked, np.ones(3))[1:-1] > 0


def _spread(marked: np.ndarray, over: np.ndarray) -> np.ndarray:
    """The marked words, and those that they reach by stepping only `over` certain words."""
    while (more := _near(marked) & over & ~marked).any():
        marked = marked | more
    return marked


def _capitalised(word: str) -> bool:
    return word != word.lower()


def _inner_capitals(words: Sequence[str]) -> np.ndarray:
    """Which words have a capital that the start of a sentence or of a quotation does not explain."""
    found, opening = np.zeros(len(words), bool), True
    for index, word in enumerate(words):
        found[index] = not opening and _capitalised(word)
        opening = word in OPENERS or (opening and not any(map(str.isalnum, word)))
    return found


def _entities(entity: np.ndarray) -> Iterator[tuple[int, list[int]]]:
    for number in sorted(set(entity.tolist()) - {NO_ENTITY}):
        yield number, np.flatnonzero(entity == number).tolist()


def _core(words: Sequence[str], members: list[int]) -> list[tuple[int, int]]:
    """The first and the last word that is not in lower case, each with its outward direction. Or nothing."""
    core = [word for word in members if not words[word].islower()]
    return [(-1, core[0]), (1, core[-1])] if core else []
