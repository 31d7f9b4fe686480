"""Word-for-word translation from a trained aligner. It needs no download, and knows its own links."""

import json
import unicodedata
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, Self

from xner_torch.align.corpus import normalize
from xner_torch.align.lexicon import Lexicon
from xner_torch.align.links import Link, Words
from xner_torch.data.tokenize import split_words
from xner_torch.translation.names import learn_weights, name_score
from xner_torch.translation.translator import Translation
from xner_torch.translation.transliteration import learn_rules, sound_alike, transliterate

FILE = "gloss.json"
LEAST_LINKED = 0.15
"""A word whose best translation has a lower share of its occurrences has none, as is usual for a case marker."""
ALIKE = 0.6
"""How alike a word and its translation must sound to teach transliteration."""
MOST_NAMES = 8000
NAME_SCORE, BESIDE_A_NAME = -0.1, -0.5
"""The score from which an unknown word of a script without case is written as a name."""
STEM, ENDING = 4, 3
"""An unknown word is a form of a known one if they share this many letters, and differ in no more than that many."""
GUESSED = 0.1
"""The confidence in a word that the aligner never saw."""


@dataclass(frozen=True)
class Gloss:
    """Gives each word its likeliest translation, in the case that this usually has."""

    words: dict[str, tuple[str, float]]
    """With the share of the word's occurrences that were linked to it."""
    script: str
    """Of the translations, as Unicode names its letters."""
    rules: dict[str, str]
    """For transliterating."""
    name_weights: dict[str, float]
    capitalised: list[str]
    """The words whose capital is usual, as a German noun's is, and so says nothing of their translation."""
    key = None

    @classmethod
    def learn(cls, lexicon: Lexicon, capitalised: Sequence[Sequence[str]]) -> Self:
        """From one direction of an aligner, and the capitalised words of its source and its target."""
        order = 1 if lexicon.forward else -1
        given, produced = (lexicon.source, lexicon.target)[::order]
        own, spelled = ({normalize(word): word for word in side} for side in capitalised[::order])
        counts = lexicon.counts if lexicon.forward else lexicon.counts.T.tocsr()
        words = {}
        for word, frequency, start, stop in zip(
            given.words, given.frequencies.tolist(), counts.indptr, counts.indptr[1:], strict=False
        ):
            if start < stop:
                best = start + counts.data[start:stop].argmax()
                translation = produced.words[counts.indices[best]]
                # One more occurrence in the divisor, since a word that was seen once is linked to anything.
                words[word] = (
                    spelled.get(translation, translation),
                    round(float(counts.data[best]) / (frequency + 1), 2),
                )
        script = Counter(map(_script, filter(_script, produced.words))).most_common(1)
        written = script[0][0] if script else ""
        foreign = {word: found for word, (found, _) in words.items() if _script(word) not in ("", written)}
        names = {word: found for word, found in foreign.items() if word in own or found[0].isupper()}
        alike = [
            (word, found.lower())
            for word, found in names.items()
            if _script(found) == written and not found.isupper()
            if all(map(_is_letter, word + found)) and sound_alike(word, found) >= ALIKE
        ]
        weights = learn_weights(names, (word for word in foreign if word not in names))
        return cls(words, written, learn_rules(alike[:MOST_NAMES]), weights, sorted(own))

    def translate(self, texts: Sequence[str | Words]) -> list[Translation]:
        return [self._sentence(split_words(text) if isinstance(text, str) else text) for text in texts]

    def _sentence(self, given: Words) -> Translation:
        found = [self._word(word, first=not place) for place, word in enumerate(given)]
        capitals = [False, *(word[:1].isupper() for word, _ in found), False]
        words: list[str] = []
        links = []
        for place, (word, confidence) in enumerate(found):
            before, after = capitals[place], capitals[place + 2]
            if (before or after) and word.islower() and normalize(given[place]) not in self.words:
                word = self._unknown(given[place], BESIDE_A_NAME)
            # Without a word between them, two names would become one.
            if word.strip() and (confidence is not None or (before and after)):
                links.append(Link(place, len(words), confidence or GUESSED))
                words.append(" ".join(word.split()))
        return Translation(" ".join(words), words, links)

    def _word(self, word: str, first: bool) -> tuple[str, float | None]:
        """No confidence for a word that is better left out."""
        if not any(map(str.isalpha, word)) and (word.isascii() or normalize(word) not in self.words):
            return word, 1.0
        capital = word[0].isupper()
        if (known := self.words.get(normalize(word))) is None or (capital and not first and known[1] < LEAST_LINKED):
            return self._unknown(word), GUESSED
        translation, share = known
        if capital and (first or normalize(word) not in self._always_capital):
            translation = translation[0].upper() + translation[1:]
        return translation, share if share >= LEAST_LINKED else None

    def _unknown(self, word: str, name_from: float = NAME_SCORE) -> str:
        plain, same_script = normalize(word), _script(word) in ("", self.script)
        cased = word.lower() != word.upper()
        is_name = word[0].isupper() if cased else name_score(plain, self.name_weights) > name_from
        if not is_name and (relative := self._relative(plain)):
            return self.words[relative][0]
        if same_script:
            return word
        spelling = transliterate(plain, self.rules) or word
        return spelling.capitalize() if is_name else spelling

    def _relative(self, word: str) -> str | None:
        place = bisect_left(self._sorted, word)
        shared = [(_shared_start(word, other), other) for other in self._sorted[max(0, place - 1) : place + 1]]
        close = [(n, other) for n, other in shared if n >= max(STEM, len(word) - ENDING, len(other) - ENDING)]
        return max(close)[1] if close else None

    @cached_property
    def _sorted(self) -> list[str]:
        return sorted(self.words)

    @cached_property
    def _always_capital(self) -> set[str]:
        return set(self.capitalised)

    def to_json(self) -> str:
        """What `from_json` reads."""
        return json.dumps({each.name: getattr(self, each.name) for each in fields(self)})

    @classmethod
    def from_json(cls, text: str | bytes) -> Self:
        return cls(**json.loads(text))

    def save(self, folder: Path) -> dict[str, Any]:
        (folder / FILE).write_text(self.to_json(), encoding="utf-8")
        return {"kind": "gloss"}


def _shared_start(one: str, other: str) -> int:
    return sum(takewhile(bool, map(str.__eq__, one, other)))


def _script(word: str) -> str:
    """Of its first letter."""
    return next((unicodedata.name(letter, "?").split()[0] for letter in word if letter.isalpha()), "")


def _is_letter(character: str) -> bool:
    return unicodedata.category(character)[0] in "LM"
