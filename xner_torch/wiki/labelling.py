"""Tags for the words of an article: from its links, from later mentions, and from letter case."""

import re
from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import compress, count
from typing import NamedTuple

from xner_torch.wiki.articles import Article
from xner_torch.wiki.names import may_be_name
from xner_torch.wiki.options import WikiOptions
from xner_torch.wiki.sentences import Tokens, sentences_of
from xner_torch.wiki.votes import AMBIGUOUS, without_qualifier

UNKNOWN = "?"
COMMON = 0.25
"""A word is common if it has this many lower-case uses for each capitalised one."""
LONGEST_JOINT = 2
"""How many lower-case words may stand inside a name: Bank of the West."""
_NOUNS_HAVE_CAPITALS = frozenset({"de", "als", "bar", "frr", "gsw", "ksh", "lb", "nds", "pdc", "pfl", "stq"})
_may_be_name = lru_cache(maxsize=1 << 17)(may_be_name)
_OPENERS = frozenset("\"«“„‘'(¿¡:—–-")
_PLACE_IN_A_PLACE = re.compile(r", | \(")


class Mark(NamedTuple):
    """A stretch of an article: an anchor, or a mention without a link. `kind` is a type, O or UNKNOWN."""

    start: int
    end: int
    kind: str
    linked: bool = True


def any_type(kinds: Iterable[str], language: str, options: WikiOptions) -> str:
    """The set of types that a capital alone implies, or nothing. Without MISC, many names are of no type."""
    names = {name for kind in kinds for name in kind.split("|")} - {"O", AMBIGUOUS}
    usual = options.outside and names >= {"PER", "LOC", "ORG", "MISC"} and language not in _NOUNS_HAVE_CAPITALS
    return "|".join(sorted(names)) if (usual if options.capitals is None else options.capitals) else ""


