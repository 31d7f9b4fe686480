"""`xner tag`: find the entities in a file."""

from dataclasses import dataclass
from typing import Annotated, Literal

import tyro

from xner_torch.data.atomic import keep_apart
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.writing import OutputFormat
from xner_torch.errors import InputError


@dataclass
class Arguments:
    """Find entities. Each line of text or record comes back as a JSON line, and a column file gains a column."""

    model: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="MODEL")]
    """The folder that `xner train` wrote, or owner/name on the hub."""
    files: Annotated[tyro.conf.Positional[tuple[str, ...]], tyro.conf.arg(metavar="[FILE ...]")] = ()
    """Files or folders of raw text, records or tokens, in any format that is read. By default standard input."""
    output: str = "-"
    """The file to write, or - for standard output. For several files or a folder, the folder to write into."""
    to: OutputFormat = "auto"
    """Write this format instead. The suffix of --output names one too."""
    overwrite: bool = False
    """Replace the output if it exists."""
    threshold: float | None = None
    """Give every entity whose score reaches this. A high one raises precision, and a low one recall."""
    names: str | None = None
    """A file of names that are always found, with a name and its type on each line."""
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
    keep_apart([args.output], [args.names])
    # --help and mistakes in flags need not wait for torch.
    from xner_torch.hardware import using_threads
    from xner_torch.tagging.tagger import Tagger

    with using_threads(args.threads):
        tagger = Tagger.from_pretrained(
            args.model, device=args.device, precision=args.precision, revision=args.revision
        )
        if args.precision in ("bf16", "fp16") and not tagger.has_precision:
            raise InputError(f"{args.model} has no transformer, and always runs in fp32. Leave out --precision.")
        tagger = tagger.using(threshold=args.threshold, names=args.names, options=args.reading)
        tagger.tag_file(args.files or "-", args.output, args.reading, to=args.to, overwrite=args.overwrite)
