"""The word links of a bitext of any size."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import compress
from typing import Any

import numpy as np
import torch

from xner_torch.align import Aligner, AlignOptions, Link, aligner_fingerprint, build_aligner
from xner_torch.align.build import encoder_of
from xner_torch.align.embedding import ROLE, EmbeddingAligner, require_scripts
from xner_torch.cache import Cache, content_key
from xner_torch.errors import InputWarning
from xner_torch.hardware import Precision, choose_precision
from xner_torch.pretrained.loading import load_subwords
from xner_torch.stored import LINKS, StoredBitext, links_of, links_row, shards_of

SECTION = 40_000
"""An aligner that learns from the bitext is trained anew for about this many pairs, which bounds its memory."""


@dataclass(frozen=True)
class Links:
    """Links that are worked out only when they are read."""

    key: str
    read: Callable[[], Sequence[list[Link]]]
    check: Callable[[], object] = lambda: None
    """Slower checks, for when there is work to do."""

    @classmethod
    def of(
        cls,
        bitext: StoredBitext,
        options: AlignOptions,
        cache: Cache,
        threads: int,
        device: str,
        precision: Precision = "auto",
    ) -> "Links":
        """The bitext's own, or an aligner's. What would stop the aligner later stops it now."""
        if (given := bitext.links) is not None:
            return cls("given", lambda: given)
        bits, check = None, cls.check
        if encoder := encoder_of(options):
            require_scripts(load_subwords(encoder, ROLE), encoder, bitext.sources, bitext.targets)
            bits, check = choose_precision(torch.device(device), precision), partial(EmbeddingAligner, encoder, "cpu")
        key = content_key(aligner_fingerprint(options), bits)
        build = partial(build_aligner, options, threads=threads, device=device, precision=precision)
        return cls(key, lambda: _aligned(bitext, build, options.learns, key, cache), check)


def _aligned(
    bitext: StoredBitext, build: Callable[..., Aligner], learns: bool, key: str, cache: Cache
) -> Sequence[list[Link]]:
    shards = shards_of(len(bitext.sources))
    sections = np.array_split(np.arange(len(shards)), -(-len(bitext.sources) // SECTION) if learns else 1)
    section_of = [section.tolist() for section in sections for _ in section]
    contents = [content_key(*_pairs(bitext, [shard]), bitext.usable[shard].tolist()) for shard in shards]
    others = bitext.others if learns else ()
    key = content_key(key, others)
    keys = [content_key(key, own, learns and [contents[n] for n in section_of[k]]) for k, own in enumerate(contents)]
    current: dict[int, Aligner] = {}

    def rows(number: int) -> Iterator[dict[str, Any]]:
        section, usable = section_of[number], bitext.usable[shards[number]]
        if usable.any() and section[0] not in current:
            current.clear()
            sources, targets = _pairs(bitext, [shards[n] for n in section] if learns else [])
            sources, targets = sources + [pair[0] for pair in others], targets + [pair[1] for pair in others]
            with warnings.catch_warnings():  # such pairs are aligned all the same
                warnings.filterwarnings(
                    "ignore", r"The aligner does not train on \S+ of the sentence pairs,", InputWarning
                )
                current[section[0]] = build(sources, targets)
        found = current[section[0]].align(*_pairs(bitext, [shards[number]])) if usable.any() else iter(())
        return (links_row(next(found) if use else []) for use in usable)

    return links_of(cache.shards("links", keys, LINKS, rows, "Aligning").data.table)


def _pairs(bitext: StoredBitext, shards: list[slice]) -> tuple[list[list[str]], list[list[str]]]:
    """The usable ones, with one object for all occurrences of a word."""
    known: dict[str, str] = {}
    sources, targets = (
        [
            list(map(known.setdefault, words, words))
            for shard in shards
            for words in compress(side[shard], bitext.usable[shard])
        ]
        for side in (bitext.sources, bitext.targets)
    )
    return sources, targets
