"""A tagger applied to a file of any size, in constant memory."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import cast

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.data.atomic import atomic_write
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.formats.jsonl import dumps
from xner_torch.data.formats.records import WholeRecord
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.data.writing import OutputFormat, output_format, write_sentences
from xner_torch.errors import InputError

JSON_LINES = ("", ".jsonl", ".ndjson", ".txt", ".out")
"""The suffixes under which lines of text and records are given back as JSON lines."""

Find = Callable[..., Sequence[object]]
"""`Tagger.__call__`: the entities of each of several texts."""
TagWords = Callable[[Sequence[Sentence]], list[list[str]]]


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
