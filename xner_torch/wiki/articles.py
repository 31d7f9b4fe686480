"""The parsed pages of dumps, kept in the cache a part at a time."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from datasets import Dataset

from xner_torch.batching import cores
from xner_torch.cache import Cache, content_key
from xner_torch.progress import track
from xner_torch.wiki.dumps import Part, is_cut_off, pages_of
from xner_torch.wiki.names import may_be_name
from xner_torch.wiki.wikitext import Link, parse

SCHEMA = pa.schema(
    {
        "kind": pa.string(),
        "id": pa.int64(),
        "title": pa.string(),
        "redirect": pa.string(),
        "text": pa.string(),
        "starts": pa.list_(pa.int32()),
        "ends": pa.list_(pa.int32()),
        "targets": pa.list_(pa.string()),
        "named": pa.list_(pa.bool_()),
        "categories": pa.list_(pa.string()),
        "broken": pa.int32(),
    }
)
"""`kind` is article, redirect, slow, damaged or cut_off; or unread, for an article of another shard."""


class Article(NamedTuple):
    title: str
    text: str
    links: list[Link]


@dataclass(frozen=True)
class ParsedPart:
    """Parses its part when first asked. Without `seconds`, it reads only ids, titles and redirects."""

    part: Part
    cache: Cache
    seconds: float | None

    @property
    def key(self) -> str:
        return content_key(self.part.key, self.seconds)

    @property
    def is_done(self) -> bool:
        return self.cache.holds("wiki-pages", [self.key])

    def table(self) -> pa.Table:
        return self.cache.table("wiki-pages", self.key, SCHEMA, self._rows).data.table

    def columns(self, *names: str) -> Iterator[tuple[Any, ...]]:
        """These values of each page that has the last of them."""
        table = self.table().select(names)
        return zip(*table.filter(pc.is_valid(table[names[-1]])).to_pydict().values(), strict=True)

    def articles(self) -> Iterator[Article]:
        for title, text, *links in self.columns("title", "text", "starts", "ends", "targets"):
            yield Article(title, text, list(map(Link, *links)))

    def titles(self, named: bool) -> list[str]:
        """The articles and all that they link to; if `named`, by an anchor that may be a name."""
        table = self.table()
        targets = pc.list_flatten(table["targets"])
        targets = targets.filter(pc.list_flatten(table["named"])) if named else targets
        return sorted({*table["title"].filter(pc.is_valid(table["text"])).to_pylist(), *targets.unique().to_pylist()})

    def counts(self) -> Counter[str]:
        """Of each kind of page, of links and of broken lines."""
        table = self.table()
        counts = Counter(table["kind"].to_pylist())
        counts.update(links=len(pc.list_flatten(table["starts"])), broken=pc.sum(table["broken"]).as_py() or 0)
        return counts

    def _rows(self) -> Iterator[dict[str, Any]]:
        xml = self.part.xml(self.cache)
        for page in pages_of(xml, self.part.site):
            if page is None:
                yield {"kind": "damaged"}
                continue
            row = {"id": page.id, "title": page.title, "redirect": page.redirect}
            if page.redirect is not None or self.seconds is None:
                yield row | {"kind": "unread" if page.redirect is None else "redirect"}
                continue
            try:
                text, links, categories, broken = parse(page.text, self.part.site, self.seconds)
            except TimeoutError:
                yield row | {"kind": "slow"}
                continue
            starts, ends, targets = zip(*links, strict=True) if links else ((), (), ())
            named = [may_be_name(text[start:end]) for start, end, _ in links]
            found = {"starts": starts, "ends": ends, "targets": targets, "named": named, "categories": categories}
            yield row | found | {"kind": "article", "text": text, "broken": broken}
        if self.part.last and is_cut_off(xml):
            yield {"kind": "cut_off"}


def in_parallel(jobs: Sequence[Callable[[], object]], processes: int | None, description: str) -> None:
    """Run jobs that leave their results in the cache."""
    processes = min(processes or cores(), len(jobs))
    if processes <= 1:
        for job in track(jobs, description):
            job()
        return

    def run(number: int) -> None:
        jobs[number]()

    numbers = Dataset.from_dict({"number": range(len(jobs))})
    numbers.map(run, input_columns="number", num_proc=processes, new_fingerprint="jobs", desc=description)
