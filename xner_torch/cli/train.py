"""xner train"""

import argparse
import shlex
from typing import get_type_hints

import tyro

from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import spans_of
from xner_torch.progress import is_first_process, show
from xner_torch.scoring.scores import format_scores
from xner_torch.training.config import Config
from xner_torch.training.inputs import uses_sample
from xner_torch.training.run import execute

OWN_FILES = "xner train --bitext corpus.en corpus.xx --test test.conll"
THREE_STATES = {
    name
    for group in get_type_hints(Config).values()
    for name, kind in get_type_hints(group).items()
    if kind == bool | None
}


def main(argv: list[str]) -> None:
    config = parse(argv)
    run, tagged = execute(config)
    if not is_first_process():
        return
    sample = uses_sample(config)
    for name in ("dev", "test"):
        if name in run.metrics:
            caveat = " (the sample's, model-labelled: no measure of real accuracy)" if sample else ""
            print(f"\nScores on the {name} set{caveat}\n{format_scores(run.metrics[name])}")
    if tagged:
        show(f"\n{bracketed(max(tagged, key=lambda s: (len(s.tokens) < 30, len(set(s.tags or ())))))}")
    show(f"\nThe tagger is in {run.output}. To use it:\n  xner tag {shlex.quote(str(run.output))} text.txt")
    if sample:
        print(f"To train on your own files (--test is optional):\n  {OWN_FILES}")


def parse(argv: list[str], command: str = "xner train") -> Config:
    """The flags, over the file or recipe that --config names."""
    first = argparse.ArgumentParser(prog=command, add_help=False, allow_abbrev=False)
    first.add_argument("--config")
    known, rest = first.parse_known_args(argv)
    default = Config.from_yaml(known.config) if known.config else Config()
    rest = [part for word in rest for part in _switch(word)]
    parsed = tyro.cli(Config, args=rest, default=default, prog=command, config=(tyro.conf.OmitArgPrefixes,))
    return Config().updated(parsed.flat())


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
