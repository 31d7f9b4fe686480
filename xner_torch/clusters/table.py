"""The class of each word, by language."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path

from xner_torch.clusters.formats import UNNAMED, Tables, format_tables, members, read_tables
from xner_torch.clusters.spelling import RARE, listed, normal, signature
from xner_torch.data.atomic import atomic_write
from xner_torch.data.bitext.languages import language_of
from xner_torch.errors import InputError

UNKNOWN, UNCHANGED = "?", "="


class Clusters:
    """Word classes. A class has the same name in every language.

    >>> Clusters.load("shared.json").classes([["Ana", "vive", "en", "Lima"]], "es")
    [['41', '187', '6', '93']]
    """

    def __init__(self, tables: Tables) -> None:
        """`tables[language][word]` is a class, commonest words first. A lone language may be named ""."""
        self._tables = {language: dict(table) for language, table in tables.items()}
        for table in self._tables.values():
            for word in [word for word in table if normal(word) != word]:
                table.setdefault(normal(word), table.pop(word))

    @classmethod
    def load(cls, path: str | Path, encoding: str = "auto") -> "Clusters":
        """Read what `save` wrote, a Brown `paths` file, or a table of words and classes. `encoding` is as the flag."""
        return cls(read_tables(Path(path).expanduser(), encoding))

    def save(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write one file."""
        with atomic_write(path, overwrite) as file:
            file.write(format_tables(self._tables))

    @property
    def languages(self) -> tuple[str, ...]:
        """Empty for a file that names none. Such a file serves any language."""
        return tuple(language for language in self._tables if language != UNNAMED)

    def classes(self, sentences: Sequence[Sequence[str]], language: str | None = None) -> list[list[str]]:
        """The class of each word.

        An unlisted word takes the class of another case of it, or of its spelling in another language, or of rare
        words that look like it, or else "?".
        """
        own = self._table(language)
        tables = [own, *(table for table in self._tables.values() if table is not own)]

        def back_off(word: str) -> str:
            found = (table[spelling] for table in tables if (spelling := listed(word, table)) is not None)
            return next(found, None) or own.get(signature(word), UNKNOWN)

        known = {word: own.get(word) or back_off(word) for word in set(chain.from_iterable(sentences))}
        return [list(map(known.__getitem__, words)) for words in sentences]

    def samples(self, words: int = 8) -> dict[str, dict[str, list[str]]]:
        """By class and then by language, its commonest words."""
        shown: dict[str, dict[str, list[str]]] = {}
        for language, table in self._tables.items():
            for name, found in members(table).items():
                shown.setdefault(name, {})[language] = sorted(found, key=lambda word: word.startswith(RARE))[:words]
        return dict(sorted(shown.items(), key=lambda item: (len(item[0]), item[0])))

    def _table(self, language: str | None) -> dict[str, str]:
        if language in self._tables:
            return self._tables[language]
        if not self.languages or (language is None and len(self._tables) == 1):
            return next(iter(self._tables.values()))
        for name, table in self._tables.items():
            if language and (code := language_of(language)) and code == language_of(name):
                return table
        cure = "Name the text's language." if language is None else f"Run `xner cluster` with text in {language!r} too."
        raise InputError(f"The clusters are for {', '.join(self.languages)}. {cure}")


def lower_case_classes(clusters: Clusters, sentences: Sequence[Sequence[str]], language: str | None) -> list[list[str]]:
    """The class of each word in lower case: "?" if it is not written so, like most names; "=" if it has no capital."""
    table = clusters._table(language)
    known = {
        word: UNCHANGED if word == word.lower() else table.get(normal(word).lower(), UNKNOWN)
        for word in set(chain.from_iterable(sentences))
    }
    return [list(map(known.__getitem__, words)) for words in sentences]
