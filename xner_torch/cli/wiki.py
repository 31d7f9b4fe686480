"""`xner wiki`: partly labelled text from a Wikipedia dump."""

import json
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import tyro

from xner_torch.errors import InputError
from xner_torch.progress import say, show, table
from xner_torch.wiki import WikiOptions, build_corpus


@dataclass
class Arguments:
    """Label the links of a Wikipedia with the types of their articles, and write text for `xner train --partial`."""

    dumps: tyro.conf.Positional[tuple[str, ...]] = ()
    """The XML dump of your language, in one file or several: plain, bz2, multistream, gz or xz."""
    output: str | None = None
    """The partly labelled file. A name that ends in .gz, .bz2 or .xz is compressed."""
    save_types: str | None = None
    """Also write the type of each linked title here, as --types reads it."""
    overwrite: bool = False
    """Replace these files if they exist."""
    json: bool = False
    """Print the statistics as JSON."""
    options: tyro.conf.OmitArgPrefixes[WikiOptions] = field(default_factory=WikiOptions)


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner wiki")
    if not args.output:
        raise InputError(
            "Name the file to write, as in `xner wiki itwiki.xml.bz2 --links it-en.tsv --output it.partial`."
        )
    found = build_corpus(args.dumps, args.output, args.options, save_types=args.save_types, overwrite=args.overwrite)
    tell = say if "-" in (args.output, args.save_types) else show
    tell(json.dumps(found) if args.json else table(_rows(found)))
    if args.output != "-" and found["sentences"]:
        say(f"Next: xner train --partial {shlex.quote(args.output)}")


def _rows(statistics: dict[str, Any]) -> Iterator[tuple[str, ...]]:
    for key, value in statistics.items():
        name = key.replace("_", " ")
        if not isinstance(value, dict):
            yield name, format(value, ".1%" if key.startswith("share") else "," if isinstance(value, int) else ".2f")
            continue
        yield (name,)
        for part, count in value.items():
            if key in ("types", "typed_articles"):
                yield f"  {part}", f"{count:,}", f"{count / sum(value.values()):.1%}"
            else:
                yield f"  {part.replace('_', ' ')}", f"{count:,}"
