"""Bitexts, streamed into the cache and checked."""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from xner_torch.align.links import Link
from xner_torch.cache import Cache, content_key
from xner_torch.data.alignments import AlignedStream
from xner_torch.data.atomic import atomic_write
from xner_torch.data.bitext import Bitext, BitextStream, Pair
from xner_torch.data.checks import fingerprint, screened
from xner_torch.data.checks.screening import counted
from xner_torch.errors import InputError, warn
from xner_torch.progress import say, track
from xner_torch.stored import LINKS, Rows, StoredBitext, StoredCorpus, links_of, links_row
from xner_torch.supervision.streams import key_of, noted
from xner_torch.targets import STRINGS

PAIRS = pa.schema([("source", STRINGS), ("target", STRINGS), ("unfit", pa.string()), *LINKS])
FAULTS = pa.schema({"fault": pa.string()})
LONGEST_SENTENCE = 300


def store_bitext(
    files: Sequence[str],
    options: dict[str, Any],
    alignments: str | None,
    base: int | None,
    max_pairs: int | None,
    reserved: frozenset[str],
    cache: Cache,
) -> StoredBitext:
    """The pairs that `max_pairs` keeps. Those with a `reserved` fingerprint on a side are not usable.

    options: the keywords of `BitextStream`.
    """
    key = key_of([*files, *filter(None, [alignments])], options, base)
    table = whole = noted(cache, key, PAIRS, lambda: _checked_pairs(files, options, alignments, base))
    if max_pairs and max_pairs < len(whole):
        say(f"Using {max_pairs:,} of the {len(whole):,} pairs of {' + '.join(files)}. --max-pairs None takes all.")
        key = content_key(key, max_pairs)
        kept = (whole.slice(number * len(whole) // max_pairs, 1).to_pylist()[0] for number in range(max_pairs))
        table = cache.table("text", key, PAIRS, lambda: kept).data.table
    return usable_pairs(" + ".join(files), key, table, bool(alignments), reserved, cache)


def text_file_of(corpus: StoredCorpus, cache: Cache) -> str:
    """A file in the cache with a sentence of the corpus on each line, to serve as one side of a bitext."""
    path = cache.place("sides", corpus.key).with_suffix(".txt")
    with atomic_write(path, overwrite=True) as file:
        file.write("\ufeff")  # so that no --encoding applies to it
        file.writelines(" ".join(sentence.tokens) + "\n" for sentence in corpus)
    return str(path)


def usable_pairs(
    name: str, key: str, table: pa.Table, linked: bool, reserved: frozenset[str], cache: Cache
) -> StoredBitext:
    """From a table of PAIRS, whose links count if it is `linked`."""
    sources, targets = (Rows.of_table(table, [side], list[str]) for side in ("source", "target"))
    key = content_key(key, sorted(reserved))
    judged = Rows.of_table(table, ["source", "target", "unfit"], functools.partial(_fault, reserved=reserved))
    found = ({"fault": fault} for fault in judged)
    faults = cache.table("faults", key, FAULTS, lambda: found).data.table["fault"].to_numpy()
    counts = counted(faults)
    if all(faults):
        raise InputError(f"{name} has no pair to train on ({counts or 'it is empty'}). Give a sentence a line.")
    if counts:
        warn(f"{name}: pairs left out of training: {counts}.")
    return StoredBitext(name, key, sources, targets, links_of(table) if linked else None, faults == "")


def _checked_pairs(
    files: Sequence[str], options: dict[str, Any], alignments: str | None, base: int | None
) -> Iterator[dict[str, Any]]:
    stream: AlignedStream | BitextStream
    pairs: Iterator[tuple[Pair, list[Link]]]
    if alignments:
        stream = AlignedStream(files, alignments, base=base, **options)
        pairs = ((pair, [Link(*link) for link in sorted(given.sure | given.possible)]) for pair, given in stream)
    else:
        stream = BitextStream(files, **options)
        pairs = ((pair, []) for pair in stream)
    like = Bitext([], [], stream.name, options["source_language"], options["target_language"], stream.detected)
    for pair, links, unfit in screened(track(pairs, "Reading"), like):
        yield {"source": pair.source, "target": pair.target, "unfit": unfit, **links_row(links)}


def _fault(source: list[str], target: list[str], unfit: str | None, reserved: frozenset[str]) -> str:
    """Why a pair is left out, or ""."""
    shorter, longer = sorted((len(source), len(target)))
    faults = {
        "with an empty side": not shorter,
        f"of over {LONGEST_SENTENCE} words": longer > LONGEST_SENTENCE,
        "with sides of very different length": longer > 4 * shorter + 10,
        "with a sentence of --dev or --test": reserved and {fingerprint(target), fingerprint(source)} & reserved,
    }
    return next(filter(faults.get, faults), unfit or "")
