"""`xner translate`: translate a file, or tag it through its translation."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

import tyro

from xner_torch.align import AlignOptions
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.writing import OutputFormat
from xner_torch.errors import InputError


@dataclass
class Arguments:
    """Translate. Each line of raw text, or each sentence of another format, gives one line."""

    translator: str
    """The hub name or folder of a translation model; the folder of a trained aligner, for a word-for-word gloss; or a
    file of ready translations."""
    file: Annotated[tyro.conf.Positional[str], tyro.conf.arg(metavar="FILE")] = "-"
    """Raw text or tokens in any format that is read, or - for standard input."""
    source_language: str | None = None
    """The code of FILE's language. A model needs it."""
    target_language: str = "en"
    """The code of the language to translate into."""
    output: str = "-"
    """The file to write, or - for standard output."""
    overwrite: bool = False
    """Replace the output if it exists."""
    project: bool = False
    """Write FILE's entities instead, as `xner tag` would: those that the teacher finds in the translation."""
    teacher: str | None = None
    """For --project: a hub name, or the folder of a transformers model or of one of our taggers. By default
    that of `xner train`."""
    teacher_labels: tuple[str, ...] = ()
    """For --project: the names of the teacher's labels, in order, where it calls them LABEL_0, LABEL_1, ..."""
    aligner: str | None = None
    """For --project, as in `xner align`. A gloss needs none."""
    to: OutputFormat = "auto"
    """For --project: write this format."""
    cache_dir: str | None = None
    """Where translations are kept. By default $XNER_CACHE, or ~/.cache/xner-torch."""
    device: str | None = None
    """Such as cpu or cuda:1. By default a GPU, if there is one."""
    precision: Literal["auto", "fp32", "bf16", "fp16"] = "auto"
    """For transformers. auto is 16 bits where the hardware has them."""
    threads: int | None = None
    """CPU threads. By default all cores."""
    reading: tyro.conf.OmitArgPrefixes[ReadOptions] = DETECT


def main(argv: list[str]) -> None:
    flags: dict[str, Any] = vars(tyro.cli(Arguments, args=argv, prog="xner translate"))
    own = {name: flags.pop(name) for name in ("teacher", "teacher_labels", "aligner", "to")}
    own = {name: value for name, value in own.items() if value != getattr(Arguments, name)}
    if not (project := flags.pop("project")) and own:
        flag = next(iter(own)).replace("_", "-")
        raise InputError(f"--{flag} is for tagging through the translation. Add --project, or drop it.")
    # --help and mistakes in flags need not wait for torch.
    from xner_torch.hardware import using_threads
    from xner_torch.translation import project_file, translate_file

    with using_threads(flags.pop("threads")):
        if project:
            alignment = AlignOptions(own.pop("aligner")) if "aligner" in own else None
            project_file(flags.pop("file"), alignment=alignment, **own, **flags)
        else:
            translate_file(flags.pop("file"), **flags)
