"""Titles, namespaces and the codes of wikis, spelt one way."""

import html
import re
import unicodedata
from dataclasses import dataclass
from typing import Self
from urllib.parse import unquote

FILE, CATEGORY = 6, 14
# Every wiki knows the English names beside its own.
_CANONICAL = {
    "media": -2, "special": -1, "talk": 1, "user": 2, "user talk": 3, "project": 4, "wikipedia": 4, "wp": 4,
    "wikipedia talk": 5, "file": FILE, "image": FILE, "mediawiki": 8, "template": 10, "help": 12, "category": CATEGORY,
    "portal": 100, "module": 828,
}  # fmt: skip
_UNUSUAL = re.compile(r"[_#%&\xa0\u200e\u200f\t]|  ")
_LANGUAGE = (r"<dbname>(\w+)wiki<", r"<base>\w+://([\w-]+)\.wikipedia", r'xml:lang="([\w-]+)"')


@dataclass(frozen=True)
class Site:
    """What a dump's header says. The names of namespaces are in lower case."""

    language: str | None
    namespaces: dict[str, int]

    @classmethod
    def of_header(cls, header: str) -> Self:
        found = re.findall(r'<namespace key="(-?\d{1,9})"[^<>]*>([^<>]+)</', header)
        language = next((wiki_code(match[1]) for pattern in _LANGUAGE if (match := re.search(pattern, header))), None)
        return cls(language, _CANONICAL | {html.unescape(name).lower(): int(key) for key, name in found})

    def namespace_of(self, title: str) -> int | None:
        """None for an article."""
        prefix, colon, _ = title.partition(":")
        return self.namespaces.get(prefix.replace("_", " ").strip().lower()) if colon else None


def wiki_code(name: str) -> str:
    """Databases write zh_min_nan for zh-min-nan."""
    return name.lower().replace("_", "-")


def normal_title(title: str) -> str:
    """As MediaWiki stores it: decoded, with single spaces, without a section, and with a capital first."""
    if _UNUSUAL.search(title):
        title = html.unescape(unquote(title)).partition("#")[0].replace("\u200e", "").replace("\u200f", "")
        title = " ".join(title.replace("_", " ").split())
    title = unicodedata.normalize("NFC", title.strip())
    first = title[:1].title()
    return first + title[1:] if len(first) == 1 else title


def is_lower(word: str) -> bool:
    """Whether its case shows that this is no name. Georgian has only lower case."""
    return word.islower() and not "\u10d0" <= word[0] <= "\u10ff"


def may_be_name(text: str) -> bool:
    """Whether the first word has a capital, or letters of a script without case."""
    word = text.partition(" ")[0]
    return word[:1].isupper() or (not is_lower(word) and any(map(str.isalpha, word)))
