"""`xner report`: one HTML page of scores, errors, curves and alignments."""

from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.evaluation.page import PAIRS, report
from xner_torch.progress import say


@dataclass
class Arguments:
    """Write one HTML page of scores, confusions, training curves, errors and alignments. It needs no gold labels.

    xner report RUN, xner report MODEL FILE, xner report GOLD PREDICTED, or xner report PREDICTED
    """

    source: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="SOURCE")]
    """The folder of a run, any other tagger, or a tagged file."""
    file: Annotated[tyro.conf.Positional[str | None], tyro.conf.arg(metavar="FILE")] = None
    """After a tagger: text with or without labels, by default the run's own. After a gold file: the predicted one."""
    output: str = "report.html"
    """The page to write, or - for standard output."""
    overwrite: bool = False
    """Replace the output if it exists."""
    pairs: int = PAIRS
    """How many sentence pairs of a run to draw."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner report")
    report(
        args.source,
        args.file,
        args.output,
        args.reading,
        pairs=args.pairs,
        device=args.device,
        overwrite=args.overwrite,
    )
    if args.output != "-":
        say(f"The report is {args.output}.")
