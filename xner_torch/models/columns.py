"""Feature columns: what a tagger knows of each word besides its spelling. Any encoder can take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, Literal, Protocol

from xner_torch.clusters import Clusters
from xner_torch.clusters.table import lower_case_classes
from xner_torch.data.corpus import Sentence
from xner_torch.errors import InputError
from xner_torch.hardware import Device, Precision
from xner_torch.models.encoder import Words
from xner_torch.models.templates import LOWER

SILENT = ""
"""The value of a column that says nothing about a sentence."""
LOADERS = {
    "pos": "xner_torch.tagging.tagger:Tagger.from_pretrained",
    "translation": "xner_torch.translation.features:TranslationFeatures.restore",
}
"""What opens each kind of column that has models of its own. Those are built on networks, so this layer knows them only
by the protocols below. A saved tagger names a kind, and never the code to run."""


class WordTagger(Protocol):
    """Gives the column of parts of speech."""

    def tag_words(self, sentences: Sequence[Words]) -> list[list[str]]: ...
    def save_pretrained(self, path: Path) -> None: ...


class ColumnGroup(Protocol):
    """Gives several columns, as `Columns` does. `foreign` names a language other than the tagger's."""

    @property
    def names(self) -> list[str]: ...
    def of(self, sentences: Sequence[Words], foreign: str | None) -> dict[str, list[list[str]]]: ...
    def save(self, folder: Path) -> dict[str, Any]: ...


@dataclass(frozen=True)
class Columns:
    """Works out the columns of any text, and is saved with the tagger."""

    language: str | None = None
    """The language that the tagger is for."""
    clusters: Mapping[str, Clusters] = field(default_factory=dict)
    """By column name. Those called "native" are for that language alone."""
    pos: WordTagger | Literal["column"] | None = None
    """Where parts of speech come from: a tagger for that language, or the files."""
    translation: ColumnGroup | None = None
    """What a teacher finds in a translation of the text."""

    @property
    def names(self) -> list[str]:
        own = [*self.clusters, *(name + LOWER for name in self.clusters), *(["pos"] if self.pos else [])]
        return own + (self.translation.names if self.translation else [])

    def of(self, sentences: Sequence[Sentence], language: str | None = None) -> dict[str, list[list[str]]]:
        """Each column's values for each sentence. The `language` is the tagger's own unless named."""
        foreign = language not in (None, self.language)
        words = [sentence.tokens for sentence in sentences]
        columns = {}
        for name, clusters in self.clusters.items():
            if foreign and (name == "native" or not clusters.languages):
                columns[name] = columns[name + LOWER] = [[SILENT] * len(tokens) for tokens in words]
            else:
                only = clusters.languages[0] if len(clusters.languages) == 1 else None
                columns[name] = clusters.classes(words, language or self.language or only)
                columns[name + LOWER] = lower_case_classes(clusters, words, language or self.language or only)
        if self.pos:
            given = all("pos" in sentence.columns for sentence in sentences if sentence.tokens)
            if given and (foreign or isinstance(self.pos, str)):
                columns["pos"] = [sentence.columns.get("pos", []) for sentence in sentences]
            elif isinstance(self.pos, str):
                raise InputError(
                    "This tagger reads parts of speech from a column, and the text has none. "
                    "Give a file with that column, or train with --pos and the folder of a part-of-speech tagger."
                )
            else:
                columns["pos"] = self.pos.tag_words(words)
        if self.translation:
            columns |= self.translation.of(words, language if foreign else None)
        return columns

    def save(self, folder: Path) -> dict[str, Any]:
        """Write the files into `folder`, and return the settings."""
        for name, clusters in self.clusters.items():
            clusters.save(folder / f"{name}.json")
        pos = self.pos
        if pos is not None and not isinstance(pos, str):
            pos.save_pretrained(folder / "pos")
        source = pos if pos is None or isinstance(pos, str) else "tagger"
        settings = {"language": self.language, "clusters": list(self.clusters), "pos": source}
        return settings | ({"translation": self.translation.save(folder / "translation")} if self.translation else {})

    @classmethod
    def restore(cls, folder: Path, settings: dict[str, Any], device: Device, precision: Precision) -> "Columns":
        """What `save` described, with its models on `device`."""

        def load(kind: str, *own: Any) -> Any:
            return resolve_name(LOADERS[kind])(folder / kind, *own, device=device, precision=precision)

        clusters = {name: Clusters.load(folder / f"{name}.json") for name in settings["clusters"]}
        pos = load("pos") if settings["pos"] == "tagger" else settings["pos"]
        translation = load("translation", settings["translation"]) if "translation" in settings else None
        return cls(settings["language"], clusters, pos, translation)
