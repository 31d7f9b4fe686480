"""Pairs of a run's bitext, with the very targets that it trained on."""

import warnings
from collections import Counter
from collections.abc import Sequence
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
from xner_torch.teachers.linking import Links
from xner_torch.training import output
from xner_torch.training.config import Config
from xner_torch.training.inputs import read_inputs, uses_sample, with_loss
from xner_torch.training.processes import accelerated
from xner_torch.training.setup import load_teacher, prepare_sources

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
    config = with_loss(Config.from_yaml(folder / output.CONFIG))
    if not projects(config):
        raise InputError(f"The run in {folder} projected nothing. Name one that had a --bitext and aligned it.")
    if changed := output.changed_data(folder, config):
        warn(f"{' and '.join(changed)} changed after the run, so the alignments may not be those that it saw.")
    with torch.random.fork_rng([]):
        try:
            return _projections(config, _Finished(config.run.cache_dir), pairs)
        except _NotCachedError:
            most = min(config.data.max_pairs or PAIRS_WITHOUT_CACHE, PAIRS_WITHOUT_CACHE)
        say(f"The cache does not hold this run's targets. Working out those of up to {most} pairs")
        found = _projections(config.updated({"max_pairs": most}), Cache(config.run.cache_dir), pairs)
    warn(
        f"The cache does not hold this run's targets, so the alignments are made anew from up to {most} pairs, and "
        "may differ. `xner prepare` with the run's config restores them."
    )
    return found


def projects(config: Config) -> bool:
    """Whether a run carries targets through word links."""
    return (config.has_bitext or uses_sample(config)) and config.method.loss != "transfer"


class _NotCachedError(Exception):
    pass


class _Finished(Cache):
    """Refuses to run the teacher or the aligner, which may take hours on a whole bitext."""

    def shards(self, kind: str, keys: Sequence[str], *args: Any, **kwargs: Any) -> Any:
        if kind in ("teacher", "links") and not self.holds(kind, keys):
            raise _NotCachedError
        return super().shards(kind, keys, *args, **kwargs)


def _projections(config: Config, cache: Cache, most: int) -> list[AlignedPair]:
    with accelerated(config) as accelerator, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # the run gave them all
        inputs, teacher = read_inputs(config), load_teacher(config, accelerator, cache)
        bitext = inputs.bitext
        assert bitext is not None
        predictions = teacher.predictions(bitext.sources, cache)
        links = Links.of(
            bitext, config.alignment, cache, torch.get_num_threads(), str(accelerator.device), config.run.precision
        ).read()
        sources = prepare_sources(config, inputs, teacher, accelerator, cache)
    source = next(each for each in reversed(sources) if each.name == bitext.name)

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
