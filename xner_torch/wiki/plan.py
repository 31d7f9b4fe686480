"""What a build will do, settled and checked before the long work starts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Self

from xner_torch.data.files import TextFile, is_pipe, require_file
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError
from xner_torch.wiki import langlinks, wikidata
from xner_torch.wiki.dumps import site_of
from xner_torch.wiki.names import wiki_code
from xner_torch.wiki.options import Method, WikiOptions

_USED_BY: dict[str, tuple[Method, ...]] = {
    **dict.fromkeys(("min_votes", "max_ratio", "all_votes"), ("anchors",)),
    **dict.fromkeys(("teacher", "teacher_labels"), ("anchors", "titles")),
    "rules": ("classes", "categories"),
}


class LinkFile(NamedTuple):
    """The page ids of a `langlinks` table are the wiki's own, or those of the source wiki."""

    path: str
    kind: Literal["table", "wikidata", "own ids", "source ids"]


@dataclass(frozen=True)
class Plan:
    """Without `links`, the wiki is its own source."""

    language: str
    source_language: str
    methods: tuple[Method, ...]
    links: tuple[LinkFile, ...]
    renamed: TypeMap

    @classmethod
    def of(cls, dumps: Sequence[str], options: WikiOptions) -> Self:
        if not dumps:
            raise InputError("Name a dump, as in `xner wiki itwiki.xml.bz2 --links it-en.tsv --output it.partial`.")
        for path in (*dumps, *options.files):
            if is_pipe(path):
                raise InputError(f"{path} is read more than once, so it cannot be a pipe. Name a file.")
            require_file(path)
        language = _language(dumps, options.target_language, "--target-language")
        source_language = _language(options.source, options.source_language, "--source-language") or "en"
        links = tuple(_link_file(path, language, source_language, options) for path in options.links)
        methods = options.types_from or _usual_methods(options)

        abroad = options.source or options.source_types or {"anchors", "titles"} & set(methods)
        if abroad and not links and language != source_language:
            raise InputError(
                f"Nothing links this wiki ({language or 'its language is not given'}) to the source language "
                f"({source_language}). Add --links, with langlinks.sql.gz, a Wikidata dump or a table; or give --types."
            )
        if "anchors" in methods and links and not options.source:
            raise InputError("--types-from anchors needs text in the source language. Name its dump in --source.")
        if "classes" in methods and all(file.kind != "wikidata" for file in links):
            raise InputError("--types-from classes needs a Wikidata JSON dump. Name it in --links.")
        if "categories" in methods and not (options.rules or options.source) and language != "en":
            raise InputError("The built-in key phrases are English. Add --source and --links, or your own in --rules.")
        for name, users in _USED_BY.items():
            if getattr(options, name) != getattr(WikiOptions, name) and not set(users) & set(methods):
                flag = name.replace("_", "-")
                raise InputError(f"Only --types-from {' or '.join(users)} reads --{flag}. Add that, or drop the flag.")
        return cls(language, source_language, tuple(dict.fromkeys(methods)), links, TypeMap.parse(options.map_types))

    @property
    def reads_source(self) -> bool:
        """Whether it needs the source's pages in full, rather than their ids and redirects."""
        return bool({"anchors", "categories"} & set(self.methods))


def _usual_methods(options: WikiOptions) -> tuple[Method, ...]:
    if options.source:
        return ("anchors",)
    if options.types or options.source_types:
        return ()
    return ("titles",) if options.links else ("anchors",)


def _language(dumps: Sequence[str], given: str | None, flag: str) -> str:
    found = sorted({language for path in dumps if (language := site_of(path).language)})
    if len(found) > 1 and not given:
        raise InputError(f"These dumps are of several wikis ({', '.join(found)}). Name those of one, or give {flag}.")
    return wiki_code(given) if given else "".join(found)


def _link_file(path: str, language: str, source_language: str, options: WikiOptions) -> LinkFile:
    with TextFile(path, options.encoding, errors="replace") as file:
        head = file.peek()
    if not langlinks.is_sql(head) and not wikidata.is_wikidata(head):
        return LinkFile(path, "table")
    if not language or (language == source_language and not options.target_language):
        raise InputError(f"The dump's header gives {language or 'no language'}. To read {path}, add --target-language.")
    if wikidata.is_wikidata(head):
        return LinkFile(path, "wikidata")
    owner = langlinks.owner(path, head) or language
    if owner == language:
        return LinkFile(path, "own ids")
    if owner != source_language or not options.source:
        raise InputError(
            f"{path} has the page ids of the wiki {owner}. Give the table of {language}, "
            f"or that of {source_language} with its dump in --source."
        )
    return LinkFile(path, "source ids")
