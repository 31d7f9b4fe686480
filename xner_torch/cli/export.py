"""`xner export`: a tagger for a transformers pipeline."""

import json
from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.errors import InputError
from xner_torch.progress import say, show
from xner_torch.scoring.significance import format_comparison


@dataclass
class Arguments:
    """Write a folder that a transformers pipeline loads without this package, with the CRF in a short Python file."""

    model: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="MODEL")]
    """A tagger with a transformer: its folder, or owner/name on the hub."""
    output: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="OUTPUT")]
    """A new or empty folder."""
    test: str | None = None
    """A labelled file on which to measure the F1 that the export loses."""
    json: bool = False
    """Print that measurement as JSON, from 0 to 1."""
    overwrite: bool = False
    """Replace the output if it exists."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner export")
    if args.json and not args.test:
        raise InputError("--json prints what is measured on --test. Add that, or leave out --json.")
    from xner_torch.tagging.shipping.card import TASK
    from xner_torch.tagging.tagger import Tagger

    tagger = Tagger.from_pretrained(args.model, device=args.device)
    cost = tagger.export(args.output, args.test, args.reading, overwrite=args.overwrite)
    if args.json:
        show(json.dumps(cost, indent=2))
    elif cost:
        show(f"A is the tagger, and B the export.\n\n{format_comparison(cost)}")
        show(f"F1 lost: {100 * cost['f1_lost']:.2f}")
    say(f'To use it: transformers.pipeline("{TASK}", {args.output!r}, trust_remote_code=True)')
    if not cost:
        say("Add --test FILE to measure the F1 that it loses.")
