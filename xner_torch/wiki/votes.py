"""Types from a tagger of the source language: by the vote of an article's anchors, or by its title."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING

import pyarrow as pa

from xner_torch.cache import Cache, scratch
from xner_torch.data.tags import spans_of
from xner_torch.data.tokenize import split_words
from xner_torch.progress import say, track
from xner_torch.wiki.articles import ParsedPart
from xner_torch.wiki.names import is_lower
from xner_torch.wiki.options import WikiOptions
from xner_torch.wiki.sentences import sentences_of
from xner_torch.wiki.titles import Store, Table, follow

if TYPE_CHECKING:
    from xner_torch.teachers.teacher import Teacher

AMBIGUOUS = "?"
ROUNDS = (1, 2, 4)
"""By the end of each round, an unsettled article has had this many times its quorum of anchors tagged."""
SHORT = 8
"""A sentence of fewer words gives the teacher little context."""
_LEAD_IN = ["He", "spoke", "about"]
"""A tagger that has learned from news takes a bare town for a football club."""
_WORDS = pa.schema({"words": pa.list_(pa.string())})
_QUALIFIER = re.compile(r" \([^()]*\)$")


def decide(votes: Mapping[str, int], min_votes: int, max_ratio: float) -> str | None:
    """The paper's rule, but for O, which wins with over half of all votes. None if there are too few."""
    ranked = Counter({kind: count for kind, count in votes.items() if kind != "O"})
    if votes.get("O", 0) > ranked.total():
        return "O" if votes["O"] >= min_votes else None
    if ranked.total() < min_votes:
        return None
    (kind, first), (_, second) = [*ranked.most_common(2), ("", 0)][:2]
    return AMBIGUOUS if second / first > max_ratio or second == first else kind


def vote_of(tags: Sequence[str], start: int, end: int) -> str | None:
    """The type of the span that is exactly this anchor, or O if no span touches it."""
    touching = [span for span in spans_of(tags) if span.start < end and start < span.end]
    if not touching:
        return "O"
    return touching[0].type if touching[0][:2] == (start, end) else None


def without_qualifier(title: str) -> str:
    """Mercury, for "Mercury (planet)"."""
    return _QUALIFIER.sub("", title)


def types_of_titles(wanted: Table, language: str, teacher: "Teacher", cache: Cache) -> Iterator[tuple[str, str]]:
    """The teacher reads each title up to any comma: "Paris, Texas" names one place."""
    before = _LEAD_IN if language in ("en", "simple") else []
    for titles in wanted.batches():
        sentences = {
            title: [*before, *words, "."]
            for title in titles
            if (words := split_words(without_qualifier(title).partition(", ")[0]))
        }
        for title, prediction in zip(sentences, teacher.predictions(list(sentences.values()), cache), strict=True):
            if kind := vote_of(prediction.tags, len(before), len(prediction.tags) - 1):
                yield title, kind


