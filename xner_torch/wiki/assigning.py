"""The type of each title that the text links to: through redirects and language links, by one method after another."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import pyarrow as pa

from xner_torch.batching import chunks
from xner_torch.cache import Cache, content_key, file_key
from xner_torch.data.tags import TypeMap
from xner_torch.errors import warn
from xner_torch.progress import say
from xner_torch.wiki.articles import ParsedPart
from xner_torch.wiki.langlinks import read_langlinks
from xner_torch.wiki.names import normal_title
from xner_torch.wiki.options import Method, WikiOptions
from xner_torch.wiki.plan import LinkFile, Plan
from xner_torch.wiki.rules import read_rules, types_of_categories
from xner_torch.wiki.tables import add_types, read_pairs, read_types
from xner_torch.wiki.titles import AT_ONCE, Store, Table, follow
from xner_torch.wiki.votes import AMBIGUOUS, Election, types_of_titles
from xner_torch.wiki.wikidata import cells, read_items, types_of_items

if TYPE_CHECKING:
    from xner_torch.teachers.teacher import Teacher

_PAIRS = pa.schema({"id": pa.string(), "title": pa.string()})
Pairs = Iterable[tuple[str, str]]


class Typist:
    """Reads the user's tables at once. After `assign`, `types` has the type of each title as links write it."""

    def __init__(self, plan: Plan, options: WikiOptions, store: Store, cache: Cache) -> None:
        self._plan, self._options, self._store, self._cache = plan, options, store, cache
        self._classes, self._phrases = read_rules(options.rules, options.encoding)
        self._given, self._given_abroad = map(self._table_of_types, (options.types, options.source_types))
        self._kinds: set[str] = set()
        self._items: list[pa.Table] = []
        self._articles, self._counterparts, self.types = store.table(), store.table(), store.table()
        self.counts: Counter[str] = Counter()
        if {"anchors", "titles"} & set(plan.methods):
            self._teacher = _load_teacher(options)

    def assign(self, own: Sequence[ParsedPart], parts: Sequence[ParsedPart], source: Sequence[ParsedPart]) -> None:
        """For the links of the `own` among the wiki's `parts`."""
        self._parts, self._source = parts, source
        redirects = self._redirects(parts)
        own_source = not (self._options.source or self._plan.links)
        self._source_redirects = redirects if own_source else self._redirects(source if self._options.source else ())
        links = self._store.table(pair for file in self._plan.links for pair in self._language_links(file))
        titles = self._store.table((title, "") for part in own for title in part.titles(self._options.outside))
        for batch in titles.batches():
            ends = follow(batch, redirects)
            self._articles.add(ends.items())
            linked = _looked_up(ends, links) if self._plan.links else ends
            there = follow(linked.values(), self._source_redirects)
            self._counterparts.add((title, there[other]) for title, other in linked.items() if other in there)
        self.counts.update(language_links=len(links), linked=len(titles), with_counterpart=len(self._counterparts))
        self.counts.update(in_redirect_loops=len(titles) - len(self._articles))
        for given, abroad in (self._given, False), (self._given_abroad, True):
            if len(given):
                self.counts["given_but_not_linked"] += len(given) - self._take(given, abroad)
        for method in self._plan.methods:
            say(f"Typing articles by {method}")
            found = self._store.table(self._typed_by(method))
            self._take(found, abroad=method != "classes" and (method != "categories" or source is not parts))
        for old, _ in self._plan.renamed.rules:
            if "*" not in old and old not in self._kinds:
                warn(f"--map-types names {old}, but no article has that type.")

    def article_types(self) -> Counter[str]:
        """How many articles have each type."""
        articles = self._store.table()
        for batch in self.types.batches():
            articles.add((article, batch[title]) for title, article in self._articles.find(batch).items())
        return Counter(kind for batch in articles.batches() for kind in batch.values())

    def _typed_by(self, method: Method) -> Pairs:
        if method == "classes":
            return types_of_items(self._items, self._classes, self._store)
        if method == "categories":
            return types_of_categories(self._source, self._phrases)
        wanted = self._store.table()
        for batch in self._counterparts.batches():
            typed = self.types.find(batch)
            wanted.add((other, "") for title, other in batch.items() if title not in typed)
        if method == "titles":
            return types_of_titles(wanted, self._plan.source_language, self._teacher, self._cache)
        election = Election(self._store, self._options)
        election.collect(self._source, wanted, self._source_redirects)
        return election.hold(self._teacher, self._cache)

    def _take(self, found: Table, abroad: bool) -> int:
        """Type the titles that have no type yet, and return how many rows of `found` the text links to."""
        used = self._store.table()
        for batch in (self._counterparts if abroad else self._articles).batches():
            rows = found.find(batch.values() if abroad else {*batch, *batch.values()})
            used.add(rows.items())
            kinds = {title: rows[end] for title, end in batch.items() if end in rows}
            kinds = kinds if abroad else {title: rows[title] for title in batch if title in rows} | kinds
            renamed = {kind: _renamed(kind, self._plan.renamed) for kind in set(kinds.values())}
            self._kinds.update(name for kind in renamed for name in kind.split("|"))
            self.types.add((title, renamed[kind]) for title, kind in kinds.items())
        return len(used)

    def _table_of_types(self, path: str | None) -> Table:
        table = self._store.table()
        for chunk in chunks(read_types(path, encoding=self._options.encoding), AT_ONCE) if path else ():
            rows = [(line, normal_title(title), kind) for line, title, kind in chunk]
            table.add(add_types(table.find(title for _, title, _ in rows), rows, path or "").items())
        return table

    def _redirects(self, parts: Sequence[ParsedPart]) -> Table:
        return self._store.table(pair for part in parts for pair in part.columns("title", "redirect"))

    def _language_links(self, file: LinkFile) -> Iterator[tuple[str, str]]:
        plan = self._plan
        if file.kind == "table":
            columns = "a title and its title in the source language"
            for _, title, other in read_pairs(file.path, columns, self._options.encoding):
                yield normal_title(title), normal_title(other)
        elif file.kind == "wikidata":
            self._items.append(read_items(file.path, plan.language, plan.source_language, self._cache))
            yield from filter(all, cells(self._items[-1], "title", "source"))
        elif file.kind == "own ids":
            yield from self._joined(file.path, self._parts, plan.source_language)
        else:
            yield from (pair[::-1] for pair in self._joined(file.path, self._source, plan.language))

    def _joined(self, path: str, parts: Sequence[ParsedPart], language: str) -> Iterator[tuple[str, str]]:
        """The title of each page of `parts`, and the one in `language` that a table of page ids gives it."""
        rows = ({"id": page, "title": title} for page, title in read_langlinks(path, language))
        stored = self._cache.table("wiki-langlinks", content_key(file_key(path), language), _PAIRS, lambda: rows)
        titles = self._store.table((str(page), title) for part in parts for page, title in part.columns("id", "title"))
        for chunk in chunks(cells(stored.data.table, "id", "title"), AT_ONCE):
            found = titles.find(page for page, _ in chunk)
            yield from ((found[page], other) for page, other in chunk if page in found)


def _looked_up(articles: dict[str, str], table: Table) -> dict[str, str]:
    """The value for each title's article, or else for the title: a table from another year may know only that."""
    found = table.find({*articles, *articles.values()})
    return {title: value for title, end in articles.items() if (value := found.get(end) or found.get(title))}


def _renamed(kind: str, types: TypeMap) -> str:
    if kind == AMBIGUOUS:
        return kind
    return "|".join(sorted({name if name == "O" else types(name) or "O" for name in kind.split("|")}))


def _load_teacher(options: WikiOptions) -> "Teacher":
    from xner_torch.hardware import choose_device
    from xner_torch.teachers.teacher import Teacher

    return Teacher.load(options.teacher, options.teacher_labels, TypeMap(), choose_device())
