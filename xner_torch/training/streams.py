"""Bitexts and text, streamed into the cache. A later run finds them there, and repeats their warnings."""

import functools
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

import xner_torch.data
from xner_torch.align.links import Link
from xner_torch.batching import chunks
from xner_torch.cache import Cache, Records, content_key, file_key
from xner_torch.data.alignments import AlignedStream
from xner_torch.data.bitext import Bitext, BitextStream, Pair
from xner_torch.data.checks import check_corpus, fingerprint, screened
from xner_torch.data.checks.screening import counted
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.files import read_lines
from xner_torch.data.options import ReadOptions
from xner_torch.data.partial import UNKNOWN, without_o
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.progress import track
from xner_torch.stored import (
    LINKS,
    Rows,
    StoredBitext,
    StoredCorpus,
    corpus_key,
    links_of,
    links_row,
    sentences_of,
)
from xner_torch.supervision.gazetteer import Gazetteer
from xner_torch.targets import STRINGS
from xner_torch.training.config import DataOptions

PAIRS = pa.schema([("source", STRINGS), ("target", STRINGS), ("unfit", pa.string()), *LINKS])
TEXT = pa.schema({"tokens": STRINGS, "pos": STRINGS})
TAGGED = pa.schema([*TEXT, ("tags", STRINGS), ("line", pa.int64()), ("plain", pa.bool_())])
NOTES = pa.schema({"message": pa.string()})
FAULTS = pa.schema({"fault": pa.string()})
PAIRS_CHECKED_AT_ONCE = 25_000
LONGEST_SENTENCE = 300