class Election:
    """The anchors of the wanted articles, and their votes.

    Which anchors of an article are tagged depends on no other article, so every shard of a build gets the same types.
    """

    def __init__(self, store: Store, options: WikiOptions) -> None:
        self._sql, self._options = store.connection.execute, options
        self._quorum = max(options.min_votes, 2)
        self._sql("CREATE TABLE sentences (id INTEGER PRIMARY KEY, words TEXT UNIQUE)")
        self._sql(
            "CREATE TABLE anchors (title, sentence, start, end, cost, vote, PRIMARY KEY (title, sentence, start))"
            " WITHOUT ROWID"
        )
        self._sql("CREATE TABLE asked (sentence, title, start, end, PRIMARY KEY (sentence, title, start))")

    def collect(self, parts: Sequence[ParsedPart], wanted: Table, redirects: Table) -> None:
        """Keep twice as many anchors of an article as the rounds can take, so that there is a choice."""
        most = float("inf") if self._options.all_votes else 2 * ROUNDS[-1] * self._quorum
        for part in track(parts, "Collecting anchors"):
            ends = follow(part.titles(named=False), redirects)
            count = "SELECT count(*) FROM anchors WHERE title = ?"
            held = {title: self._sql(count, [title]).fetchone()[0] for title in wanted.find(set(ends.values()))}
            for _, text, links in part.articles():
                open_links = [link for link in links if held.get(ends.get(link.title, ""), most) < most]
                for sentence in sentences_of(text, [link.start for link in open_links]):
                    inside = [link for link in links if sentence.start <= link.start < sentence.end]
                    for link in inside:
                        title, (start, end, exact) = ends.get(link.title, ""), sentence.span(link.start, link.end)
                        if exact and held.get(title, most) < most:
                            held[title] += self._add(title, link.title, sentence.words, start, end, len(inside))

    def _add(self, title: str, written: str, words: list[str], start: int, end: int, links: int) -> int:
        """Anchors that use the title's own words come first, as [[Denmark|Danish]] says little of Denmark."""
        anchor = " ".join(words[start:end])
        vote = None
        if is_lower(anchor) or not any(map(str.isalpha, anchor)):
            # This needs no teacher: [[river]]s is no name, and [[Rome|the capital]] matches no span.
            if not anchor.lower().startswith(without_qualifier(written).lower()):
                return 0
            vote = "O"
        own = vote or set(anchor.lower().split()) <= set(split_words(written.lower()))
        cost = 0 if vote else 2000 * (not own) + 1000 * (len(words) < SHORT) + min(len(words) / links, 999)
        text = json.dumps(words, ensure_ascii=False)
        self._sql("INSERT OR IGNORE INTO sentences (words) VALUES (?)", [text])
        insert = "INSERT OR IGNORE INTO anchors SELECT ?, id, ?, ?, ?, ? FROM sentences WHERE words = ?"
        return self._sql(insert, [title, start, end, cost, vote, text]).rowcount

    def hold(self, teacher: "Teacher", cache: Cache) -> Iterator[tuple[str, str]]:
        """Tag in rounds, and give each article that has enough votes its type, or AMBIGUOUS."""
        options = self._options
        for most in [None] if options.all_votes else [self._quorum * factor for factor in ROUNDS]:
            self._sql("DELETE FROM asked")
            for title, anchors, votes in self._articles():
                settled = decide(votes, self._quorum, options.max_ratio) not in (None, AMBIGUOUS)
                if len(anchors) >= options.min_votes and (options.all_votes or not settled):
                    for _, sentence, start, end, vote in anchors[:most]:
                        if vote is None:
                            self._sql("INSERT INTO asked VALUES (?, ?, ?, ?)", [sentence, title, start, end])
            self._tag(teacher, cache)
        for title, _, votes in self._articles():
            if kind := decide(votes, options.min_votes, options.max_ratio):
                yield title, kind

    def _articles(self) -> Iterator[tuple[str, list[tuple], Counter[str]]]:
        rows = self._sql(
            "SELECT title, sentence, start, end, vote FROM anchors JOIN sentences ON sentence = id"
            " ORDER BY title, cost, words, start"
        )
        for title, group in groupby(rows, lambda row: row[0]):
            anchors = list(group)
            yield title, anchors, Counter(vote for *_, vote in anchors if vote)

    def _tag(self, teacher: "Teacher", cache: Cache) -> None:
        from xner_torch.stored import Rows

        texts = self._sql("SELECT words FROM sentences WHERE id IN (SELECT sentence FROM asked) ORDER BY id")
        table = scratch(_WORDS, ({"words": json.loads(text)} for (text,) in texts))
        if not table.num_rows:
            return
        say(f"Tagging {table.num_rows:,} sentences of the source language")
        predictions = teacher.predictions(Rows.of_table(table, _WORDS.names, list[str]), cache)
        asked = groupby(self._sql("SELECT * FROM asked ORDER BY sentence"), lambda row: row[0])
        for (_, anchors), prediction in zip(asked, predictions, strict=True):
            for sentence, title, start, end in anchors:
                update = "UPDATE anchors SET vote = ? WHERE title = ? AND sentence = ? AND start = ?"
                self._sql(update, [vote_of(prediction.tags, start, end) or "", title, sentence, start])
