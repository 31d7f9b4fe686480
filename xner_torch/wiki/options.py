"""The flags of `xner wiki`."""

import os
import re
from dataclasses import dataclass
from typing import Literal, get_args

from xner_torch.errors import InputError
from xner_torch.pretrained import DEFAULT_TEACHER

Method = Literal["anchors", "titles", "classes", "categories"]
Keep = Literal["all", "entities", "complete"]


@dataclass(frozen=True)
class WikiOptions:
    """How articles get their types, and how the text is labelled."""

    source: tuple[str, ...] = ()
    """Dumps of the source language, whose anchors vote or whose categories are read."""
    links: tuple[str, ...] = ()
    """Language links: langlinks.sql.gz of either wiki, a Wikidata JSON dump, or a table of title and source title."""
    types_from: tuple[Method, ...] = ()
    """How to type articles; a later method gets what is left. anchors: the paper's vote, the default with --source.
    titles: the teacher tags the source title, the default with --links alone. classes: by the Wikidata dump in --links.
    categories: by key phrases."""
    types: str | None = None
    """Your table of title and type, which wins over any method. A type may be O, or a set such as LOC|ORG."""
    source_types: str | None = None
    """The same, with titles of the source language."""
    rules: str | None = None
    """A table of Wikidata class or category key phrase, and type, in place of the built-in one."""
    min_votes: int = 30
    """An article with fewer votes gets no type. Lower it for a small --source."""
    max_ratio: float = 0.4
    """An article gets no type if its second count of votes, over its first, is above this."""
    all_votes: bool = False
    """Tag every anchor of an article, as the paper does, even when its vote is settled."""
    teacher: str = DEFAULT_TEACHER
    """The source-language tagger: a hub name, or the folder of a transformers model or of one of our taggers."""
    teacher_labels: tuple[str, ...] = ()
    """The names of a teacher's labels, in order, where it calls them LABEL_0, LABEL_1, ..."""
    map_types: tuple[str, ...] = ()
    """Rename or ignore types, as in PERSON=PER MISC=O."""
    encoding: str = "auto"
    """The encoding of tables that are not UTF-8: NAME, or FILE=NAME, or several between commas."""
    target_language: str | None = None
    """The wiki's code, such as it. By default the dump's header gives it."""
    source_language: str | None = None
    """The source wiki's code. By default that of --source, or en."""
    mentions: bool = True
    """Label the later, unlinked mentions of an entity within an article."""
    outside: bool = True
    """Tag as O what can be no name: lower-case words, punctuation and links to other things. The paper has no O."""
    capitals: bool | None = None
    """Tag any other capitalised word inside a sentence as part of an entity of some type. By default, with --outside,
    where the types include PER, LOC, ORG and MISC, and the language does not capitalise nouns as German does."""
    keep: Keep = "entities"
    """Which sentences to write: all, those with an entity, or those among them with nothing left open."""
    shard: str = "1/1"
    """Build this share of the dump, such as 2/8, for builds on several machines."""
    processes: int | None = None
    """By default, one for each core."""
    page_seconds: float = 10.0
    """A page that takes longer to parse is skipped and counted."""
    cache_dir: str | None = None
    """Where finished parts are kept. By default $XNER_CACHE, or ~/.cache/xner-torch."""

    def __post_init__(self) -> None:
        for name in ("source", "links", "types_from", "teacher_labels", "map_types"):
            value = getattr(self, name)
            values = [value] if isinstance(value, str | os.PathLike) else value
            object.__setattr__(self, name, tuple(map(os.fspath, values)))
        if self.min_votes < 1:
            raise InputError(f"--min-votes is {self.min_votes}. Make it 1 or more.")
        if self.processes is not None and self.processes < 1:
            raise InputError(f"--processes is {self.processes}. Make it 1 or more.")
        if not 0 <= self.max_ratio <= 1:
            raise InputError(f"--max-ratio is {self.max_ratio}. Give a number from 0 to 1.")
        if not self.page_seconds > 0:
            raise InputError(f"--page-seconds is {self.page_seconds}. Make it more than 0.")
        if not set(self.types_from) <= set(get_args(Method)):
            raise InputError(f"--types-from takes {', '.join(get_args(Method))}.")
        if self.keep not in get_args(Keep):
            raise InputError(f"--keep takes one of {', '.join(get_args(Keep))}.")
        if self.keep == "complete" and not self.outside:
            raise InputError("With --no-outside no sentence is complete. Drop it, or --keep complete.")
        match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", self.shard)
        if not match or not 1 <= int(match[1]) <= int(match[2]):
            raise InputError(f"--shard cannot be {self.shard!r}. Write K/N with K from 1 to N, such as 2/8.")

    @property
    def files(self) -> tuple[str, ...]:
        """All that a build reads besides the dumps."""
        return (*self.source, *self.links, *filter(None, (self.types, self.source_types, self.rules)))

    @property
    def share(self) -> slice:
        """The parts of the dump that --shard names."""
        number, count = map(int, self.shard.split("/"))
        return slice(number - 1, None, count)
