"""`xner curve`: measure how many labels a transfer is worth."""

from dataclasses import dataclass
from pathlib import Path

import tyro

from xner_torch.cli.train import parse
from xner_torch.evaluation.curve import PLOT, SIZES, learning_curve
from xner_torch.progress import say


@dataclass
class Arguments:
    """Train on more and more target-language labels, with and without a transfer, and say what the transfer is worth.

    All other flags are those of `xner train`, and describe the transfer: --train, --bitext, --encoder, --config, ...
    """

    labels: str
    """Labelled text in the target language, from which the samples are drawn."""
    test: str
    """The labelled file that each run is scored on."""
    output: str
    """A folder for the scores and the plot. The same command goes on from the runs that it holds."""
    sizes: tuple[int, ...] = SIZES
    """The numbers of labelled tokens."""
    seeds: int = 3
    """How many samples of each size. They count up from --seed."""
    labels_weight: float = 1.0
    """The weight of the labels' loss beside the transfer's sources."""


def main(argv: list[str]) -> None:
    args, others = tyro.cli(Arguments, args=argv, prog="xner curve", return_unknown_args=True)
    print(learning_curve(**parse(others, "xner curve"), **vars(args)).table(), flush=True)
    say(f"The plot is {Path(args.output) / PLOT}.")
