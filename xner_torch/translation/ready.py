"""Translations that were made elsewhere."""

import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, Self

from xner_torch.align.links import Words
from xner_torch.data.bitext import read_bitext
from xner_torch.data.errors import InputError
from xner_torch.data.files import TextFile, read_lines, suffix_of
from xner_torch.data.tokenize import split_sentences, split_words
from xner_torch.translation.translator import Translation, running_text

FILE = "translations.tsv"
PAIR_SUFFIXES = (".tsv", ".csv", ".tmx", ".json", ".jsonl", ".parquet")
Texts = Sequence[str | Words]


class ReadyTranslator:
    """Looks each text up, however it is tokenised.

    strict: a text without a translation is an error, and not just a note.
    """

    key = None

    def __init__(self, pairs: Iterable[tuple[str, str]], name: str, strict: bool = True) -> None:
        self._pairs, self._name, self._strict = list(pairs), name, strict
        self._table = {_key(text): translation for text, translation in reversed(self._pairs)}
        # A tagger asks for one sentence at a time.
        for text, translation in self._pairs:
            if len(sentences := _sentences(text)) > 1:
                parts = _sentences(translation)
                for number, sentence in enumerate(sentences):
                    self._table.setdefault(
                        _key(sentence), parts[number] if len(parts) == len(sentences) else translation
                    )

    @classmethod
    def read(cls, path: str, texts: Callable[[], Texts], origin: str, source: str | None, target: str | None) -> Self:
        """From a file of pairs, or from one with a line for each of the `texts`, which `origin` describes."""
        if _holds_pairs(path):
            bitext = read_bitext(path, tokenized=True, source_language=source, target_language=target)
            sides = [list(map(" ".join, side)) for side in (bitext.sources, bitext.targets)]
            # Few such files say which side is which.
            asked = set(map(_key, texts()))
            sides.sort(key=lambda side: -len(asked.intersection(map(_key, side))))
            return cls(zip(*sides, strict=True), path)
        given, lines = list(map(running_text, texts())), list(map(running_text, read_lines(path)))
        while len(lines) > len(given) and not lines[-1]:
            lines.pop()
        if len(lines) < len(given) and not any(given[len(lines) :]):
            lines += given[len(lines) :]
        if len(lines) != len(given):
            raise InputError(
                f"{path} has {len(lines):,} lines, but there are {len(given):,} {origin}. Give a line for each, "
                "an empty one where there is no translation; or put each text, a tab and its translation on a line."
            )
        return cls(zip(given, lines, strict=True), path)

    @classmethod
    def restore(cls, folder: Path) -> Self:
        """What `save` wrote, and any lines that were added since."""
        parts = (line.partition("\t") for line in read_lines(folder / FILE))
        return cls(((text, running_text(translation)) for text, _, translation in parts), str(folder / FILE), False)

    def translate(self, texts: Texts) -> list[Translation]:
        keys = list(map(_key, texts))
        if len(keys) == len(self._pairs) and keys == [_key(text) for text, _ in self._pairs]:
            # A text that is repeated keeps each of its translations.
            return [Translation(line, split_words(line)) for _, line in self._pairs]
        missing = [text for text, key in zip(texts, keys, strict=True) if key and key not in self._table]
        if missing and self._strict:
            raise InputError(
                f"{self._name} has no translation of {running_text(missing[0])[:80]!r}. "
                "Add it, or name a translator that can translate new text."
            )
        absent = Translation(
            "", [], None, f"with no translation in {self._name} (add: the text, a tab, its translation)"
        )
        lines = (self._table.get(key) if key else "" for key in keys)
        return [absent if line is None else Translation(line, split_words(line)) for line in lines]

    def save(self, folder: Path) -> dict[str, Any]:
        rows = "".join(f"{text}\t{translation}\n" for text, translation in self._pairs if text)
        (folder / FILE).write_text(rows, encoding="utf-8")
        return {"kind": "file"}


def _holds_pairs(path: str) -> bool:
    if suffix_of(path) in PAIR_SUFFIXES:
        return True
    with TextFile(path) as file:
        lines = [line.strip() for line in file.first_lines() if line.strip()]
    return 2 * sum("\t" in line or " ||| " in line for line in lines) > len(lines)


def _key(text: str | Words) -> str:
    return unicodedata.normalize("NFC", "".join("".join(text).split()))


def _sentences(text: str) -> list[str]:
    return [text[start:end] for start, end in split_sentences(text)]
