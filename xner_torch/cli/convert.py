"""`xner convert`: write tagged text in another format."""

from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.writing import OutputFormat, OutputScheme, convert, output_format
from xner_torch.progress import say


@dataclass
class Arguments:
    """Write tagged text in another format."""

    file: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="FILE")]
    """A file in any format that is read, or - for standard input."""
    output: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="OUTPUT")]
    """The file to write, or - for standard output."""
    to: OutputFormat = "auto"
    """The format to write. By default .conllu, .jsonl and .json (Label Studio) name theirs, and the rest is CoNLL."""
    to_scheme: OutputScheme = "bio"
    """The tag scheme to write."""
    overwrite: bool = False
    """Replace the output if it exists."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner convert")
    count = convert(args.file, args.output, args.reading, args.to, scheme=args.to_scheme, overwrite=args.overwrite)
    if args.output != "-":
        say(f"Wrote {count:,} sentences to {args.output} as {output_format(args.output, args.to)}.")
