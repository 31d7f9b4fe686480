"""Text and labels, streamed into the cache. A later run finds them there, and repeats their warnings."""

import functools
import uuid
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pyarrow as pa

from xner_torch.batching import chunks
from xner_torch.cache import Cache, Records, content_key, file_key
from xner_torch.data.checks import check_corpus, fingerprint
from xner_torch.data.corpus import ESTIMATE, SELECT, Corpus, Sentence
from xner_torch.data.files import read_lines
from xner_torch.data.options import ReadOptions
from xner_torch.data.partial import UNKNOWN, without_o
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.progress import track
from xner_torch.stored import StoredCorpus, corpus_key, sentences_of
from xner_torch.targets import STRINGS

TEXT = pa.schema({"tokens": STRINGS, "pos": STRINGS})
TAGGED = pa.schema([*TEXT, ("tags", STRINGS), ("line", pa.int64()), ("plain", pa.bool_()), ("selected", pa.bool_())])
NOTES = pa.schema({"message": pa.string()})
FINGERPRINTS = pa.schema({"sentence": pa.string()})
CHECKED_AT_ONCE = 25_000


def store_text(
    paths: Sequence[str], reading: ReadOptions, reserved: frozenset[str], cache: Cache
) -> Sequence[Sentence]:
    """The sentences that are not `reserved`, without whatever tags the files have."""

    def rows(path: str) -> Records:
        with SentenceReader(path, reading, tags=False) as reader:
            for sentence in _unreserved(reader, path, reserved, "Name other text, or add --transductive"):
                yield {"tokens": sentence.tokens, "pos": sentence.columns.get("pos")}

    keys = {path: key_of([path], asdict(reading), sorted(reserved)) for path in paths}
    return sentences_of(
        pa.concat_tables(noted(cache, keys[each], TEXT, functools.partial(rows, each)) for each in paths)
    )


def store_labels(path: str, reading: ReadOptions, reserved: frozenset[str], cache: Cache) -> StoredCorpus:
    """The sentences of a labelled file that are not `reserved`, with the warnings of `xner check`."""

    def rows() -> Records:
        with SentenceReader(path, reading) as reader:
            for block in chunks(_unreserved(reader.tagged(), path, reserved), CHECKED_AT_ONCE):
                warn(*check_corpus(Corpus(block, reader.name, reader.plain), repairs=False).warnings)
                yield from (_tagged_row(sentence, reader.plain) for sentence in block)

    return _stored_corpus(path, key_of([path], asdict(reading), sorted(reserved), "labels"), rows, cache, partial=False)


def sample_in(path: str, reading: ReadOptions, cache: Cache) -> list[str]:
    """The fingerprints of the sentences of a labelled file that `xner estimate` drew. A pipe is left unread."""

    def rows() -> Records:
        with warnings.catch_warnings(action="ignore"), SentenceReader(path, reading, tags=False) as reader:
            return [{"sentence": fingerprint(each.tokens)} for each in reader if each.drawn_by == ESTIMATE]

    if not (key := file_key(path)):
        return []
    return list(cache.table("samples", content_key(key, asdict(reading)), FINGERPRINTS, rows)["sentence"])


def store_partial(
    path: str, reading: ReadOptions, o_is_unknown: bool, raw: bool, reserved: frozenset[str], cache: Cache
) -> StoredCorpus:
    """A partly labelled file, or a folder of them. If it may be `raw`, text without tags is all unknown."""
    plain = False

    def sentences() -> Iterator[Sentence]:
        nonlocal plain
        for file in _shards(path):
            if file != path and not any(map(str.strip, read_lines(file, reading.encoding))):
                warn(f"{file} is empty, and was skipped.")
                continue
            with SentenceReader(file, reading, partial=True) as reader:
                for sentence in reader if raw else reader.tagged():
                    tags, plain = sentence.tags or [UNKNOWN] * len(sentence.tokens), reader.plain
                    sentence.tags = without_o(tags) if o_is_unknown else tags
                    yield sentence

    def rows() -> Records:
        return (_tagged_row(sentence, plain) for sentence in _unreserved(sentences(), path, reserved))

    key = key_of([path], asdict(reading), sorted(reserved), "partial", o_is_unknown, raw)
    return _stored_corpus(path, key, rows, cache, partial=True)


def store_relabelled(
    name: str,
    text: Sequence[Sentence],
    label: Callable[[Sentence], Sentence],
    path: str,
    reading: ReadOptions,
    cache: Cache,
) -> StoredCorpus:
    """The text with the partial labels that `label` gives it, which follow from the file in `path`."""

    def rows() -> Records:
        return (_tagged_row(label(sentence), False) for sentence in track(text, "Finding names"))

    return _stored_corpus(name, key_of([path], asdict(reading), corpus_key(text)), rows, cache, partial=True)


def _unreserved(
    sentences: Iterable[Sentence], path: str, reserved: frozenset[str], cure: str = "Train on other sentences"
) -> Iterator[Sentence]:
    counts: Counter[bool] = Counter()
    for sentence in track((each for each in sentences if each.tokens), "Reading"):
        kept = sentence.drawn_by != ESTIMATE and not (reserved and fingerprint(sentence.tokens) in reserved)
        counts[kept] += 1
        if kept:
            yield sentence
    if not counts:
        raise InputError(f"{path} is empty. Name a file that holds text.")
    if not counts[True]:
        raise InputError(
            f"{path} has only sentences of --dev, --test or {ESTIMATE}, which are never trained on. {cure}."
        )
    if counts[False]:
        warn(f"{path}: left out {counts[False]:,} sentences that are also in --dev or --test, or that {ESTIMATE} drew.")


def _shards(path: str) -> list[str]:
    """The column files in a folder. Any other folder is some format's own."""
    files = sorted(Path(path).glob("[!.]*")) if Path(path).is_dir() else []
    return [str(file) for file in files if {".partial", ".conll"} & set(file.suffixes)] or [path]


def _tagged_row(sentence: Sentence, plain: bool) -> dict[str, Any]:
    pos = sentence.columns.get("pos")
    row = {"tokens": sentence.tokens, "pos": pos, "tags": sentence.tags, "line": sentence.line}
    return row | {"plain": plain, "selected": sentence.drawn_by == SELECT}


def _stored_corpus(name: str, key: str, rows: Callable[[], Records], cache: Cache, partial: bool) -> StoredCorpus:
    table = noted(cache, key, TAGGED, rows)
    plain = bool(len(table) and table["plain"][0].as_py())
    return StoredCorpus(table, "standard input" if name == "-" else name, key, plain, partial)


def noted(cache: Cache, key: str, schema: pa.Schema, rows: Callable[[], Records]) -> pa.Table:
    """The table, and again any warning that making it gave."""

    def noting() -> Iterator[dict[str, Any]]:
        yield from rows()
        cache.table("notes", key, NOTES, lambda: ({"message": str(each.message)} for each in caught or ()))

    with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
        table = cache.table("text", key, schema, noting).data.table
    warn(*dict.fromkeys(cache.table("notes", key, NOTES, list)["message"]))
    return table


def key_of(paths: Sequence[str], *settings: Any) -> str:
    """What cannot be read twice gets a key of its own."""
    return content_key(paths, [file_key(path) or uuid.uuid4().hex for path in paths], settings)
