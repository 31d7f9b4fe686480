"""Writing sentences, one at a time, in the formats that other tools read."""

import warnings
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal, get_args

from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.formats import conll, conllu, jsonl, tools
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.partial import PartialLabelError, is_partial, whole
from xner_torch.data.reading import SentenceReader
from xner_torch.data.tags import in_scheme, is_bio, spans_of
from xner_torch.errors import InputError, warn

OutputFormat = Literal["auto", "conll", "conllu", "jsonl", "label-studio", "doccano"]
OutputScheme = Literal["bio", "iob1", "io", "ioe", "bioes", "bilou", "bmes"]

_BY_SUFFIX: dict[str, OutputFormat] = {
    ".conllu": "conllu",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    ".json": "label-studio",
}
_NOT_WRITTEN = (".csv", ".xlsx", ".parquet", ".arrow", ".ann", ".xml", ".html", ".spacy")
_SAMPLE = 1000  # sentences in which a partial label is looked for


def output_format(path: PathLike, to: OutputFormat = "auto") -> OutputFormat:
    """The format asked for, or else the one that the suffix names. CoNLL files have any suffix."""
    choices = ", ".join(get_args(OutputFormat)[1:])
    if to not in get_args(OutputFormat):
        raise InputError(f"--to {to} is unknown. Choose from: {choices}.")
    if to == "auto" and suffix_of(path) in _NOT_WRITTEN:
        raise InputError(f"{path}: {suffix_of(path)} files are not written. Change the name, or give --to: {choices}.")
    return _BY_SUFFIX.get(suffix_of(path), "conll") if to == "auto" else to


def write_sentences(
    sentences: Iterable[Sentence],
    path: PathLike,
    to: OutputFormat = "auto",
    *,
    scheme: OutputScheme = "bio",
    overwrite: bool = False,
) -> int:
    """Write sentences as they come, to a file or to "-" (standard output), and count them."""
    to = output_format(path, to)
    if scheme not in get_args(OutputScheme):
        raise InputError(f"--to-scheme {scheme} is unknown. Choose from: {', '.join(get_args(OutputScheme))}.")
    if scheme != "bio" and to in ("label-studio", "doccano"):
        raise InputError(f"--to-scheme has no effect on {to}, which holds spans and no tags. Leave it out.")
    count = merged = respelled = 0
    plain = False  # Once the tags are plain, "?" is the part of speech of a question mark.
    with atomic_write(path, overwrite) as file:
        for count, sentence in enumerate((sentence for sentence in sentences if sentence.tokens), 1):
            tags = sentence.tags or []
            plain = plain or not is_bio(whole(set(tags)))
            if scheme != "bio" and (plain or not tags):
                raise InputError("--to-scheme has no effect on text without entity tags. Leave it out.")
            if not plain and any(map(is_partial, set(tags))):
                if to not in ("conll", "jsonl") or scheme != "bio":
                    raise InputError(
                        f"{path}: partial labels are written only in BIO, as columns or as JSONL. Choose one of those."
                    )
            elif tags and not plain and to in ("conll", "conllu", "jsonl"):
                written = in_scheme(tags, scheme)
                if scheme == "io":
                    merged += len(spans_of(tags)) - len(spans_of(written))
                sentence = replace(sentence, tags=written)
            if to in ("conll", "conllu"):
                respelled += sum(token != conll.as_cell(token) for token in sentence.tokens)
            file.write(_formatted(sentence, count, to, plain))
        if to == "label-studio":
            file.write("\n]\n" if count else "[]\n")
    if respelled:
        message = f"{respelled:,} tokens lost tabs, line breaks or outer spaces; blank ones are _. JSONL keeps them."
        warn(f"{path}: {message}")
    if merged:
        warn(f"{path}: IO tags join {merged:,} entities to their neighbours.")
    return count


def _formatted(sentence: Sentence, number: int, to: OutputFormat, plain: bool) -> str:
    if to == "conll":
        return conll.format_sentence(sentence)
    if to == "conllu":
        comment = "" if sentence.confidence is None else f"# confidence = {sentence.confidence}\n"
        return comment + conllu.format_sentence(sentence, number, plain)
    if to == "jsonl":
        return jsonl.format_sentence(sentence, plain)
    if to == "doccano":
        return jsonl.format_doccano(sentence)
    return ("[\n" if number == 1 else ",\n") + jsonl.dumps(tools.task_of(sentence))


def _starts_partial(path: PathLike, options: ReadOptions) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"), SentenceReader(path, options) as reader:
            deque(islice(reader, _SAMPLE), maxlen=0)
    except PartialLabelError:
        return True
    return False


def convert(
    path: PathLike,
    output: PathLike,
    options: ReadOptions = DETECT,
    to: OutputFormat = "auto",
    *,
    scheme: OutputScheme = "bio",
    overwrite: bool = False,
) -> int:
    """Write a file in another format, and count its sentences."""

    def sentences(reader: SentenceReader) -> Iterable[Sentence]:
        sentence = None
        for sentence in reader:
            yield sentence
        if sentence is None:
            raise InputError(f"{reader.name} has no sentences. Check the export.")
        reader.refuse_unused()
        if sentence.tags is None:
            cure = "If it has some, give --format, --separator or --tag-column."
            warn(f"{reader.name}: found no tags, so only tokens were written. {cure}")

    keep_apart([output], [path])
    partial = Path(path).is_file() and _starts_partial(path, options)
    with SentenceReader(path, options, partial=partial) as reader:
        return write_sentences(sentences(reader), output, to, scheme=scheme, overwrite=overwrite)
