"""The `xner` command. Each subcommand is a module here with `main(argv)`, imported only when it is called."""

import io
import os
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module, metadata
from typing import Any

from xner_torch.errors import InputError, InputWarning, printable
from xner_torch.progress import say

COMMANDS = {
    "train": "Train a tagger from a bitext, from labelled text, or from both",
    "prepare": "Download the models and prepare the targets of a run ahead, for machines with no network",
    "project": "Write the target side of a bitext as labelled data, with a confidence for each sentence",
    "tag": "Find the entities in raw text or in a tokenised file",
    "select": "Choose the sentences that are most worth labelling, with the tagger's suggestions",
    "estimate": "Draw a small sample to correct, and estimate the tagger's scores from it",
    "evaluate": "Score predicted tags against gold ones",
    "compare": "Say whether one tagger is better than another, by a paired bootstrap",
    "report": "Write one HTML page with a tagger's scores, errors, curves and projections",
    "export": "Write a tagger as a model that a transformers pipeline loads",
    "check": "Say what a file holds and what is wrong with it",
    "convert": "Write tagged text in another format",
    "align": "Align the words of a bitext",
    "cluster": "Learn word classes from raw text, for one language or shared by several",
    "wiki": "Make partly labelled text from a Wikipedia dump",
    "translate": "Translate text line by line, or tag it through its translation",
    "curve": "Measure how many target-language labels a transfer is worth",
}
LIST_FLAGS = {
    "--alignments", "--bitext", "--bridge", "--contexts", "--dictionary", "--exclude", "--links", "--map-types",
    "--partial", "--sides", "--sizes", "--source", "--tag-names", "--teacher-labels", "--templates", "--trackers",
    "--train", "--train-languages", "--train-weights", "--types-from", "--unlabeled", "--teacher", "--dev", "--test",
}  # fmt: skip


def main(argv: Sequence[str] | None = None) -> None:
    """Run a subcommand. Bad input ends in one short message and exit status 2."""
    command, *rest = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if isinstance(sys.stdout, io.TextIOWrapper):  # The locale's encoding would refuse most of the world's text.
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = _show_warning
            _dispatch(command, rest)
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except (InputError, OSError) as error:
        print(f"error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)


def tokenized_or_detected(tokenized: bool, argv: list[str]) -> bool | None:
    """None unless --tokenized or --no-tokenized was given: tyro's switches have only two states."""
    return tokenized if tokenized or "--no-tokenized" in flags_in(argv) else None


def _dispatch(command: str, argv: list[str]) -> None:
    if command in COMMANDS:
        import_module(f"{__name__}.{command}").main(_checked(argv))
    elif command in ("-h", "--help"):
        print("usage: xner COMMAND [--help]\n")
        print("\n".join(f"  {name:<10}{purpose}" for name, purpose in COMMANDS.items()))
    elif command == "--version":
        print(metadata.version("xner-torch"))
    else:
        raise InputError(f"xner has no command {command!r}. Choose from: {', '.join(COMMANDS)}.")


def _checked(argv: list[str]) -> list[str]:
    """Of a repeated flag the last counts, which suits an override but would drop part of a list."""
    flags = flags_in(argv)
    for flag in LIST_FLAGS:
        if flags.count(flag) > 1:
            raise InputError(f"{flag} is given {flags.count(flag)} times. Give it once, with all its values after it.")
    return argv


def flags_in(argv: list[str]) -> list[str]:
    return [word.partition("=")[0].replace("_", "-") for word in argv]


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    say(f"warning: {message}")
