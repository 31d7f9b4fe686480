"""Bitexts, streamed into the cache and checked."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from xner_torch.align.links import Link
from xner_torch.cache import Cache, content_key
from xner_torch.data.alignments import AlignedStream
from xner_torch.data.atomic import atomic_write
from xner_torch.data.bitext import Bitext, BitextStream, Pair
from xner_torch.data.checks import fingerprint, screened
from xner_torch.data.checks.screening import counted
from xner_torch.data.corpus import Sentence
from xner_torch.errors import InputError, warn
from xner_torch.progress import say, track
from xner_torch.stored import LINKS, Rows, StoredBitext, StoredCorpus, corpus_key, links_of, links_row, spread, words_of
from xner_torch.supervision.streams import key_of, noted
from xner_torch.supervision.usefulness import most_useful
from xner_torch.targets import STRINGS

PAIRS = pa.schema([("source", STRINGS), ("target", STRINGS), ("unfit", pa.string()), *LINKS])
FAULTS = pa.schema({"fault": pa.string()})
LONGEST_SENTENCE = 300
ENOUGH_TO_ALIGN = 20_000


def store_bitext(
    files: Sequence[str],
    options: dict[str, Any],
    alignments: str | None,
    base: int | None,
    max_pairs: int | None,
    reserved: frozenset[str],
    cache: Cache,
    like: Sequence[Sentence] = (),
) -> StoredBitext:
    """The `max_pairs` most useful pairs. Those with a `reserved` fingerprint on a side are not usable.

    options: the keywords of `BitextStream`. like: text whose names are the most useful.
    """
    key = key_of([*files, *filter(None, [alignments])], options, base)
    table = whole = noted(cache, key, PAIRS, lambda: _checked_pairs(files, options, alignments, base))
    others: list[tuple[list[str], list[str]]] = []
    if max_pairs and max_pairs < len(whole):
        say(f"Using {max_pairs:,} of the {len(whole):,} pairs of {' + '.join(files)}. --max-pairs None takes all.")
        key = content_key(key, max_pairs, corpus_key(like))
        table = cache.table("text", key, PAIRS, lambda: _most_useful(whole, max_pairs, like)).data.table
        if max_pairs < ENOUGH_TO_ALIGN:
            chosen = set(map(tuple, table["source"].to_pylist()))
            rows = Rows.of_table(whole, ["source", "target", "unfit"], lambda *row: row)
            some = spread(rows, ENOUGH_TO_ALIGN)
            sound = ((source, target) for source, target, unfit in some if not _fault(source, target, unfit, reserved))
            others = [pair for pair in sound if tuple(pair[0]) not in chosen]
    return replace(usable_pairs(" + ".join(files), key, table, bool(alignments), reserved, cache), others=others)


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


def _most_useful(table: pa.Table, count: int, like: Sequence[Sentence]) -> Iterator[dict[str, Any]]:
    sources, targets = (Rows.of_table(table, [side], list[str]) for side in ("source", "target"))
    faults = Rows.of_table(table, ["source", "target", "unfit"], functools.partial(_fault, reserved=frozenset()))
    for number in most_useful(count, sources, targets, words_of(like), [not fault for fault in faults]):
        yield table.slice(number, 1).to_pylist()[0]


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
