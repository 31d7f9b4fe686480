"""Which features a linear model reads: attributes of words and feature columns, joined over a window."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated

from annotated_types import Ge, Le

from xner_torch.errors import InputError

Template = list[tuple[str, int]]
"""Attributes or columns, each at an offset from the word that is tagged. With none, it is the bias."""

LONGEST_AFFIX = 5
LEXICAL = ("form", "word", *(f"{end}{n + 1}" for end in ("prefix", "suffix") for n in range(LONGEST_AFFIX)))
SHAPES = ("shape", "outline", "caseless")
ATTRIBUTES = LEXICAL + SHAPES
FARTHEST = 9
LOWER = "_lower"
"""Ends the name of the column that holds the cluster of a word's lower-case form."""
TRANSLATED = "mt_"
"""Starts the name of each column that comes from a translation."""


@dataclass(frozen=True)
class FeatureOptions:
    """What the encoders named features and clusters read."""

    delexicalize: bool = False
    """Read no words and no affixes: only shapes, and columns such as clusters and part of speech."""
    capitalization: bool = True
    """Read the case of letters. Turn it off to transfer to a language that uses case otherwise, as German does."""
    templates: tuple[str, ...] = ()
    """Your own feature templates, each such as "word[-1] cluster[0]". The word usual stands for the usual ones."""
    table_bits: Annotated[int, Ge(8), Le(26)] = 20
    """Features are hashed into a table of 2 to this power rows."""


USUAL = FeatureOptions()

WORD_TEMPLATES = (
    "form[0]",
    "shape[0]",
    *(f"word[{offset}]" for offset in range(-2, 3)),
    *(f"outline[{offset}]" for offset in range(-2, 3)),
    *(f"prefix{n}[0]" for n in range(2, 6)),
    *(f"suffix{n}[0]" for n in range(1, 5)),
    "suffix3[-1]",
    "suffix3[1]",
    "outline[-1] outline[0]",
    "outline[0] outline[1]",
    "outline[-1] outline[0] outline[1]",
    "word[-1] outline[0]",
    "word[1] outline[0]",
    "word[-1] word[0]",
    "word[0] word[1]",
    "word[-2] word[-1] outline[0]",
    "outline[-1] word[0] outline[1]",
    "outline[-2] word[-1] outline[0]",
    "outline[0] word[1] outline[2]",
)
COLUMN_TEMPLATES = (
    *(f"@[{offset}]" for offset in range(-2, 3)),
    "@[-1] @[0]",
    "@[0] @[1]",
    "@[0] outline[0]",
    "@[-1] outline[0]",
    "@[1] outline[0]",
    "outline[-1] @[0] outline[1]",
    "outline[-2] @[-1] outline[0]",
    "outline[0] @[1] outline[2]",
    "@[-1] outline[0] outline[1]",
    "outline[-1] outline[0] @[1]",
)
LOWER_TEMPLATES = ("@[0]", "@[0] outline[-1]")
TRANSLATED_TEMPLATES = {
    "is": ("@[-1]", "@[0]", "@[1]"),
    "p": ("@[0]",),
    "tag": ("@[-1]", "@[0]", "@[1]", "@[-1] @[0]", "@[0] @[1]", "@[0] outline[0]", "@[0] word[1]"),
    "link": ("@[0]",),
    "word": ("@[-1]", "@[0]", "@[1]"),
}
"""By the second part of the column's name."""


def choose_templates(columns: Sequence[str], options: FeatureOptions) -> list[str]:
    """The bias, and the user's templates or the usual ones for these columns, less what the options rule out."""
    usual = list(WORD_TEMPLATES)
    for name in allowed_columns(columns, options):
        usual += (text.replace("@", name) for text in _column_templates(name))
    renamed = {} if options.capitalization else {"form": "word", "shape": "caseless", "outline": "caseless"}
    chosen = [""]
    for text in chain.from_iterable(usual if own == "usual" else [own] for own in options.templates or ["usual"]):
        parts = parse_template(text, columns)
        if not (options.delexicalize and any(name in LEXICAL for name, _ in parts)):
            chosen.append(" ".join(f"{renamed.get(name, name)}[{offset}]" for name, offset in parts))
        elif text in options.templates:
            raise InputError(f"The template {text!r} reads words, which --delexicalize rules out. Drop one of them.")
    return list(dict.fromkeys(chosen))


def _column_templates(name: str) -> tuple[str, ...]:
    if name.startswith(TRANSLATED):
        return TRANSLATED_TEMPLATES[name.split("_")[1]]
    return LOWER_TEMPLATES if name.endswith(LOWER) else COLUMN_TEMPLATES


def allowed_columns(columns: Sequence[str], options: FeatureOptions) -> list[str]:
    """The cluster of a lower-case form gives a word's case away, and a translation gives the word away."""
    cased = [name for name in columns if options.capitalization or not name.endswith(LOWER)]
    return [name for name in cased if not options.delexicalize or name != f"{TRANSLATED}word"]


def parse_template(text: str, columns: Sequence[str]) -> Template:
    """`word[-1] shape[0]` joins the word before with this word's shape."""
    parts = []
    for part in text.split():
        match = re.fullmatch(r"(.+)\[([-+]?\d)\]", part)
        if not match:
            raise InputError(f"--templates cannot read {part!r}. Write NAME[OFFSET], from -{FARTHEST} to {FARTHEST}.")
        if match[1] not in ATTRIBUTES and split_column(match[1])[0] not in columns:
            raise InputError(f"--templates names {match[1]!r}. This run has {', '.join((*columns, *ATTRIBUTES))}.")
        parts.append((match[1], int(match[2])))
    return parts


def views(templates: Sequence[Template], columns: Sequence[str]) -> list[list[bool]]:
    """For the words themselves and then for each column, which templates read it. A translation's columns are one."""
    read = [{split_column(name)[0] for name, _ in template} for template in templates]
    translated = [name for name in columns if name.startswith(TRANSLATED)]
    groups = [LEXICAL, *([name] for name in columns if name not in translated), *filter(None, [translated])]
    return [[not names.isdisjoint(view) for names in read] for view in groups]


def split_column(name: str) -> tuple[str, int | None]:
    """`cluster:4` reads the first four characters of a column, which in a Brown path are a coarser class."""
    match = re.fullmatch(r"(.+):([1-9][0-9]?)", name)
    return (match[1], int(match[2])) if match else (name, None)
