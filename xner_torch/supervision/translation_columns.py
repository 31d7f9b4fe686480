"""A stage's `translation`: feature columns that say what a teacher finds in a translation of each sentence."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import torch

from xner_torch.align.options import AlignOptions
from xner_torch.align.storage import read_manifest
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.options import ReadOptions
from xner_torch.errors import InputError
from xner_torch.settings import Settings, Student
from xner_torch.supervision.bitext import TeacherOptions, unused_by_the_aligner
from xner_torch.supervision.source import Context, Supply
from xner_torch.supervision.translated import unused_by_a_gloss
from xner_torch.translation.caching import SHARD
from xner_torch.translation.evidence import Detail
from xner_torch.translation.features import TranslationFeatures
from xner_torch.translation.linker import Linker
from xner_torch.translation.loading import given_side, kind_of, load_translator


@dataclass(frozen=True)
class TranslationOptions:
    """Machine translation. A translator gives feature columns, unless it is given a file to make a bitext of."""

    translator: str | None = None
    """The hub name or folder of a translation model; the folder of a trained aligner, for a word-for-word gloss; or a
    file of ready translations."""
    translation_features: Detail = "all"
    """flags: one for each of the teacher's types, as in Dandapat and Way. all: also its probabilities, the projected
    tag, the link's confidence and the linked word."""


@dataclass(frozen=True, kw_only=True)
class TranslationColumns(Settings, AlignOptions, TeacherOptions, TranslationOptions):
    """The tagger keeps the translator, the teacher and the aligner, since it needs them to tag."""

    needs = "--translator NAME, without --translate-text or --translate-labels"
    map_types: tuple[str, ...] = ()
    encoding: str = "auto"

    @classmethod
    def title(cls) -> str:
        return "a stage's translation"

    @property
    def teachers(self) -> tuple[str, ...]:
        return self.teacher

    def unused(self, student: Student) -> dict[str, str]:
        return unused_by_the_aligner(self) | unused_by_a_gloss(self.translator or "")

    def resolved(self, student: Student) -> Self:
        if not self.translator:
            raise InputError("Translation features need --translator NAME.")
        if len(self.teacher) != 1 or Path(self.teacher[0]).is_file():
            raise InputError("Translation features take one model as their --teacher, which the tagger then keeps.")
        return self

    def open(self, context: Context, supplies: Sequence[Supply], scored: Sequence[Corpus]) -> TranslationFeatures:
        """With an aligner that has learned from the text of the `supplies` and its translation, if it needs one."""
        name, english, cache = self.translator or "", self.source_language or "en", context.cache
        own = [each for each in supplies if each.language in (None, context.language)]
        kind, training, options = kind_of(name), [each.text for each in own], self.part(AlignOptions)
        labelled = [text for text in training if isinstance(text, Corpus) and not text.partial]

        def words(*texts: Sequence[Sentence]) -> list[list[str]]:
            return [sentence.tokens for text in texts for sentence in text]

        for corpus in labelled if kind == "gloss" and len(labelled) > 1 else ():
            try:  # a gloss would make nonsense of an English file among the others
                given_side(Path(name), read_manifest(Path(name)), [None, language_of(english)], words(corpus[:SHARD]))
            except InputError as error:
                raise InputError(f"{corpus.name} is not in the target language. Add --train-languages.") from error
        origin = "sentences in --train, --dev and --test, in that order"
        origin = origin if len(labelled) == len(training) else "sentences in all the run's text in the target language"
        where = context.device, context.precision, self.encoding
        translator = load_translator(
            name, context.language, english, lambda: words(*training, *scored), origin, cache, *where
        )
        if kind == "file":
            translator.translate(words(*training, *scored))  # stops now if any is missing
        linker = None
        if kind != "gloss":
            options.check()
            if options.learns and not training:
                raise InputError(
                    "The aligner has no text in the target language to learn from. Use --aligner embedding."
                )
            threads, device = torch.get_num_threads(), str(context.device)
            linker = Linker.build(
                options, translator, lambda: words(*training), cache, threads, device, context.precision
            )
        teacher = context.teacher(self.teacher, self.teacher_labels, ReadOptions(map_types=self.map_types))
        settings = {"name": self.teacher[0], "labels": self.teacher_labels, "map_types": self.map_types}
        return TranslationFeatures(translator, teacher, settings, linker, self.translation_features, english, cache)
