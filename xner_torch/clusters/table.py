"""The class of each word, by language."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from xner_torch.clusters.formats import UNNAMED, read_tables, write_tables
from xner_torch.data.errors import InputError

UNKNOWN = "?"


class Clusters:
    """Word classes. A class has the same name in every language."""

    def __init__(self, tables: Mapping[str, Mapping[str, str]]) -> None:
        """`tables[language][word]` is a class. A lone language may be named by the empty string."""
        self._tables = {language: dict(table) for language, table in tables.items()}

    @classmethod
    def load(cls, path: str | Path) -> "Clusters":
        """Read what `save` wrote, a Brown `paths` file, or a table of words and classes."""
        return cls(read_tables(path))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one file."""
        write_tables(self._tables, path, overwrite)

    @property
    def languages(self) -> tuple[str, ...]:
        """Empty for a file that names none."""
        return tuple(language for language in self._tables if language != UNNAMED)

    def classes(self, sentences: Sequence[Sequence[str]], language: str | None = None) -> list[list[str]]:
        """The class of each word."""
        table = self._tables[self._choose(language)]
        return [[table.get(word, UNKNOWN) for word in words] for words in sentences]

    def _choose(self, language: str | None) -> str:
        if language in self._tables:
            return language
        if not self.languages or (language is None and len(self._tables) == 1):
            return next(iter(self._tables))
        problem = "Name the text's language" if language is None else f"They lack {language!r}"
        raise InputError(f"The clusters are for {', '.join(self.languages)}. {problem}.")
