"""`xner select`: choose what to label."""

from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions


@dataclass
class Arguments:
    """Choose the sentences that teach a tagger most, and write them with its suggestions for a person to correct."""

    model: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="MODEL")]
    """The folder that `xner train` wrote, or owner/name on the hub."""
    text: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="RAW")]
    """Raw or tokenised text, in any format that is read."""
    words: int
    """The most words, with punctuation, that the sentences may have together."""
    output: str
    """A .json file for Label Studio, or a .conll, .tsv or .jsonl file to edit. The sentences of earlier rounds and
    samples in its folder are not offered again."""
    exclude: tuple[str, ...] = ()
    """Further files whose sentences are not offered, such as a test set."""
    overwrite: bool = False
    """Replace the output if it exists."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner select")
    from xner_torch.labelling import select  # --help and mistakes in flags need not wait for torch
    from xner_torch.tagging.tagger import Tagger

    tagger = Tagger.from_pretrained(args.model, device=args.device)
    select(tagger, args.text, args.words, args.output, args.reading, exclude=args.exclude, overwrite=args.overwrite)
