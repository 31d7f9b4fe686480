"""Pairs of a run's bitext, with the very targets that it trained on."""

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile
from pathlib import Path
from typing import Any

import numpy as np
import torch

from xner_torch.cache import Cache
from xner_torch.data.files import PathLike
from xner_torch.drawing.markup import Drawings
from xner_torch.drawing.pairs import AlignedPair
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.progress import say
from xner_torch.supervision.bitext import PairSupply, Projecting
from xner_torch.training import output
from xner_torch.training.build import Build
from xner_torch.training.config import Config
from xner_torch.training.processes import launched
from xner_torch.training.resolve import resolve
from xner_torch.training.stage import Stage

PAIRS_TO_CHOOSE_FROM, PAIRS_WITHOUT_CACHE = 2000, 500
SHORT = 90
"""Characters on each side of a pair that fits on a page."""


def projections(run: PathLike, pairs: int = 6) -> list[AlignedPair]:
    """A few pairs in which the teacher finds an entity, short ones first and chosen with no regard to their quality.

    They come from the cache. If that has lost them, they are worked out again from a small part of the bitext.
    """
    folder = Path(run).expanduser()
    if not (folder / output.CONFIG).is_file():
        raise InputError(f"{folder} has no {output.CONFIG}. Name a folder that `xner train` wrote.")
    config = resolve(folder / output.CONFIG)
    if not projects(config):
        raise InputError(f"The run in {folder} projected nothing. Name one that had a --bitext and aligned it.")
    if changed := output.changed_files(folder, config):
        warn(f"{' and '.join(changed)} changed after the run, so the alignments may not be those that it saw.")
    with torch.random.fork_rng([]):
        try:
            return _projections(config, _Finished(config.cache_dir), pairs)
        except _NotCachedError:
            most = min(_drawn(config)[0].most_pairs or PAIRS_WITHOUT_CACHE, PAIRS_WITHOUT_CACHE)
        say(f"The cache does not hold this run's targets. Working out those of up to {most} pairs")
        found = _projections(config, Cache(config.cache_dir), pairs, most)
    warn(
        f"The cache does not hold this run's targets, so the alignments are made anew from up to {most} pairs, and "
        "may differ. `xner prepare` with the run's config restores them."
    )
    return found


def projects(config: Config) -> bool:
    """Whether a run carries targets through word links."""
    return bool(_drawn(config))


def _drawn(config: Config) -> list[Projecting]:
    """A finished run has not kept its earlier stages, so the targets that they taught cannot be drawn."""
    stages = {stage.name for stage in config.stages}
    bitexts = [source for source in config.sources if isinstance(source, Projecting) and source.loss != "transfer"]
    return [source for source in bitexts if not stages & set(source.teacher)]


class _NotCachedError(Exception):
    pass


class _Finished(Cache):
    """Refuses to run the teacher or the aligner, which may take hours on a whole bitext."""

    def shards(self, kind: str, keys: Sequence[str], *args: Any, **kwargs: Any) -> Any:
        if kind in ("teacher", "links") and not self.holds(kind, keys):
            raise _NotCachedError
        return super().shards(kind, keys, *args, **kwargs)


def _projections(config: Config, cache: Cache, most: int, max_pairs: int | None = None) -> list[AlignedPair]:
    first = _drawn(config)[0]
    stages = list(dropwhile(lambda stage: first not in stage.sources, config.stages))
    reserved = (*(path for stage in stages for path in stage.dev), *config.dev)
    sized = replace(first, max_pairs=max_pairs or first.max_pairs, second_opinion=None)
    alone = Stage(sources=(sized,), student=stages[0].student, dev=reserved)
    with launched(config.threads) as accelerator, warnings.catch_warnings(action="ignore", category=InputWarning):
        supply = Build(replace(config, stages=(alone,)), Path(), accelerator.device, cache).stages[0][0].supplies[0]
        assert isinstance(supply, PairSupply)
        assert supply.links is not None
        bitext, teacher = supply.bitext, supply.teacher
        predictions, links = teacher.predictions(bitext.sources, cache), supply.links.read()
        source = supply.targets()[0]

    # An example does not say which pair it came from, so only translations that occur once can be traced.
    translations = [tuple(words) for words in bitext.targets[:PAIRS_TO_CHOOSE_FROM]]
    times, examples = Counter(translations), source.examples[:PAIRS_TO_CHOOSE_FROM]
    rows = {tuple(words): row for row, words in reversed(list(enumerate(examples["tokens"])))}
    numbers = [n for n, words in enumerate(translations) if times[words] == 1 and words in rows]
    numbers = [n for n in numbers if set(predictions[n].tags) != {"O"}]

    def length(number: int) -> int:
        return max(SHORT, *(len(" ".join(side[number])) for side in (bitext.sources, bitext.targets)))

    def pair(number: int) -> AlignedPair:
        words = translations[number]
        target, weight = (examples[column][rows[words]] for column in ("target", "weight"))
        taught = _named(predictions[number].probabilities, teacher.tagset.classes)
        projected = _named(np.reshape(target, (len(words), -1)), source.tagset.tags)
        return AlignedPair(bitext.sources[number], list(words), links[number], taught, projected, weight)

    return Drawings(map(pair, sorted(numbers, key=length)[:most]))


def _named(probabilities: np.ndarray, names: Sequence[str]) -> list[dict[str, float]]:
    return [dict(zip(names, row, strict=True)) for row in probabilities.tolist()]
