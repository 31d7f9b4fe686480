"""The flags that every command takes for reading a file."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal, get_args

from xner_torch.errors import InputError

Format = Literal[
    "auto", "conll", "conllu", "csv", "json", "brat", "webanno", "enamex", "ssf", "slash", "parquet", "datasets", "text"
]
Scheme = Literal["auto", "bio", "iob1", "io", "ioe", "bioes", "bilou", "bmes", "plain"]
OffsetUnit = Literal["auto", "characters", "characters-inclusive", "tokens", "tokens-inclusive"]


@dataclass(frozen=True)
class ReadOptions:
    """How to read files. Text is UTF-8 by default, and whatever else is left at its default is detected."""

    format: Format = "auto"
    """The file format. json covers JSONL, doccano, Prodigy and Label Studio; csv covers TSV; text is raw text."""
    encoding: str = "auto"
    """The encoding of files that are not UTF-8: NAME, or FILE=NAME, or several between commas."""
    separator: str = "auto"
    """What separates columns: tab, space, or the characters themselves."""
    token_column: str = "auto"
    """The column or JSON field of the tokens or the text: a name, or a number from 1."""
    tag_column: str = "auto"
    """The column, JSON field, MISC key or WebAnno feature of the tags: a name, or a number from 1 (-1 is the last)."""
    scheme: Scheme = "auto"
    """How tags mark entities. plain is for tags that mark none, such as parts of speech."""
    tag_names: tuple[str, ...] = ()
    """The names of integer tags, in order from 0, such as O B-PER I-PER."""
    map_types: tuple[str, ...] = ()
    """Rename, merge or ignore types, such as PERSON=PER DATE=O '*deriv=O'."""
    offsets: OffsetUnit = "auto"
    """What the start and end of a span count. With -inclusive, the end is the entity's last character or token."""

    def __post_init__(self) -> None:
        for name in "tag_names", "map_types":
            value = getattr(self, name)
            object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(value))
        for flag, choices in ("format", Format), ("scheme", Scheme), ("offsets", OffsetUnit):
            if (value := getattr(self, flag)) not in get_args(choices):
                raise InputError(f"--{flag} {value} is unknown. Choose from: {', '.join(get_args(choices))}.")


DETECT = ReadOptions()


def refuse_unused(options: ReadOptions, used: Collection[str], files: str) -> None:
    """Stop at an option that was given, but is not among those that reading these files `used`."""
    for name in "separator", "token_column", "tag_column", "scheme", "tag_names", "offsets":
        if getattr(options, name) != getattr(DETECT, name) and name not in used:
            raise InputError(f"--{name.replace('_', '-')} has no effect on {files}. Leave it out, or check --format.")
