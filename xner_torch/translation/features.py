"""Feature columns from a translation: translate, tag the translation, and read its tags back through word links.

Sandipan Dandapat and Andy Way, 2016. Improved named entity recognition using machine translation-based cross-lingual
information. Algorithm 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from xner_torch.align import Link
from xner_torch.align.links import Words
from xner_torch.batching import chunks
from xner_torch.cache import Cache
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError, warn
from xner_torch.hardware import Device, Precision, choose_device
from xner_torch.models.columns import SILENT
from xner_torch.pretrained.loading import keep_model
from xner_torch.teachers.teacher import ROLE, Teacher
from xner_torch.translation.caching import SHARD, translated
from xner_torch.translation.evidence import Detail, column_names, column_values
from xner_torch.translation.linker import Linker
from xner_torch.translation.loading import restore_translator
from xner_torch.translation.translator import Translation, Translator, running_text

FORMAT_VERSION = 1
WORTH_CACHING = 25
REMEMBERED_SHARDS = 100
Values = list[list[str]]
"""Of one sentence: for each column, a value for each word."""


@dataclass
class TranslationFeatures:
    """Works out the columns of any text, and is saved with the tagger."""

    translator: Translator
    teacher: Teacher
    teacher_settings: dict[str, Any]
    """Its `name`, and the `labels` and `map_types` that it was loaded with."""
    linker: Linker | None
    """None where the translator knows its own links."""
    detail: Detail = "all"
    source_language: str = "en"
    """The teacher's."""
    cache: Cache | None = None
    """Only training has one: a saved tagger writes nothing."""

    def __post_init__(self) -> None:
        if self.teacher.tagset.plain:
            raise InputError("Translation features need a teacher of entities, not of plain tags. Change --teacher.")
        self.teacher = self.teacher.staying_loaded()
        self._noted: set[str] = set()
        self._remembered = lru_cache(REMEMBERED_SHARDS)(self._values)  # The development set comes again in each epoch.

    @property
    def names(self) -> list[str]:
        return column_names(self.teacher.tagset, self.detail)

    def of(self, sentences: Sequence[Words], foreign: str | None = None) -> dict[str, list[list[str]]]:
        """Each column's values for each sentence. Of `foreign` languages, only the teacher's has any."""
        if foreign and language_of(foreign) != language_of(self.source_language):
            return {name: [[SILENT] * len(words) for words in sentences] for name in self.names}
        shards = map(tuple, chunks(map(tuple, sentences), SHARD))
        rows = [row for shard in shards for row in self._remembered(shard, bool(foreign))]
        return {name: [row[column] for row in rows] for column, name in enumerate(self.names)}

    def _values(self, shard: Sequence[Words], untranslated: bool) -> list[Values]:
        sentences = list(map(list, shard))
        cache = self.cache if len(sentences) >= WORTH_CACHING else None
        if untranslated:
            found = [Translation("", words, [Link(n, n) for n in range(len(words))]) for words in sentences]
        else:
            found = translated(self.translator, sentences, cache)
        for words, each in zip(sentences, found, strict=True):
            for note in sorted(set(each.notes) - self._noted):
                self._noted.add(note)
                warn(f"There are sentences {note}, the first being {running_text(words)[:60]!r}.")
        translations = [each.words for each in found]
        predictions = self.teacher.predictions(translations, cache)
        if self.linker and not untranslated:
            links = self.linker.links(translations, sentences, cache)
        else:
            links = [each.links_back for each in found]
        return [
            column_values(words, translation, prediction, own, self.teacher.tagset, self.detail)
            if translation
            else [[SILENT] * len(words)] * len(self.names)
            for words, translation, prediction, own in zip(sentences, translations, predictions, links, strict=True)
        ]

    def save(self, folder: Path) -> dict[str, Any]:
        """Write the files into a new `folder`, and return the settings."""
        folder.mkdir(parents=True)
        name = None
        if self.teacher.tagger:
            self.teacher.tagger().save_pretrained(folder / ROLE)
        else:
            name = keep_model(self.teacher_settings["name"], ROLE, folder / ROLE)
        return {
            "format_version": FORMAT_VERSION,
            "translator": self.translator.save(folder),
            "teacher": self.teacher_settings | {"name": name},
            "aligner": self.linker and self.linker.save(folder),
            "detail": self.detail,
            "source_language": self.source_language,
        }

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], device: Device, precision: Precision) -> Self:
        """What `save` described, with its models loaded."""
        if settings["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{folder} was saved by a newer xner-torch, in format {settings['format_version']}. Upgrade."
            )
        if not settings["teacher"]["name"] and not (folder / ROLE).is_dir():
            raise FileNotFoundError(folder / ROLE)

        def named(part: str) -> dict[str, Any]:
            # Taggers of format 1 have the commits of their hub models beside the names.
            name = settings[part].get("name")
            name = settings.get("revisions", {}).get(name, name)
            return settings[part] | {"name": name or str((folder / part).resolve())}

        own = named(ROLE)
        teacher = Teacher.load(
            own["name"], own["labels"], TypeMap.parse(own["map_types"]), choose_device(device), precision
        )
        translator = restore_translator(folder, named("translator"), device, precision)
        linker = Linker.restore(folder, settings["aligner"], device, precision) if settings["aligner"] else None
        features = cls(translator, teacher, own, linker, settings["detail"], settings["source_language"])
        teacher.predictions([])
        return features
