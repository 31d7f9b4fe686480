"""A run from start to end: check, prepare, train, score, save."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import torch
from accelerate.utils import wait_for_everyone

from xner_torch.data.corpus import Sentence
from xner_torch.errors import warn
from xner_torch.models.network import Network, is_tagger
from xner_torch.progress import say
from xner_torch.stored import spread
from xner_torch.supervision.bitext import PairSupply
from xner_torch.tagging.shipping.card import read_card
from xner_torch.tagging.tagger import Tagger
from xner_torch.training import output
from xner_torch.training.build import Build, pooled
from xner_torch.training.config import Config
from xner_torch.training.given import resolve_objects
from xner_torch.training.journal import Journal, require_trackers
from xner_torch.training.processes import by_the_first, launched
from xner_torch.training.provenance import with_pins
from xner_torch.training.resuming import continued
from xner_torch.training.stages import Record, Stages
from xner_torch.training.summary import card


class Run(NamedTuple):
    """What `train` gives."""

    tagger: Tagger
    metrics: dict[str, Any]
    """As in metrics.json."""
    output: Path
    """The folder that holds the tagger."""


def train(config: str | Path | None = None, **settings: Any) -> Run:
    """Train a tagger, and save it.

    config: a YAML file, or the name of a recipe.
    settings: the flags of `xner train`, which win over the config; or `sources` or `stages`, as lists of dicts. Data
        may be lists or data sets in place of files, and a teacher may be a `Tagger` or a function.

    >>> run = train(bitext=["news.en", "news.es"], test="esp.testb", max_pairs=5000)
    >>> run.metrics["test"]["f1"], run.tagger("Ana vive en Lima.")
    """
    return execute(resolve_objects(config, settings))[0]


def prepare(config: str | Path | None = None, **settings: Any) -> Path:
    """Download the models and prepare the targets that `train` needs with these arguments. Gives the cache's folder.

    Targets that an earlier stage teaches have to wait for that stage.
    """
    run = resolve_objects(config, settings)
    with launched(run.threads) as accelerator:
        build = _built(run, Path(), accelerator.device)
        stages, waits = {stage.name for stage in run.stages} - {None}, False
        for first, *_ in build.stages:
            if not stages & {first.stage.init, *(first.stage.translation.teachers if first.stage.translation else ())}:
                build.network(first)
            for supply in first.supplies:
                if not stages & set(supply.teachers):
                    supply.targets()
                    continue
                waits = True
                if isinstance(supply, PairSupply) and supply.links:
                    supply.links.read()
        for teacher in build.models.values() if waits else ():
            teacher.predictions([])  # loads it
    return build.cache.folder


def execute(config: Config) -> tuple[Run, Sequence[Sentence]]:
    """The run, and a few sentences of the target language as it tags them."""
    require_trackers(config)
    with launched(config.threads) as accelerator, ExitStack() as stack:
        device = accelerator.device
        folder = by_the_first(lambda: stack.enter_context(output.claimed(config)))
        config = by_the_first(lambda: continued(folder, config))
        if is_tagger(folder):
            say(f"The run in {folder} has finished already.")
            tagger = Tagger.from_pretrained(folder, device=device, precision=config.precision)
            return Run(tagger, output.read_metrics(folder), folder), []
        build = _built(config, folder, device)
        by_the_first(lambda: output.begin(folder, build.config))

        journal = Journal(build.config, folder)
        stack.enter_context(journal.tracking(accelerator))
        stages = Stages(build, journal)
        network, kept = stages.run()

        say("Scoring and saving")
        metrics = _metrics(stages, network, kept)
        if "test" in metrics:
            journal.log(stages.records[-1].get("steps", 0), {"test_f1": metrics["test"]["f1"]})
        used = tuple(rounds[0].stage.choosing(**stages.chosen(rounds)) for rounds in build.stages)
        config = replace(build.config, stages=used)
        wait_for_everyone()
        by_the_first(lambda: output.finish(folder, config, network, metrics, card(config, network.tagset, metrics)))

        tagger = Tagger(network, config.precision, read_card(folder))
        tagger._folder = folder.resolve()
        return Run(tagger, metrics, folder), _try_out(tagger, build.target_text())


def _built(config: Config, folder: Path, device: torch.device) -> Build:
    if config.sample:
        say("No data was given, so this run uses the English-Spanish sample that comes with the package.")
    return Build(with_pins(config), folder, device)


def _metrics(stages: Stages, network: Network, kept: Record) -> dict[str, Any]:
    held_out = stages.build.held_out
    metrics = {"dev": kept["dev"]} if "dev" in kept else {}
    if test := pooled(held_out["test"]):
        metrics["test"] = stages.scores(network, test)
    for name, corpora in held_out.items():
        if len(corpora) > 1:
            metrics[f"{name}_files"] = {corpus.name: stages.scores(network, corpus) for corpus in corpora}
    metrics["training"] = {name: value for name, value in kept.items() if name not in ("dev", "chosen")}
    if sum(map(len, stages.build.stages)) > 1:
        metrics["rounds"] = stages.records
    return metrics


def _try_out(tagger: Tagger, text: Sequence[Sentence]) -> list[Sentence]:
    """The first few sentences that it finds something in, or a warning."""
    tried = spread(text, 200)
    for some in (tried[:20], tried[20:]):
        tagged = map(Sentence, (sentence.tokens for sentence in some), tagger.tag_words(some))
        if found := [sentence for sentence in tagged if set(sentence.tags or ()) - {"O"}]:
            return found
    if tried:
        warn(f"The tagger finds no entity in {len(tried)} sentences. Give it more data, or train it longer.")
    return []
