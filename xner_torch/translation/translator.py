"""What every translator takes and gives."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import regex

from xner_torch.align.links import Link, Words
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.tokenize.words import UNSPACED
from xner_torch.errors import InputError

_NO_SPACE = regex.compile(
    rf" (?=[,.;:!?%)\]}}”»।،؟，。、！？；：）](?: |$)|['’]s\b|n['’]t\b)"
    rf"|(?<=[(\[{{«„¿¡，。、（]) |(?<={UNSPACED}) (?={UNSPACED})",
    regex.VERSION1,
)


class Translation(NamedTuple):
    """Of one text."""

    text: str
    """On one line. Empty where the translator has nothing to say."""
    words: list[str]
    links: list[Link] | None = None
    """From the words that were translated (source) to these (target), if the translator knows them."""
    notes: tuple[str, ...] = ()
    """What the user should know of it, each in words that can follow "3 texts"."""

    @property
    def links_back(self) -> list[Link]:
        """From these words to those that were translated."""
        return sorted(Link(target, source, probability) for source, target, probability in self.links or ())


class Translator(Protocol):
    """Translates from one language into another."""

    @property
    def key(self) -> str | None:
        """Changes whenever its translations could. None if they are made too fast to be worth caching."""
        ...

    def translate(self, texts: Sequence[str | Words]) -> list[Translation]:
        """One for each raw text or list of words, in order."""
        ...

    def save(self, folder: Path) -> dict[str, Any]:
        """Write its files into `folder`, which exists, and return its settings."""
        ...


def running_text(text: str | Words) -> str:
    """On one line. Words are joined as they are written, which is what translation models were trained on."""
    return " ".join(text.split()) if isinstance(text, str) else _NO_SPACE.sub("", " ".join(" ".join(text).split()))


def require_language(code: str) -> str:
    """The shortest ISO 639 code."""
    if language := language_of(code):
        return language
    raise InputError(f"{code!r} names no language. Give an ISO 639 code, such as en, hi or hau.")
