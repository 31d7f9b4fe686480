"""xner train"""

import argparse
import shlex
from typing import Any, get_type_hints

import tyro

from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import spans_of
from xner_torch.progress import is_first_process, show
from xner_torch.scoring.scores import format_scores
from xner_torch.training.flags import GROUPS, Flags
from xner_torch.training.resolve import resolve
from xner_torch.training.run import execute

OWN_FILES = "xner train --bitext corpus.en corpus.xx --test test.conll"
THREE_STATES = {name for name, group in GROUPS.items() if get_type_hints(group)[name] == bool | None}
INTRODUCTION = """\
Train a tagger. Most runs need only these ten flags:

  --bitext SRC TGT     English sentences and their translations, a sentence a line
  --train FILE ...     labelled text, in English or in any other language
  --unlabeled FILE ... raw text in the target language
  --config NAME        a recipe (best, cliper, offline, clusters) or a YAML file
  --encoder NAME       a transformer that knows the language, or features, which needs no download
  --teacher NAME       the tagger of the English side, which decides the entity types
  --dev FILE ...       labelled text that chooses the best weights
  --test FILE ...      labelled text that is only scored
  --output FOLDER      where the tagger is saved
  --resume             go on with the run in --output

Examples:

  xner train --config best --train english.conll --bitext corpus.en corpus.xx --unlabeled text.xx
  xner train --train labels.conll --dev dev.conll --test test.conll
  xner train --distill runs/xx --unlabeled text.xx --encoder features
"""


def main(argv: list[str]) -> None:
    if {"-h", "--help"} & set(argv):
        print(INTRODUCTION)
    config = resolve(**parse(argv))
    run, tagged = execute(config)
    if not is_first_process():
        return
    for name in ("dev", "test"):
        for path, scores in run.metrics.get(f"{name}_files", {}).items():
            show(f"\nScores on {path}\n{format_scores(scores)}")
        if name in run.metrics:
            caveat = " (the sample's, model-labelled: no measure of real accuracy)" if config.sample else ""
            show(f"\nScores on the {name} set{caveat}\n{format_scores(run.metrics[name])}")
    if tagged:
        show(f"\n{bracketed(max(tagged, key=lambda s: (len(s.tokens) < 30, len(set(s.tags or ())))))}")
    show(f"\nThe tagger is in {run.output}. To use it:\n  xner tag {shlex.quote(str(run.output))} text.txt")
    if config.sample:
        print(f"To train on your own files (--test is optional):\n  {OWN_FILES}")


def parse(argv: list[str], command: str = "xner train") -> dict[str, Any]:
    """The flags that are given, as the keywords of `train`."""
    first = argparse.ArgumentParser(prog=command, add_help=False, allow_abbrev=False)
    first.add_argument("--config")
    known, rest = first.parse_known_args(argv)
    rest = [part for word in rest for part in _switch(word)]
    parsed = tyro.cli(Flags, args=rest, prog=command, config=(tyro.conf.OmitArgPrefixes,))
    given = {word[2:].partition("=")[0].replace("-", "_").removeprefix("no_") for word in rest if word.startswith("--")}
    values = {name: value for group in vars(parsed).values() for name, value in vars(group).items()}
    return ({"config": known.config} if known.config else {}) | {
        name: value for name, value in values.items() if name in given
    }


def _switch(word: str) -> list[str]:
    """A setting that is on, off or left to the run is a switch like the others, though tyro wants a value."""
    name = word.removeprefix("--no-").removeprefix("--")
    if name != word and name.replace("-", "_") in THREE_STATES:
        return [f"--{name}", str(word == f"--{name}")]
    return [word]


def bracketed(sentence: Sentence) -> str:
    """[Ana Ruiz]PER vive en [Lima]LOC ."""
    words = list(sentence.tokens)
    for start, end, name in spans_of(sentence.tags or ()):
        words[start] = f"[{words[start]}"
        words[end - 1] += f"]{name}"
    return " ".join(words)
