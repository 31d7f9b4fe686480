"""The sources `translated_text` and `translated_labels`: a translator makes a bitext of one side."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any, Self

from xner_torch.align.options import AlignOptions
from xner_torch.batching import chunks
from xner_torch.cache import content_key, scratch
from xner_torch.data.reading import SentenceReader
from xner_torch.data.tokenize import split_words
from xner_torch.errors import InputError
from xner_torch.settings import Student, defaults_of
from xner_torch.stored import StoredBitext, links_row
from xner_torch.supervision.bitext import FOR_LABELLED_FILES, Projecting
from xner_torch.supervision.pairs import PAIRS, usable_pairs
from xner_torch.supervision.source import Context, Supply
from xner_torch.supervision.streams import store_labels
from xner_torch.teachers.labelled import labels_as_teacher
from xner_torch.translation.caching import SHARD, translated, warn_of
from xner_torch.translation.files import Placed, origin_of, text_batches
from xner_torch.translation.loading import kind_of, load_translator


@dataclass(frozen=True, kw_only=True)
class _Translated(Projecting):
    needs = "--translate-text FILE or --translate-labels FILE"
    translator: str = ""

    def unused(self, student: Student) -> dict[str, str]:
        return unused_by_a_gloss(self.translator) | super().unused(student)

    def resolved(self, student: Student) -> Self:
        if not self.translator:
            raise InputError("--translate-text and --translate-labels need --translator NAME.")
        if len(self.files) > 1:
            raise InputError(f"A source of the kind {self.kind} takes one file. Give each file a source of its own.")
        return super().resolved(student)

    def pairs(self, placed: list[Placed], origin: str, forward: bool, context: Context) -> StoredBitext:
        """The text beside its translation. `forward` is from the teacher's language into the target language."""
        source, target = [self.source_language or "en", self.language or context.language][:: 1 if forward else -1]
        path, cache, texts = self.files[0], context.cache, [text for _, text in placed]
        translator = load_translator(
            self.translator,
            source,
            target,
            lambda: texts,
            origin,
            cache,
            context.device,
            context.precision,
            self.encoding,
        )
        glosses, placed = kind_of(self.translator) == "gloss", [each for each in placed if "".join(each[1]).strip()]
        if (size := self.most_pairs) and size < len(placed):
            placed = [placed[number * len(placed) // size] for number in range(size)]
        key, notes = "", []

        def rows() -> Iterator[dict[str, Any]]:
            nonlocal key
            for batch in chunks(placed, 100 * SHARD):
                for (line, text), found in zip(
                    batch, translated(translator, [t for _, t in batch], cache), strict=True
                ):
                    sides = [split_words(text) if isinstance(text, str) else list(text), found.words]
                    links = (found.links or []) if forward else found.links_back
                    row = dict(zip(("source", "target"), sides if forward else sides[::-1], strict=True)) | links_row(
                        links
                    )
                    key = content_key(key, row)
                    if found.notes:
                        notes.append((f"line {line}", found.notes))
                    yield row

        table = scratch(PAIRS, rows())
        warn_of(notes, path)
        return usable_pairs(f"{path} and its translation", key, table, glosses, context.reserved, cache)


@dataclass(frozen=True, kw_only=True)
class TranslatedText(_Translated):
    """The file is raw text in the target language. The teacher tags its translation."""

    kind = "translated_text"

    def unused(self, student: Student) -> dict[str, str]:
        read = ("format", "token_column")
        return {name: reason for name, reason in super().unused(student).items() if name not in read}

    def open(self, context: Context) -> list[Supply]:
        teacher = context.teacher(self.teacher, self.teacher_labels, self.reading)
        with SentenceReader(self.files[0], self.reading, tags=False) as reader:
            origin, placed = origin_of(reader), list(chain.from_iterable(text_batches(reader)))
        return [self.supply_of_pairs(self.pairs(placed, origin, False, context), teacher, context)]


@dataclass(frozen=True, kw_only=True)
class TranslatedLabels(_Translated):
    """The file is labelled text in the source language. Its labels are carried to its translation."""

    kind = "translated_labels"

    @property
    def teachers(self) -> tuple[str, ...]:
        return ()

    def unused(self, student: Student) -> dict[str, str]:
        unused = {name: reason for name, reason in super().unused(student).items() if name not in FOR_LABELLED_FILES}
        taught = ("teacher", "teacher_labels", "noise_model")
        return unused | dict.fromkeys(taught, "the labels of --translate-labels take the teacher's place")

    def open(self, context: Context) -> list[Supply]:
        corpus = store_labels(self.files[0], self.reading, frozenset(), context.cache)
        teacher = labels_as_teacher(corpus)
        placed: list[Placed] = [(sentence.line, sentence.tokens) for sentence in corpus]
        return [
            self.supply_of_pairs(self.pairs(placed, f"sentences in {corpus.name}", True, context), teacher, context)
        ]


def unused_by_a_gloss(translator: str) -> dict[str, str]:
    """For `Settings.unused` of any owner of a translator and an aligner."""
    glosses = translator and kind_of(translator) == "gloss"
    return dict.fromkeys(defaults_of(AlignOptions), "a gloss knows its own links") if glosses else {}


def require_language(translator: str, language: str | None) -> None:
    """A gloss and a file of translations do without the target language's code."""
    if kind_of(translator) == "model" and not language:
        raise InputError("A translation model must be told the language. Add --target-language CODE.")
