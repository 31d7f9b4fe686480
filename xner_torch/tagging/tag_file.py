"""A tagger applied to a file of any size, in constant memory."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.data.atomic import atomic_write
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.formats.jsonl import dumps
from xner_torch.data.reading import SentenceReader
from xner_torch.data.writing import OutputFormat, output_format, write_sentences

if TYPE_CHECKING:
    from xner_torch.tagging.tagger import Tagger


def tag_file(tagger: "Tagger", reader: SentenceReader, output: PathLike, to: OutputFormat, overwrite: bool) -> None:
    """Raw text gives a JSON line for each line, and a column file gains a column, unless another format is named."""
    keeps_table = to == "auto" and reader.has_columns and suffix_of(output) == suffix_of(reader.name) == ".csv"
    named = reader.format if keeps_table else output_format(output, to)
    if to == "auto" and reader.format == "text" and (named == "jsonl" or suffix_of(output) in ("", ".txt", ".out")):
        tokenized = reader.tokenized
        with atomic_write(output, overwrite) as file:
            for lines in reader.line_batches():
                for line, entities in zip(lines, tagger(lines, tokenized=tokenized), strict=True):
                    file.write(dumps({"text": line, "entities": entities}) + "\n")
                file.flush()
    elif to == "auto" and reader.has_columns and named in ("conll", reader.format):
        with atomic_write(output, overwrite) as file, reader.write_back(file) as write:
            for sentence in _tagged(tagger, reader):
                write(sentence, sentence.tags or [])
    else:
        write_sentences(_tagged(tagger, reader), output, to, overwrite=overwrite)


def _tagged(tagger: "Tagger", sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    for chunk in chunks(sentences, SENTENCES_AT_ONCE):
        for sentence, tags in zip(chunk, tagger.tag_words(chunk), strict=True):
            yield replace(sentence, tags=tags)
