"""Tags, the spans that they mark, and the one way to rename, merge or ignore types."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Self

from xner_torch.errors import InputError

OUTSIDE = frozenset({"O", "o", "_", "-", "--", ""})
UNTYPED = "ENTITY"

_PREFIXES = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S", "W": "S"}
# For an entity of one token; and for the first, a middle and the last token of a longer one.
_MARKS = {"bio": "BBII", "iob1": "IIII", "io": "IIII", "ioe": "EIIE", "bioes": "SBIE", "bilou": "UBIL", "bmes": "SBME"}
_PREFIXED = re.compile(
    r"(?P<mark>[BIMELSUW])(?:[-_–]|(?-i:(?<=[BI])[:.](?=[A-Z]{3})))(?P<type>.+)", re.IGNORECASE | re.ASCII
)
_SUFFIXED = re.compile(r"(?P<type>.+)[-_](?P<mark>[BIMELSUW])", re.IGNORECASE | re.ASCII)


class Span(NamedTuple):
    """An entity over tokens[start:end]."""

    start: int
    end: int
    type: str


def mark_and_type(label: str) -> tuple[str, str]:
    """As `split_tag`, but with the scheme's own letter: ("U", "PER") for "u-PER"."""
    label = label.strip()
    if label in OUTSIDE:
        return "O", ""
    if match := _PREFIXED.fullmatch(label) or _SUFFIXED.fullmatch(label):
        return match["mark"].upper(), match["type"].strip()
    return (label, UNTYPED) if label in ("B", "I", "E", "S") else ("", label)


@lru_cache(maxsize=4096)
def split_tag(label: str) -> tuple[str, str]:
    """The prefix and the type of a label in any scheme: ("S", "PER") for "U-PER", "s_PER" or "PER-S".

    The prefix is O, B, I, E or S, or "" for a bare type such as "PER". A bare "B" has the type ENTITY.
    """
    mark, kind = mark_and_type(label)
    return _PREFIXES.get(mark, mark), kind


def spans_of(tags: Iterable[str]) -> list[Span]:
    """The entities that tags of any scheme mark. As in conlleval, a tag that can continue nothing starts one."""
    spans: list[Span] = []
    start, current, position = 0, None, -1
    for position, tag in enumerate(tags):
        if current is None and tag == "O":
            continue
        prefix, kind = split_tag(tag)
        if current is not None and (kind != current or prefix in ("B", "S")):
            spans.append(Span(start, position, current))
            current = None
        if current is None and prefix != "O":
            start, current = position, kind
        if prefix in ("E", "S"):
            spans.append(Span(start, position + 1, kind))
            current = None
    if current is not None:
        spans.append(Span(start, position + 1, current))
    return spans


def tags_of(spans: Iterable[tuple[int, int, str]], length: int) -> list[str]:
    """BIO tags for a sentence of `length` tokens. The spans must lie within it and not overlap."""
    tags = ["O"] * length
    for start, end, kind in spans:
        if not 0 <= start < end <= length or tags[start:end].count("O") != end - start:
            raise ValueError(f"span {(start, end, kind)} is empty, overlaps another or lies outside {length} tokens")
        tags[start:end] = [f"B-{kind}"] + [f"I-{kind}"] * (end - start - 1)
    return tags


@dataclass(frozen=True)
class TypeMap:
    """Renames, merges or ignores types. Call it on a type for the new name, or None if the type is ignored.

    A rule is OLD=NEW, and OLD=O ignores a type. One `*` in OLD matches anything, and in NEW repeats it: `*deriv=*`
    turns LOCderiv into LOC. An exact name wins, then the first pattern that fits. A result is not mapped again.
    """

    rules: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, rules: Iterable[str]) -> Self:
        parsed: dict[str, str] = {}
        for text in [rules] if isinstance(rules, str) else rules:
            for rule in filter(str.strip, text.split(",")) if text.count("=") > 1 else [text]:
                old, _, new = (part.strip() for part in rule.partition("="))
                if not old or not new or "=" in new or not new.count("*") <= old.count("*") <= 1:
                    raise InputError(f"--map-types {rule}: write OLD=NEW, such as PERSON=PER, DATE=O or '*deriv=*'.")
                if old[:2] in ("B-", "I-") or new[:2] in ("B-", "I-"):
                    raise InputError(f"--map-types {rule}: name types without B- or I-, such as PERSON=PER.")
                if parsed.setdefault(old, new) != new:
                    raise InputError(f"--map-types gives {old} two names, {parsed[old]} and {new}. Keep one.")
        return cls(tuple(sorted(parsed.items(), key=lambda rule: "*" in rule[0])))

    def __call__(self, name: str) -> str | None:
        for old, new in self.rules:
            head, star, tail = old.partition("*")
            if name == old or (star and name.startswith(head) and name[len(head) :].endswith(tail)):
                renamed = new.replace("*", name[len(head) : len(name) - len(tail)]) or name
                return None if renamed == "O" else renamed
        return name


def is_bio(tags: Iterable[str]) -> bool:
    return all(tag == "O" or tag[:2] in ("B-", "I-") for tag in tags)


def in_scheme(tags: list[str], scheme: str) -> list[str]:
    """BIO tags in another scheme."""
    single, first, middle, last = list(_MARKS[scheme])
    result = ["O"] * len(tags)
    for start, end, kind in spans_of(tags):
        marks = [single] if end - start == 1 else [first, *middle * (end - start - 2), last]
        if scheme == "iob1" and start and tags[start - 1][2:] == kind:
            marks[0] = "B"
        result[start:end] = [f"{mark}-{kind}" for mark in marks]
    return result
