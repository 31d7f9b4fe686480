"""`xner compare`: test whether two taggers differ."""

import json
from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.progress import show
from xner_torch.scoring.significance import SAMPLES, compare, format_comparison


@dataclass
class Arguments:
    """Test whether two taggers differ in F1, by a paired bootstrap over sentences, with 95% intervals."""

    gold: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="GOLD")]
    """Tagged text in any format that is read."""
    a: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="A")]
    """The same tokens with one tagger's tags: the baseline."""
    b: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="B")]
    """With the other's. The difference is B minus A."""
    json: bool = False
    """Print the figures as JSON, from 0 to 1."""
    samples: int = SAMPLES
    """How often the sentences are drawn again."""
    seed: int = 0
    """Seeds the draws."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner compare")
    comparison = compare(args.gold, args.a, args.b, args.reading, samples=args.samples, seed=args.seed)
    show(json.dumps(comparison, indent=2) if args.json else format_comparison(comparison))
