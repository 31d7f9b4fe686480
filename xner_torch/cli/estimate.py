"""`xner estimate`: draw a sample to correct, and score a tagger on it."""

import json
from dataclasses import dataclass
from typing import Annotated

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import NoTagsError
from xner_torch.errors import InputError, refuse_given
from xner_torch.progress import show


@dataclass
class Arguments:
    """With --output, draw a random sample to correct. Without it, give scores with intervals from the corrected one."""

    model: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="MODEL")]
    """The folder that `xner train` wrote, or owner/name on the hub."""
    file: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="FILE")]
    """Raw or tokenised text to draw from, or the corrected sample."""
    output: str | None = None
    """The sample to write: a .json file for Label Studio, or a .conll, .tsv or .jsonl file to edit."""
    sentences: int | None = None
    """The size of the sample, 150 by default."""
    exclude: tuple[str, ...] = ()
    """Files whose sentences are not drawn, besides the earlier rounds and samples in the folder of --output."""
    overwrite: bool = False
    """Replace the output if it exists."""
    json: bool = False
    """Print the scores as JSON, from 0 to 1."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner estimate")
    if args.output:
        refuse_given("--output draws a sample and gives no scores", json=args.json)
    else:
        reason = "no sample is drawn without --output"
        refuse_given(reason, sentences=args.sentences, exclude=args.exclude, overwrite=args.overwrite)
    # --help and mistakes in flags need not wait for torch.
    from xner_torch.labelling.estimation import SENTENCES, draw_sample, estimate, format_estimate
    from xner_torch.tagging.tagger import Tagger

    tagger = Tagger.from_pretrained(args.model, device=args.device)
    if args.output:
        size, exclude = SENTENCES if args.sentences is None else args.sentences, args.exclude
        draw_sample(
            tagger, args.file, args.output, args.reading, sentences=size, exclude=exclude, overwrite=args.overwrite
        )
        return
    try:
        scores = estimate(tagger, args.file, args.reading)
    except NoTagsError as error:
        raise InputError(f"{error} To draw a sample from raw text, add --output FILE.") from error
    show(json.dumps(scores, indent=2) if args.json else format_estimate(scores))
