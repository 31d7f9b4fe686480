"""A Wikidata JSON dump: the titles of each item in two wikis, and its classes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

import pyarrow as pa

from xner_torch.cache import Cache, content_key, file_key
from xner_torch.data.files import read_lines
from xner_torch.data.parsing import parse_json
from xner_torch.errors import InputError
from xner_torch.progress import track
from xner_torch.wiki.names import normal_title
from xner_torch.wiki.titles import Store
from xner_torch.wiki.votes import AMBIGUOUS

INSTANCE_OF, SUBCLASS_OF = "P31", "P279"
SCHEMA = pa.schema(dict.fromkeys(("id", "title", "source", "classes", "parents"), pa.string()))
"""The last two hold ids with spaces between."""


def is_wikidata(head: str) -> bool:
    return re.match(r'\s*\[?\s*\{\s*"', head) is not None


def read_items(path: str, language: str, source_language: str, cache: Cache) -> pa.Table:
    """The items that have an article in `language`, and all that are subclasses."""
    key = content_key(file_key(path), language, source_language)
    return cache.table("wikidata", key, SCHEMA, lambda: _items(path, language, source_language)).data.table


def cells(items: pa.Table, *names: str) -> Iterator[tuple[Any, ...]]:
    """These columns, row by row."""
    for batch in items.select(names).to_batches():
        yield from zip(*batch.to_pydict().values(), strict=True)


def types_of_items(tables: Sequence[pa.Table], rules: Mapping[str, str], store: Store) -> Iterator[tuple[str, str]]:
    """An article has the type of its nearest class with a rule. Without one, a subclass is a common noun."""
    parents = store.table(pair for items in tables for pair in cells(items, "id", "parents") if pair[1])

    @lru_cache(maxsize=1 << 16)
    def nearest(classes: str) -> str | None:
        level = seen = set(classes.split())
        while level:
            if kinds := {rules[name] for name in level if name in rules}:
                return kinds.pop() if len(kinds) == 1 else AMBIGUOUS
            level = set(" ".join(parents.find(level).values()).split()) - seen
            seen = seen | level
        return None

    for items in tables:
        for title, classes, above in cells(items, "title", "classes", "parents"):
            if title and (kind := nearest(classes) or ("O" if above else None)):
                yield title, kind


def _items(path: str, *languages: str) -> Iterator[dict[str, str | None]]:
    sites = [f"{language.replace('-', '_')}wiki" for language in languages]
    marks = f'"{sites[0]}"', f'"{SUBCLASS_OF}"'
    for number, line in enumerate(track(read_lines(path), "Wikidata items"), 1):
        if marks[0] not in line and marks[1] not in line:
            continue
        item = parse_json(line.strip().removesuffix(","), f"{path}, line {number}")
        try:
            links, claims = item.get("sitelinks") or {}, item.get("claims") or {}
            title, source = (normal_title(links[site]["title"]) if site in links else None for site in sites)
            classes, parents = (" ".join(_values(claims.get(name, ()))) for name in (INSTANCE_OF, SUBCLASS_OF))
            yield {"id": item["id"].upper(), "title": title, "source": source, "classes": classes, "parents": parents}
        except (AttributeError, KeyError, TypeError):
            raise InputError(f"{path}, line {number}: no Wikidata item. Give a dump with an item a line.") from None


def _values(statements: Sequence[dict[str, Any]]) -> Iterator[str]:
    for statement in statements:
        if statement.get("rank") != "deprecated" and (value := statement["mainsnak"].get("datavalue")):
            yield value["value"].get("id") or f"Q{value['value']['numeric-id']}"
