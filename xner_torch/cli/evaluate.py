"""`xner evaluate`: score predicted tags against gold ones."""

import json
from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.scoring.scores import evaluate, format_scores


@dataclass
class Arguments:
    """Score predicted tags against gold ones, over whole entities, as conlleval does."""

    gold: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="GOLD")]
    """Tagged text in any format that is read."""
    predicted: Annotated[tyro.conf.Positional[str | None], tyro.conf.arg(metavar="PREDICTED")] = None
    """The same tokens with predicted tags, or - for standard input. Leave it out if GOLD has them as a last column."""
    json: bool = False
    """Print the scores as JSON, from 0 to 1."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner evaluate")
    scores = evaluate(args.gold, args.predicted, args.reading)
    print(json.dumps(scores, indent=2) if args.json else format_scores(scores))
