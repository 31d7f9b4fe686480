"""From dumps to a partly labelled file. Each step keeps its finished parts, so a build that stopped goes on."""

import json
import os
import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from xner_torch.cache import Cache, content_key
from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.errors import InputError, warn
from xner_torch.wiki.articles import ParsedPart, in_parallel
from xner_torch.wiki.assigning import Typist
from xner_torch.wiki.dumps import split_dumps
from xner_torch.wiki.labelling import Labeller, any_type
from xner_torch.wiki.options import WikiOptions
from xner_torch.wiki.plan import Plan
from xner_torch.wiki.statistics import count_sentence, summary
from xner_torch.wiki.titles import Store, Table

_TYPES = pa.schema({"json": pa.string()})
_LABELLED = pa.schema({"text": pa.large_string(), "counts": pa.string()})
_LOSSES = {
    "cut_off": "the dump is cut off. Its complete pages are used; fetch it again for the rest",
    "damaged": "pages that are not well-formed XML were skipped ({count:,})",
    "slow": "pages that took too long to parse were skipped ({count:,}). Raise --page-seconds to keep them",
}


def build_corpus(
    dumps: PathLike | Sequence[PathLike],
    output: PathLike,
    options: WikiOptions | None = None,
    *,
    save_types: PathLike | None = None,
    overwrite: bool = False,
) -> dict[str, Any]:
    """Write the partly labelled text of a wiki's dumps, and return its statistics.

    save_types: a file for the type of each linked title, which `options.types` reads.
    """
    options = options or WikiOptions()
    paths = [os.fspath(path) for path in ([dumps] if isinstance(dumps, str | os.PathLike) else dumps)]
    if (suffix := suffix_of(output)) in (".json", ".jsonl", ".ndjson", ".csv", ".conllu", ".parquet"):
        raise InputError(f"{output} would hold columns, which {suffix} does not suggest. End the name in .partial.")
    plan, cache = Plan.of(paths, options), Cache(options.cache_dir)
    keep_apart([output, save_types], [*paths, *options.files, options.teacher])
    with ExitStack() as stack:
        file = stack.enter_context(atomic_write(output, overwrite))
        types_file = stack.enter_context(atomic_write(save_types, overwrite)) if save_types else None
        try:
            typist = Typist(plan, options, stack.enter_context(closing(Store())), cache)
            own, parts, source = _parse(paths, plan, options, cache)
            pages = _count_pages(own)
            _count_pages(source if options.source else [])
            typist.assign(own, parts, source)
        except sqlite3.OperationalError as error:
            raise InputError(
                f"Cannot keep the tables of titles ({error}). Name a folder with room in TMPDIR."
            ) from None
        articles = typist.article_types()
        anything = any_type(articles, plan.language, options)
        jobs = [_Labelled.of(part, typist.types, anything, options) for part in own]
        in_parallel([job.row for job in jobs if not job.is_done], options.processes, "Labelling")
        counts: Counter[str] = Counter()
        for job in jobs:
            row = job.row()
            file.write(row["text"])
            counts.update(json.loads(row["counts"]))
        if types_file:
            types_file.writelines(
                f"{title}\t{kind}\n" for each in typist.types.batches() for title, kind in each.items()
            )
        statistics = summary(pages, typist.counts, articles, counts)
        empty = not statistics["entities"] and not statistics["share_in_sets"]
        if empty and len(own) == len(parts):
            raise InputError(_why_empty(statistics, plan, options))
        if empty:
            warn(f"Shard {options.shard} has no entity. Parts of the dump to share out: {len(parts):,}.")
    return statistics


@dataclass(frozen=True)
class _Labelled:
    """A part's text with its tags. The cache holds the types that it needs, so that any process can make it."""

    part: ParsedPart
    types_key: str
    anything: str
    options: WikiOptions

    @classmethod
    def of(cls, part: ParsedPart, types: Table, anything: str, options: WikiOptions) -> "_Labelled":
        text = json.dumps(types.find(part.titles(options.outside)), sort_keys=True)
        key = content_key(text)
        part.cache.table("wiki-types", key, _TYPES, lambda: [{"json": text}])
        return cls(part, key, anything, options)

    @property
    def key(self) -> str:
        settings = self.anything, self.options.mentions, self.options.outside, self.options.keep
        return content_key(self.part.key, self.types_key, settings)

    @property
    def is_done(self) -> bool:
        return self.part.cache.holds("wiki-labelled", [self.key])

    def row(self) -> dict[str, str]:
        return self.part.cache.table("wiki-labelled", self.key, _LABELLED, self._rows)[0]

    def _rows(self) -> Iterator[dict[str, str]]:
        types = json.loads(self.part.cache.table("wiki-types", self.types_key, _TYPES, list)[0]["json"])
        labeller = Labeller(types, (text for (text,) in self.part.columns("text")), self.anything, self.options)
        blocks, counts = [], Counter[str]()
        for article in self.part.articles():
            for words, tags in labeller.sentences(article):
                blocks.append("\n".join(map("\t".join, zip(words, tags, strict=True))) + "\n\n")
                count_sentence(counts, tags)
        yield {"text": "".join(blocks), "counts": json.dumps(counts)}


def _parse(paths: Sequence[str], plan: Plan, options: WikiOptions, cache: Cache) -> tuple[list[ParsedPart], ...]:
    """This shard's parts, all the wiki's parts, and the source's. Only ids and redirects are read of other shards."""
    pieces, seconds = split_dumps(paths, cache), float(options.page_seconds)
    mine = range(len(pieces))[options.share]
    whole = plan.reads_source and not options.source
    parts = [ParsedPart(piece, cache, seconds if whole or n in mine else None) for n, piece in enumerate(pieces)]
    source = [
        ParsedPart(piece, cache, seconds if plan.reads_source else None) for piece in split_dumps(options.source, cache)
    ]
    in_parallel([part.table for part in parts + source if not part.is_done], options.processes, "Parsing")
    return parts[options.share], parts, source or parts


def _count_pages(parts: Sequence[ParsedPart]) -> Counter[str]:
    """And warn of what each file lost."""
    files: dict[str, Counter[str]] = {}
    for part in parts:
        files.setdefault(part.part.path, Counter()).update(part.counts())
    for path, counts in files.items():
        for kind, message in _LOSSES.items():
            if counts[kind]:
                warn(f"{path}: {message.format(count=counts[kind])}.")
    return sum(files.values(), Counter())


def _why_empty(statistics: dict[str, Any], plan: Plan, options: WikiOptions) -> str:
    if not statistics["pages"]["links"]:
        return "The dump has no article with a link. Name a file such as itwiki-latest-pages-articles.xml.bz2."
    if plan.links and not statistics["titles"]["with_counterpart"]:
        if plan.language == plan.source_language:
            return f"--links has none of the dump's titles. If the wiki is not {plan.language}, add --target-language."
        return (
            f"--links has none of the dump's titles. Check that it is for this wiki ({plan.language}) and "
            f"{plan.source_language}; a table has this wiki's titles first."
        )
    if "anchors" in plan.methods:
        return (
            f"No link leads to an entity with {options.min_votes} votes. "
            "Lower --min-votes, give more --source, or add --types-from anchors titles."
        )
    cure = " For types of lower-case words, add --no-outside." if options.outside else ""
    return f"No name links to an article with a type. Check the language of your titles or key phrases.{cure}"
