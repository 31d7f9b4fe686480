"""Translations that were made elsewhere."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from xner_torch.align.links import Words
from xner_torch.data.bitext import Bitext, read_bitext
from xner_torch.data.bitext.languages import language_in, language_of
from xner_torch.data.bitext.pairs import NotABitextError
from xner_torch.data.checks import screen
from xner_torch.data.files import TextFile, read_lines, suffix_of
from xner_torch.data.tokenize import split_sentences, split_words
from xner_torch.errors import InputError
from xner_torch.translation.translator import Translation, running_text

FILE = "translations.tsv"
PAIR_SUFFIXES = (".tsv", ".csv", ".tmx", ".json", ".jsonl", ".parquet")
PART = "with the translation of a longer text that holds it"
Texts = Sequence[str | Words]


class ReadyTranslator:
    """Looks each text up, however it is tokenised.

    strict: a text without a translation is an error. Only a tagger of format 1 makes it a note.
    """

    key = None

    def __init__(self, pairs: Iterable[tuple[str, str]], name: str, strict: bool = True) -> None:
        self._pairs, self._name, self._strict = list(pairs), name, strict
        self._table: dict[str, tuple[str, tuple[str, ...]]]
        self._table = {_key(text): (translation, ()) for text, translation in reversed(self._pairs)}
        # A tagger asks for one sentence at a time.
        for text, translation in self._pairs:
            if len(sentences := _sentences(text)) > 1:
                parts = _sentences(translation)
                for number, sentence in enumerate(sentences):
                    own = (parts[number], ()) if len(parts) == len(sentences) else (translation, (PART,))
                    self._table.setdefault(_key(sentence), own)

    @classmethod
    def read(
        cls,
        path: str,
        texts: Callable[[], Texts],
        origin: str,
        source: str | None,
        target: str | None,
        encoding: str = "auto",
    ) -> Self:
        """From a file of pairs, or from one with a line for each of the `texts`, which `origin` describes."""
        given, lines = _pairs(path, texts, source, target, encoding) or _lines(path, texts, origin, encoding)
        screen(Bitext(list(map(str.split, given)), list(map(str.split, lines)), path, source, target))
        return cls(zip(given, lines, strict=True), path)

    @classmethod
    def restore(cls, folder: Path, strict: bool) -> Self:
        """With the pairs that the user has put into the tagger's folder."""
        lines = read_lines(folder / FILE) if (folder / FILE).exists() or not strict else []
        parts = (line.partition("\t") for line in lines)
        return cls(((text, running_text(translation)) for text, _, translation in parts), str(folder / FILE), strict)

    def translate(self, texts: Texts) -> list[Translation]:
        keys = list(map(_key, texts))
        if len(keys) == len(self._pairs) and keys == [_key(text) for text, _ in self._pairs]:
            # A text that is repeated keeps each of its translations.
            return [Translation(line, split_words(line)) for _, line in self._pairs]
        missing = [text for text, key in zip(texts, keys, strict=True) if key and key not in self._table]
        if missing and self._strict:
            raise InputError(
                f"{self._name} has no translation of {running_text(missing[0])[:80]!r}. "
                "Add a line to that file for each sentence, with its text, a tab and its translation."
            )
        absent = "", (f"with no translation in {self._name} (add: the text, a tab, its translation)",)
        found = (self._table.get(key, absent) if key else ("", ()) for key in keys)
        return [Translation(line, split_words(line), None, notes) for line, notes in found]

    def save(self, folder: Path) -> dict[str, Any]:
        """No pair is saved. They hold the training, development and test text, and are of no use for any other."""
        return {"kind": "file", "strict": True}


def _pairs(
    path: str, texts: Callable[[], Texts], source: str | None, target: str | None, encoding: str
) -> list[list[str]] | None:
    if not _holds_pairs(path, encoding):
        return None
    unsure = suffix_of(path) not in PAIR_SUFFIXES  # lines may just hold tabs
    try:
        bitext = read_bitext(path, tokenized=True, source_language=source, target_language=target, encoding=encoding)
    except InputError as error:
        if isinstance(error, NotABitextError) or (unsure and "--sides" in str(error)):
            return None
        if "--sides" not in str(error):
            raise
        raise InputError(f"{path} does not show which two columns to read. Keep a text and its translation.") from error
    sides = [list(map(" ".join, side)) for side in (bitext.sources, bitext.targets)]
    named = [language_in(str(label)) for label in bitext.detected.get("sides", ())]
    if source and language_of(source) in named:
        return sides if named[0] == language_of(source) else sides[::-1]
    asked = set(map(_key, texts()))
    if unsure and asked.isdisjoint(map(_key, sides[0] + sides[1])):
        return None
    return sorted(sides, key=lambda side: -len(asked.intersection(map(_key, side))))


def _lines(path: str, texts: Callable[[], Texts], origin: str, encoding: str) -> list[list[str]]:
    given, lines = list(map(running_text, texts())), list(map(running_text, read_lines(path, encoding)))
    while len(lines) > len(given) and not lines[-1]:
        lines.pop()
    if len(lines) < len(given) and not any(given[len(lines) :]):
        lines += given[len(lines) :]
    if len(lines) != len(given):
        raise InputError(
            f"{path} has {len(lines):,} lines, but there are {len(given):,} {origin}. Give a line for each, "
            "an empty one where there is no translation; or put each text, a tab and its translation on a line."
        )
    for number, (text, line) in enumerate(zip(given, lines, strict=True), 1):
        if line and not text:
            raise InputError(f"{path}, line {number}: translates an empty line, so lines have shifted. Put them back.")
    return [given, lines]


def _holds_pairs(path: str, encoding: str) -> bool:
    if suffix_of(path) in PAIR_SUFFIXES:
        return True
    with TextFile(path, encoding) as file:
        lines = [line.strip() for line in file.first_lines() if line.strip()]
    return 2 * sum("\t" in line or " ||| " in line for line in lines) > len(lines)


def _key(text: str | Words) -> str:
    return unicodedata.normalize("NFC", "".join("".join(text).split()))


def _sentences(text: str) -> list[str]:
    return [text[start:end] for start, end in split_sentences(text)]
