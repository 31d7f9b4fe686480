"""`xner tag`: find the entities in a file."""

from dataclasses import dataclass
from typing import Annotated, Literal

import tyro

from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.writing import OutputFormat
from xner_torch.errors import InputError


@dataclass
class Arguments:
    """Find entities. Each line of text or record comes back as a JSON line, and a column file gains a column."""

    model: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="MODEL")]
    """The folder that `xner train` wrote, or owner/name on the hub."""
    file: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="FILE")] = "-"
    """Raw text, records or tokens in any format that is read, or - for standard input."""
    output: str = "-"
    """The file to write, or - for standard output."""
    to: OutputFormat = "auto"
    """Write this format instead. The suffix of --output names one too."""
    overwrite: bool = False
    """Replace the output if it exists."""
    revision: str | None = None
    """The branch, tag or commit of a tagger on the hub."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    precision: Literal["auto", "fp32", "bf16", "fp16", "int8"] = "auto"
    """For transformers. auto is 16 bits where the hardware has them, and int8 is the fastest on a CPU."""
    threads: int | None = None
    """CPU threads. By default all cores."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    args = tyro.cli(Arguments, args=argv, prog="xner tag")
    # --help and mistakes in flags need not wait for torch.
    from xner_torch.hardware import using_threads
    from xner_torch.tagging.tagger import Tagger

    with using_threads(args.threads):
        tagger = Tagger.from_pretrained(
            args.model, device=args.device, precision=args.precision, revision=args.revision
        )
        if args.precision in ("bf16", "fp16") and not tagger.has_precision:
            raise InputError(f"{args.model} has no transformer, and always runs in fp32. Leave out --precision.")
        tagger.tag_file(args.file, args.output, args.reading, to=args.to, overwrite=args.overwrite)