def store_bitext(data: DataOptions, reading: ReadOptions, reserved: set[str], cache: Cache) -> StoredBitext:
    """The pairs that --max-pairs keeps. Those with a `reserved` fingerprint on a side are not usable."""
    options: dict[str, Any] = {
        "tokenized": data.tokenized,
        "target_language": data.target_language,
        "source_language": data.source_language,
        "sides": data.sides or None,
        "encoding": reading.encoding,
        "separator": reading.separator,
    }
    name = " + ".join(data.bitext)
    key = _key([*data.bitext, *filter(None, [data.alignments])], options, data.base)
    table = whole = _noted(cache, key, PAIRS, lambda: _checked_pairs(data, options))
    if (size := data.max_pairs) and size < len(whole):
        key = content_key(key, size)
        kept = (whole.slice(number * len(whole) // size, 1).to_pylist()[0] for number in range(size))
        table = cache.table("text", key, PAIRS, lambda: kept).data.table
    return usable_pairs(name, key, table, bool(data.alignments), reserved, cache)


def usable_pairs(name: str, key: str, table: pa.Table, linked: bool, reserved: set[str], cache: Cache) -> StoredBitext:
    """From a table of PAIRS, whose links count if it is `linked`."""
    sources, targets = (Rows[list[str]](table, [side], list) for side in ("source", "target"))
    key = content_key(key, sorted(reserved))
    judged = zip(sources, targets, table["unfit"].to_pylist(), strict=True)
    found = ({"fault": _fault(source, target, reserved) or unfit or ""} for source, target, unfit in judged)
    faults = cache.table("reasons", key, FAULTS, lambda: found).data.table["fault"].to_numpy()
    counts = counted(faults)
    if all(faults):
        raise InputError(f"{name} has no pair to train on ({counts or 'it is empty'}). Give a sentence a line.")
    if counts:
        warn(f"{name}: pairs left out of training: {counts}.")
    return StoredBitext(name, key, sources, targets, links_of(table) if linked else None, faults == "")


def store_text(paths: Sequence[str], reading: ReadOptions, reserved: set[str], cache: Cache) -> Sequence[Sentence]:
    """The sentences that are not `reserved`, without whatever tags the files have."""

    def rows(path: str) -> Iterator[dict[str, Any]]:
        counts: Counter[bool] = Counter()
        with SentenceReader(path, reading, tags=False) as reader:
            for sentence in track((sentence for sentence in reader if sentence.tokens), "Reading"):
                counts[kept := not reserved or fingerprint(sentence.tokens) not in reserved] += 1
                if kept:
                    yield {"tokens": sentence.tokens, "pos": sentence.columns.get("pos")}
        if not counts[True]:
            cure = "has only sentences of --dev and --test. Add --transductive" if counts else "is empty. Name raw text"
            raise InputError(f"--unlabeled {path} {cure}.")
        if counts[False]:
            warn(f"{path}: left out {counts[False]:,} sentences of --dev or --test. --transductive keeps them.")

    keys = {path: _key([path], asdict(reading), sorted(reserved)) for path in paths}
    tables = [_noted(cache, keys[path], TEXT, functools.partial(rows, path)) for path in paths]
    return sentences_of(pa.concat_tables(tables)) if tables else []


def store_labels(path: str, reading: ReadOptions, cache: Cache) -> StoredCorpus:
    """A labelled file, with the warnings of `xner check`."""

    def rows() -> Records:
        with SentenceReader(path, reading) as reader:
            for block in chunks(track(reader.tagged(), "Reading"), PAIRS_CHECKED_AT_ONCE):
                warn(*check_corpus(Corpus(block, reader.name, reader.plain), repairs=False).warnings)
                yield from (_tagged_row(sentence, reader.plain) for sentence in block)

    return _stored_corpus(path, _key([path], asdict(reading), "labels"), rows, cache, partial=False)


def store_partial(path: str, reading: ReadOptions, o_is_unknown: bool, raw: bool, cache: Cache) -> StoredCorpus:
    """A partly labelled file, or a folder of them. If it may be `raw`, text without tags is all unknown."""

    def rows() -> Records:
        for file in _shards(path):
            if file != path and not any(map(str.strip, read_lines(file, reading.encoding))):
                warn(f"{file} is empty, and was skipped.")
                continue
            with SentenceReader(file, reading, partial=True) as reader:
                for sentence in track(iter(reader) if raw else reader.tagged(), "Reading"):
                    tags = sentence.tags or [UNKNOWN] * len(sentence.tokens)
                    sentence.tags = without_o(tags) if o_is_unknown else tags
                    yield _tagged_row(sentence, reader.plain)

    key = _key([path], asdict(reading), "partial", o_is_unknown, raw)
    return _stored_corpus(path, key, rows, cache, partial=True)


def store_matches(text: Sequence[Sentence], name: str, path: str, reading: ReadOptions, cache: Cache) -> StoredCorpus:
    """The text, with the names of the gazetteer in `path` where its tags are unknown."""

    def rows() -> Records:
        gazetteer = Gazetteer.read(path, reading)
        return (_tagged_row(gazetteer.label(sentence), False) for sentence in track(text, "Finding names"))

    return _stored_corpus(name, _key([path], asdict(reading), corpus_key(text)), rows, cache, partial=True)


def _shards(path: str) -> list[str]:
    """The column files in a folder. Any other folder is some format's own."""
    files = sorted(Path(path).glob("[!.]*")) if Path(path).is_dir() else []
    return [str(file) for file in files if {".partial", ".conll"} & set(file.suffixes)] or [path]


def _tagged_row(sentence: Sentence, plain: bool) -> dict[str, Any]:
    pos = sentence.columns.get("pos")
    return {"tokens": sentence.tokens, "pos": pos, "tags": sentence.tags, "line": sentence.line, "plain": plain}


def _stored_corpus(name: str, key: str, rows: Callable[[], Records], cache: Cache, partial: bool) -> StoredCorpus:
    table = _noted(cache, key, TAGGED, rows)
    plain = bool(len(table) and table["plain"][0].as_py())
    return StoredCorpus(table, "standard input" if name == "-" else name, key, plain, partial)


def _checked_pairs(data: DataOptions, options: dict[str, Any]) -> Iterator[dict[str, Any]]:
    stream: AlignedStream | BitextStream
    pairs: Iterator[tuple[Pair, list[Link]]]
    if data.alignments:
        stream = AlignedStream(data.bitext, data.alignments, base=data.base, **options)
        pairs = ((pair, [Link(*link) for link in sorted(given.sure | given.possible)]) for pair, given in stream)
    else:
        stream = BitextStream(data.bitext, **options)
        pairs = ((pair, []) for pair in stream)
    like = Bitext([], [], stream.name, data.source_language, data.target_language, stream.detected)
    for pair, links, unfit in screened(track(pairs, "Reading"), like):
        yield {"source": pair.source, "target": pair.target, "unfit": unfit, **links_row(links)}


def _fault(source: list[str], target: list[str], reserved: set[str]) -> str:
    """Why a pair is left out, or ""."""
    shorter, longer = sorted((len(source), len(target)))
    held_out = bool(reserved) and (fingerprint(target) in reserved or fingerprint(source) in reserved)
    faults = {
        "with an empty side": not shorter,
        f"of over {LONGEST_SENTENCE} words": longer > LONGEST_SENTENCE,
        "with sides of very different length": longer > 4 * shorter + 10,
        "with a sentence of --dev or --test": held_out,
    }
    return next(filter(faults.get, faults), "")


def _noted(cache: Cache, key: str, schema: pa.Schema, rows: Callable[[], Records]) -> pa.Table:
    """The table, and again any warning that making it gave."""

    def noting() -> Iterator[dict[str, Any]]:
        yield from rows()
        cache.table("notes", key, NOTES, lambda: ({"message": str(each.message)} for each in caught or ()))

    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        table = cache.table("text", key, schema, noting).data.table
    warn(*dict.fromkeys(cache.table("notes", key, NOTES, list)["message"]))
    return table


def _key(paths: Sequence[str], *settings: Any) -> str:
    """What cannot be read twice gets a key of its own."""
    return content_key(_readers(), paths, [file_key(path) or uuid.uuid4().hex for path in paths], settings)


@functools.cache
def _readers() -> str:
    """Changes with the code that reads and tokenises."""
    return content_key([file_key(path) for path in sorted(Path(xner_torch.data.__path__[0]).rglob("*.py"))])
