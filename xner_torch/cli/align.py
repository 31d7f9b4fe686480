"""`xner align`: link the words of a bitext."""

import json
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import tyro

from xner_torch.align import AlignOptions, align_files
from xner_torch.cli import flags_in, tokenized_or_detected


@dataclass
class Arguments:
    """Link the words of a bitext. Each pair gets a line of i-j: source word i translates target word j, from 0."""

    files: tyro.conf.Positional[tuple[str, ...]]
    """SRC TGT, with a sentence a line, or one file that holds both sides."""
    options: tyro.conf.OmitArgPrefixes[AlignOptions] = field(default_factory=AlignOptions)
    output: str | None = None
    """The file for the links. By default they go to standard output, unless --gold is given."""
    probabilities: bool = False
    """Write each link with its probability: 3-4:0.982."""
    tokens: str | None = None
    """A file for the words that the links count: source, tab, target."""
    save: str | None = None
    """A folder for the trained aligner, which --aligner can then name."""
    gold: str | None = None
    """Gold links for the first pairs, or for all: prints precision, recall and error rate. Implies --tokenized."""
    base: Literal[0, 1] | None = None
    """The number that --gold gives to a sentence's first word. It is detected by default."""
    overwrite: bool = False
    """Replace --output, --tokens and --save if they exist."""
    tokenized: bool = False
    """Split on spaces only; --no-tokenized always tokenises. With neither, it is detected."""
    source_language: str | None = None
    """The language of the source side. English by default."""
    target_language: str | None = None
    """The language of the target side, where the file holds several."""
    sides: tuple[str, str] | None = None
    """The columns or keys of the source and the target: names, or numbers from 1."""
    encoding: str | None = None
    """The encoding of files that are not UTF-8: NAME, or FILE=NAME, or several between commas."""
    separator: str | None = None
    """What stands between the columns of a table. It is detected by default."""
    threads: int | None = None
    """By default, all that the process may use. ibm4 trains on one."""
    device: str | None = None
    """For the encoder: cpu, cuda, ... By default, the best that there is."""
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"
    """For the encoder. auto is 16 bits where the hardware has them."""


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner align")
    flags: dict[str, Any] = vars(args) | {
        "output": args.output or (None if args.gold else "-"),
        "options": with_given_threshold(args.options, argv),
        "tokenized": tokenized_or_detected(args.tokenized, argv),
    }
    if scores := align_files(flags.pop("files"), **flags):
        print(json.dumps(scores))


def with_given_threshold(options: AlignOptions, argv: list[str]) -> AlignOptions:
    """--link-threshold implies --symmetrize posterior, also where its value is the default."""
    implied = "--link-threshold" in flags_in(argv) and options.symmetrize == "auto"
    return replace(options, symmetrize="posterior") if implied else options
