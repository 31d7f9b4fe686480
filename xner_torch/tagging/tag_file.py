"""A tagger applied to files of any size, in constant memory."""

import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import cast

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.data.atomic import atomic_write
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, require_file, suffix_of
from xner_torch.data.formats import arrow, brat
from xner_torch.data.formats.jsonl import dumps
from xner_torch.data.formats.records import WholeRecord
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.data.writing import OutputFormat, output_format, write_sentences
from xner_torch.errors import InputError, InputWarning

JSON_LINES = ("", ".jsonl", ".ndjson", ".txt", ".out")
"""The suffixes under which lines of text and records are given back as JSON lines."""
SUFFIXES = {"conll": ".conll", "conllu": ".conllu", "jsonl": ".jsonl", "label-studio": ".json", "doccano": ".jsonl"}

Find = Callable[..., Sequence[object]]
"""`Tagger.__call__`: the entities of each of several texts."""
TagWords = Callable[[Sequence[Sentence]], list[list[str]]]


def pair_with_outputs(
    paths: Sequence[PathLike], output: PathLike, options: ReadOptions, to: OutputFormat, overwrite: bool
) -> list[tuple[PathLike, PathLike]]:
    """Each input with the file to write for it. The outputs of several repeat their layout in the folder `output`."""
    if len(paths) == 1 and not _holds_inputs(Path(paths[0])):
        return [(paths[0], output)]
    folder, places = Path(output).expanduser(), [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    if str(output) == "-" or folder.is_file() or any(folder.resolve().is_relative_to(p.resolve()) for p in places):
        raise InputError("Several files give a file each. Name a folder for them with --output, outside the input.")
    files = [file for place in places for file in _inputs_in(place)]
    if not files:
        raise InputError("There is no file to tag. Check the path.")
    root = os.path.commonpath([place if _holds_inputs(place) else place.parent for place in places])
    sources: dict[PathLike, PathLike] = {}
    for file in files:
        target = folder / file.relative_to(root)
        if not target.name.endswith(suffix := SUFFIXES.get(to) or _own_suffix(file, options)):
            target = target.with_name(target.name + suffix)
        if sources.setdefault(target, file) != file:
            raise InputError(f"{sources[target]} and {file} would both be written to {target}. Rename one.")
        if target.exists() and not overwrite:
            raise InputError(f"{target} exists. Choose another folder, or add --overwrite (overwrite=True in Python).")
    return [(file, target) for target, file in sources.items()]


def _holds_inputs(path: Path) -> bool:
    """A saved data set and a brat collection are folders too, but each is one input."""
    return path.is_dir() and not arrow.is_dataset(str(path)) and not brat.documents(str(path))


def _inputs_in(path: Path) -> list[Path]:
    if _holds_inputs(path):
        return [file for entry in sorted(path.iterdir()) if entry.name[0] != "." for file in _inputs_in(entry)]
    if not path.is_dir():
        require_file(path)
    return [path]


def _own_suffix(path: Path, options: ReadOptions) -> str:
    """That of what `tag_file` gives back by default. A column file needs no other than it has."""
    with (
        warnings.catch_warnings(action="ignore", category=InputWarning),
        SentenceReader(path, options, tags=False) as r,
    ):
        return ".jsonl" if r.format == "text" or r.has_records else "" if r.has_columns else ".conll"


def tag_file(
    find: Find,
    tag_words: TagWords,
    path: PathLike,
    output: PathLike,
    options: ReadOptions,
    to: OutputFormat,
    overwrite: bool,
) -> None:
    """Give back each line of text, record or row of columns with what was found, unless another format is named."""
    for name in "scheme", "tag_names", "map_types", "offsets":
        if getattr(options, name) != getattr(DETECT, name):
            flag = name.replace("_", "-")
            raise InputError(f"Tagging reads no tags, so --{flag} has no effect. Give it to xner evaluate or convert.")
    as_lines = to == "auto" and suffix_of(output) in JSON_LINES
    with SentenceReader(path, options, tags=False, whole_records=as_lines) as reader:
        keeps_table = to == "auto" and reader.has_columns and suffix_of(output) == suffix_of(reader.name) == ".csv"
        named = reader.format if keeps_table else output_format(output, to)
        if as_lines and reader.format == "text":
            tokenized = reader.tokenized
            with atomic_write(output, overwrite) as file:
                for lines in reader.line_batches():
                    for line, entities in zip(lines, find(lines, tokenized=tokenized), strict=True):
                        file.write(dumps({"text": line, "entities": entities}) + "\n")
                    file.flush()
        elif as_lines and reader.has_records:
            with atomic_write(output, overwrite) as file:
                for records in chunks(cast(Iterable[WholeRecord], reader), SENTENCES_AT_ONCE):
                    texts = [record.text for record in records if record.text is not None]
                    found = find(texts, tokenized=records[0].tokenized) if texts else tag_words(records)
                    for record, result in zip(records, found, strict=True):
                        file.write(dumps(record.fields | {record.new_field: result}) + "\n")
        elif to == "auto" and reader.has_columns and named in ("conll", reader.format):
            with atomic_write(output, overwrite) as file, reader.write_back(file) as write:
                for sentence in _tagged(tag_words, reader):
                    write(sentence, sentence.tags or [])
        else:
            write_sentences(_tagged(tag_words, reader), output, to, overwrite=overwrite)


def _tagged(tag_words: TagWords, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    for chunk in chunks(sentences, SENTENCES_AT_ONCE):
        for sentence, tags in zip(chunk, tag_words(chunk), strict=True):
            yield replace(sentence, tags=tags)
