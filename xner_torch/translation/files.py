"""What `xner translate` does."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

from xner_torch.align import AlignOptions
from xner_torch.align.links import Words
from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.cache import Cache
from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.files import PathLike, is_pipe
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.data.tags import TypeMap
from xner_torch.data.tokenize import split_on_spaces
from xner_torch.data.writing import OutputFormat
from xner_torch.errors import InputError, refuse_given
from xner_torch.hardware import Precision, choose_device
from xner_torch.pretrained import DEFAULT_TEACHER
from xner_torch.progress import meter, say
from xner_torch.teachers.teacher import Teacher
from xner_torch.translation.caching import translated, warn_of
from xner_torch.translation.direct import projection_tagger
from xner_torch.translation.features import TranslationFeatures
from xner_torch.translation.linker import Linker
from xner_torch.translation.loading import kind_of, load_translator

Placed = tuple[int, str | Words]
"""A text, after the number of its first line."""


def translate_file(
    path: PathLike,
    output: PathLike = "-",
    *,
    translator: PathLike,
    source_language: str | None = None,
    target_language: str = "en",
    reading: ReadOptions = DETECT,
    overwrite: bool = False,
    cache_dir: PathLike | None = None,
    device: str | None = None,
    precision: Precision = "auto",
) -> None:
    """Write a line for each line of raw text, or for each sentence of a file in another format.

    translator: a translation model, the folder of a trained aligner, or a file of ready translations.
    source_language: that of the file. device, precision: for a translation model.
    """
    keep_apart([output], [path, translator])
    name, cache = _expanded(translator), Cache(cache_dir)
    if (kind := kind_of(name)) != "model":
        refuse_given(f"{name} is no translation model", device=device != "cpu" and device, precision=precision)
    if kind == "file":
        refuse_given("ready translations are not cached", cache_dir=cache_dir)
    refuse_given("a translation has no tags", map_types=reading.map_types)
    with SentenceReader(path, reading, tags=False) as reader, atomic_write(output, overwrite) as file:
        if not reader.may_be_text and reading.format == "auto":
            say(f"Reading {reader.name} as {reader.format}, a line for each sentence. For raw text, add --format text.")
        batches = text_batches(reader)
        first = list(chain.from_iterable(batches)) if kind == "file" else next(batches, [])
        texts = [text for _, text in first]
        languages = source_language, target_language
        loaded = load_translator(
            name, *languages, lambda: texts, origin_of(reader), cache, device, precision, reading.encoding
        )
        reader.refuse_unused()
        notes = []
        with meter("Lines translated", None) as advance:
            for batch in chain([first], batches):
                found = translated(loaded, [text for _, text in batch], cache)
                file.writelines(each.text + "\n" for each in found)
                file.flush()
                notes += [
                    (f"line {line}", each.notes) for (line, _), each in zip(batch, found, strict=True) if each.notes
                ]
                advance(len(batch))
    warn_of(notes, reader.name)


def project_file(
    path: PathLike,
    output: PathLike = "-",
    *,
    translator: PathLike,
    teacher: PathLike = DEFAULT_TEACHER,
    teacher_labels: Sequence[str] = (),
    source_language: str | None = None,
    target_language: str = "en",
    alignment: AlignOptions | None = None,
    reading: ReadOptions = DETECT,
    to: OutputFormat = "auto",
    overwrite: bool = False,
    cache_dir: PathLike | None = None,
    device: str | None = None,
    precision: Precision = "auto",
) -> None:
    """Tag a file with no training, by the entities that the teacher finds in its translation. Writes as `xner tag`.

    alignment: how words are linked to their translation. A gloss takes none.
    """
    glosses = kind_of(name := _expanded(translator)) == "gloss"
    if glosses and alignment:
        raise InputError("A gloss knows its own links. Drop --aligner.")
    alignment, cache = alignment or AlignOptions(), Cache(cache_dir)
    if is_pipe(path):
        raise InputError("--project reads its text more than once, so it takes no pipe. Name a file.")
    if teacher == "sample":
        raise InputError("--teacher sample is only for `xner train`. Name a model, or the folder of a tagger.")
    keep_apart([output], [path, translator, teacher, alignment.aligner, alignment.alignment_model])
    with SentenceReader(path, reading, tags=False) as reader:
        origin, texts = origin_of(reader), [text for batch in text_batches(reader) for _, text in batch]

    def sentences() -> list[list[str]]:
        with SentenceReader(path, reading, tags=False) as reader:
            return [sentence.tokens for sentence in reader]

    loaded = load_translator(
        name, source_language, target_language, lambda: texts, origin, cache, device, precision, reading.encoding
    )
    tagging = Teacher.load(
        _expanded(teacher), teacher_labels, TypeMap.parse(reading.map_types), choose_device(device), precision
    )
    linker = None if glosses else Linker.build(alignment, loaded, sentences, cache, None, device, precision)
    features = TranslationFeatures(loaded, tagging, {}, linker, "all", target_language, cache)
    reading = replace(reading, map_types=())  # The teacher has applied them.
    projection_tagger(features).tag_file(str(path), str(output), reading, to=to, overwrite=overwrite)


def text_batches(reader: SentenceReader) -> Iterator[Sequence[Placed]]:
    """Every line of raw text, an empty one too; or the words of each sentence."""
    if not reader.may_be_text:
        yield from chunks(((sentence.line, sentence.tokens) for sentence in reader), SENTENCES_AT_ONCE)
        return
    tokenized, done = reader.tokenized, 0
    for lines in reader.line_batches():
        yield list(enumerate(map(split_on_spaces, lines) if tokenized else lines, done + 1))
        done += len(lines)


def origin_of(reader: SentenceReader) -> str:
    """What `text_batches` gives, to follow a number."""
    return f"{'lines' if reader.may_be_text else 'sentences'} in {reader.name}"


def _expanded(name: PathLike) -> str:
    return str(Path(name).expanduser()) if str(name).startswith("~") else str(name)
