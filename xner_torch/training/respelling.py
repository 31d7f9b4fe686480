"""Training sentences as people also write them: in lower case, and without diacritics.

Capitals and Title Case need no examples of their own, because a network that folds spellings reads them as lower case.
"""

from collections.abc import Callable

import numpy as np

from xner_torch.models.encoder import Words
from xner_torch.models.folding import unmarked

USUAL_SHARE = 0.15


class Respelling:
    """What happens to an example follows from the seed, its number and the step, however processes share the work."""

    def __init__(self, share: float, examples: int, seed: int) -> None:
        self._share, self._seed = share, seed
        self._draws = np.random.default_rng([seed, examples]).random((examples, 2), np.float32)

    def in_step(self, step: int) -> Callable[[int, Words], Words]:
        """Gives the words of an example, from its number and its words."""
        shifts = np.random.default_rng([self._seed, step]).random(2).tolist()

        def respell(number: int, words: Words) -> Words:
            draws = zip(self._draws[number].tolist(), shifts, strict=True)
            lower, plain = ((draw + shift) % 1 < self._share for draw, shift in draws)
            words = [word.lower() for word in words] if lower else words
            return list(map(unmarked, words)) if plain else words

        return respell
