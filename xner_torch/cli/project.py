"""`xner project`: write the projected corpus."""

from dataclasses import dataclass

import tyro

from xner_torch.cli.train import parse
from xner_torch.data.writing import OutputFormat
from xner_torch.progress import say
from xner_torch.training import project


@dataclass
class Arguments:
    """Carry a teacher's entities across a bitext, and write its target side as labelled data.

    xner project --bitext corpus.en corpus.xx --output projected.jsonl

    The other flags are those of `xner train` that describe a bitext: --bitext, --teacher, --aligner, --max-pairs, ...
    """

    output: str
    """The file to write. Its name says the format: those of `xner convert`, .parquet for datasets, or .spacy."""
    to: OutputFormat = "auto"
    """The format, where the name does not say it."""
    min_confidence: float = 0.0
    """Leave out the sentences whose confidence, from 0 to 1, is lower."""
    overwrite: bool = False
    """Replace the output if it exists."""


def main(argv: list[str]) -> None:
    args, others = tyro.cli(Arguments, args=argv, prog="xner project", return_unknown_args=True)
    count = project(**vars(args), **parse(others, "xner project"))
    say(f"Wrote {count:,} sentences to {args.output}.")