class Labeller:
    """`types` has the types of titles. `texts` show which words are common. `anything` is from `any_type`."""

    def __init__(self, types: Mapping[str, str], texts: Iterable[str], anything: str, options: WikiOptions) -> None:
        self._types = {title: kind for title, kind in types.items() if kind != AMBIGUOUS}
        self._anything, self._options = anything, options
        self._uses: Counter[str] = Counter()
        for text in texts:
            self._uses.update(text.split())

    def sentences(self, article: Article) -> Iterator[tuple[list[str], list[str]]]:
        """The words and the tags of those that are kept."""
        keep, marks = self._options.keep, self._anchors(article)
        if self._options.mentions:
            marks = self._with_mentions(article, marks)
        places = [mark.start for mark in marks if mark.kind not in ("O", UNKNOWN)]
        for sentence in sentences_of(article.text, None if keep == "all" else places):
            inside = marks[bisect_left(marks, (sentence.start,)) : bisect_left(marks, (sentence.end,))]
            tags = self._tags(sentence, inside)
            if keep == "all" or (_teaches(sentence.words, tags) and (keep == "entities" or UNKNOWN not in tags)):
                yield sentence.words, self._with_capitals(sentence.words, tags) if self._anything else tags

    def _anchors(self, article: Article) -> list[Mark]:
        marks = []
        for start, end, title in article.links:
            kind = self._types.get(title, UNKNOWN)
            if not self._options.outside:
                kind = UNKNOWN if kind == "O" else kind
            elif not may_be_name(anchor := article.text[start:end]):
                continue  # as in [[Rome|the capital]] or [[Italy|italiano]]: its words are judged like any others
            elif kind != "O" and _PLACE_IN_A_PLACE.search(anchor):
                kind = UNKNOWN
            elif kind == "O" and not anchor.partition(" ")[2].islower() and " " in anchor:
                kind = UNKNOWN  # [[History of France]] is no entity, but holds one
            marks.append(Mark(start, end, kind))
        return marks

    def _with_mentions(self, article: Article, anchors: list[Mark]) -> list[Mark]:
        """The article's subject counts as linked at its start, and a person's last word as a name of its own."""
        text = article.text
        subject = without_qualifier(article.title), 0, self._types.get(article.title, UNKNOWN)
        names: dict[str, tuple[int, str]] = {}
        for name, start, kind in [subject, *((text[mark.start : mark.end], mark.end, mark.kind) for mark in anchors)]:
            if kind not in ("O", UNKNOWN):
                last = name.rpartition(" ")[2]
                for form in {name, last if kind == "PER" and not last.isupper() else name}:
                    first, known = names.setdefault(form, (start, kind))
                    if known != kind:
                        names[form] = first, UNKNOWN
        marks = list(anchors)
        for name in sorted(names, key=lambda name: (-len(name), name)):
            start, kind = names[name]
            if kind == UNKNOWN or len(name) < 2 or not may_be_name(name):
                continue
            while (start := text.find(name, start)) >= 0:
                mention = Mark(start, start := start + len(name), kind, linked=False)
                at = bisect_left(marks, (mention.end,))
                if not at or marks[at - 1].end <= mention.start:
                    insort(marks, mention)
        return marks

    def _tags(self, sentence: Tokens, marks: list[Mark]) -> list[str]:
        words = sentence.words
        tags: list[str | None] = [None] * len(words)
        mentions = []
        for mark in marks:
            start, end, exact = sentence.span(mark.start, mark.end)
            if not mark.linked:
                mentions += [(start, end, mark.kind)] if exact else []
            elif start < end:
                # An anchor that ends inside a plain word takes all of it, and one that a sentence ends in is unknown.
                whole = exact or (mark.end <= sentence.end and (words[start] + words[end - 1].rstrip(".")).isalpha())
                free = not any(tags[start:end])
                tags[start:end] = _spelt(mark.kind if whole and free else UNKNOWN, end - start)

        doubts = [n for n in compress(count(), map(_may_be_name, words)) if not tags[n] and not self._opens(words, n)]
        named = {n for start, end, _ in mentions for n in range(start, end)}
        others = {n for n in doubts if n not in named and words[n][0].isupper()}
        for start, end, kind in mentions:
            if not any(tags[start:end]) and not self._is_doubtful(words, start, end, others):
                tags[start:end] = _spelt(kind, end - start)
        if not self._options.outside:
            return [tag or UNKNOWN for tag in tags]
        doubts = [n for n in doubts if not tags[n]]
        for n, following in zip(doubts, [*doubts[1:], len(words) + LONGEST_JOINT + 1], strict=False):
            tags[n] = UNKNOWN
            # A name may go on in lower case: Unione europea, Banca d'Italia, Apollo 11.
            for after in range(n + 1, min(following if following - n <= LONGEST_JOINT + 1 else n + 2, len(words))):
                if tags[after] or not (words[after][0].isalnum() or words[after] == "&"):
                    break
                tags[after] = UNKNOWN
        return [tag or "O" for tag in tags]

    def _with_capitals(self, words: list[str], tags: list[str]) -> list[str]:
        """Left unknown, such words drift to O in training, since nearly all the known words are O."""
        first, inner = _spelt(self._anything, 2)
        after = {UNKNOWN: f"{first}|{inner}", first: inner, inner: inner, f"{first}|{inner}": inner}
        for n in range(1, len(words)):
            if tags[n] == UNKNOWN and words[n][0].isupper():
                tags[n] = after.get(tags[n - 1], first)
        return tags

    def _opens(self, words: list[str], at: int) -> bool:
        """Whether this is a common word that has a capital because it comes first."""
        if at and words[at - 1] not in _OPENERS:
            return False
        word, lower = words[at], words[at].lower()
        if lower == word or word[1:] != lower[1:]:
            return False
        return word[-1] in "'’" or self._uses[lower] >= COMMON * max(self._uses[word], 1)

    def _is_doubtful(self, words: list[str], start: int, end: int, others: set[int]) -> bool:
        """Whether a mention may be a common word, or part of a longer name: New York, University of York."""
        joined = start - 2 in others and words[start - 1].islower() and len(words[start - 1]) <= 5
        return joined or start - 1 in others or end in others or (end - start == 1 and self._opens(words, start))


@lru_cache(maxsize=1024)
def _spelt(kind: str, length: int) -> tuple[str, ...]:
    first, rest = (
        "|".join(name if name in ("O", UNKNOWN) else f"{prefix}-{name}" for name in kind.split("|")) for prefix in "BI"
    )
    return (first, *[rest] * (length - 1))


def _teaches(words: list[str], tags: list[str]) -> bool:
    """Whether it has an entity, and a word besides: a bare name in a list has no context to learn from."""
    return "B-" in "".join(tags) and any(
        tag in ("O", UNKNOWN) and word[0].isalpha() for word, tag in zip(words, tags, strict=True)
    )
