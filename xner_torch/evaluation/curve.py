"""F1 against the number of labelled target tokens, with and without transfer (Täckström 2012, section 5)."""

import math
import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from xner_torch.cache import Cache
from xner_torch.data.atomic import atomic_file
from xner_torch.data.checks import fingerprint
from xner_torch.data.corpus import Corpus
from xner_torch.data.files import PathLike
from xner_torch.data.reading import read_corpus
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.evaluation.curve_report import Curve, Point
from xner_torch.evaluation.curve_store import Store, defaults_of_curve, key_of, keys_of_format_1
from xner_torch.progress import say
from xner_torch.settings import NO_SETTING
from xner_torch.supervision import Context, Source, Supply
from xner_torch.supervision.streams import store_labels
from xner_torch.training.build import Build
from xner_torch.training.config import Config
from xner_torch.training.output import CONFIG
from xner_torch.training.processes import launched
from xner_torch.training.provenance import with_pins
from xner_torch.training.resolve import resolve
from xner_torch.training.stages import Stages

__all__ = ["Curve", "learning_curve"]

SIZES = tuple(125 * 2**doublings for doublings in range(10))
PLOT = "curve.png"


@dataclass(frozen=True, kw_only=True)
class _Sample(Source):
    """Some sentences of the labels."""

    corpus: Corpus = field(metadata=NO_SETTING)

    def open(self, context: Context) -> list[Supply]:
        return [self.supply_of(self.corpus, context)]


def learning_curve(
    labels: PathLike,
    test: PathLike,
    config: PathLike | None = None,
    *,
    sizes: Sequence[int] = SIZES,
    seeds: int = 3,
    labels_weight: float = 1.0,
    output: PathLike | None = None,
    **settings: Any,
) -> Curve:
    """Do what `xner curve` does. The config and the other keywords are those of `train`, and describe the transfer.

    >>> curve = learning_curve("esp.train", "esp.testb", encoder="features", train="english.conll")
    >>> curve.worth, curve.plot()
    """
    _check(sizes, seeds, labels_weight)
    added = {"kind": "labels", "files": Path(labels), "weight": labels_weight}
    settings = defaults_of_curve(output) | settings
    joined = resolve(config, added, **settings, test=Path(test))
    last = joined.stages[-1]
    own = [source for source in last.sources if source.kind == "labels"][-1]
    transfers = bool(last.init) or any(each is not own and not each.is_self_training for each in joined.sources)
    for wrong, message in (
        (joined.resume, "A curve goes on from its --output by itself. Drop --resume."),
        (joined.dev or last.dev, "--dev would give each run labels that the curve does not count. Drop it."),
        (settings.get("trackers"), "--trackers has no effect, because a curve keeps no log of its runs. Drop it."),
        (settings.get("save_every"), "--save-every has no effect, because a curve saves no checkpoints. Drop it."),
        (
            len(last.sources) > 1 and not transfers,
            "--unlabeled adapts a transfer, and there is none. Add --train, --bitext or --init.",
        ),
    ):
        if wrong:
            raise InputError(message)
    reserved = frozenset(fingerprint(sentence.tokens) for sentence in read_corpus(test, joined.reading))
    pool = store_labels(own.files[0], own.reading, reserved, Cache(joined.cache_dir))
    sizes = _reachable(sizes, pool)
    store = Store(output, key_of(joined), lambda: keys_of_format_1(joined, own.files[0], labels_weight))
    configs = {True: with_pins(joined, store.pins), False: with_pins(_without_transfer(joined, own), store.pins)}

    plan = [(True, 0)] * transfers + [(transfer, size) for size in sizes for transfer in (False, True)[: 1 + transfers]]
    runs = [(transfer, size, joined.seed + number) for number in range(seeds) for transfer, size in plan]
    with launched(joined.threads) as accelerator:
        device = accelerator.device
        for number, (transfer, size, seed) in enumerate(runs, 1):
            if (transfer, size, seed) not in store.points:
                kind = "with" if transfer else "without"
                say(f"Run {number} of {len(runs)}: {size:,} labelled tokens, {kind} transfer, seed {seed}")
                run = replace(configs[transfer], seed=seed)
                store.add(Point(transfer, size, seed, _f1(run, own, sample(pool, size, seed), transfer, device)))
    curve = Curve([store.points[run] for run in runs])
    if store.folder:
        with atomic_file(store.folder / PLOT, overwrite=True) as draft:
            curve.plot().savefig(draft, dpi=150, format="png")
    return curve


def sample(pool: Corpus, tokens: int, seed: int) -> Corpus:
    """Random sentences, whose length is nearest to `tokens`. With one seed, each sample holds the smaller ones."""
    order = np.random.default_rng(seed).permutation(len(pool))
    totals = np.cumsum([len(pool[index].tokens) for index in order])
    count = 1 + np.abs(totals - tokens).argmin() if tokens else 0
    return Corpus([pool[index] for index in order[:count].tolist()], pool.name, pool.plain)


def _f1(config: Config, own: Source, labels: Corpus, transfer: bool, device: torch.device) -> float:
    """Of one run, in which `labels` take the place of the source `own`."""
    if not labels.types and not transfer:
        return 0.0
    *earlier, last = config.stages
    sources, place = list(last.sources), max(n for n, each in enumerate(last.sources) if each == own)
    sources[place : place + 1] = [_Sample(corpus=labels, weight=own.weight if transfer else 1.0)] * bool(labels.types)
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        if labels.types:  # a small sample may well lack a type
            warnings.filterwarnings("ignore", ".*which no source teaches", InputWarning)
        build = Build(replace(config, stages=(*earlier, replace(last, sources=tuple(sources)))), Path(folder), device)
        stages = Stages(build)
        return stages.scores(stages.run()[0], build.held_out["test"][0])["f1"]


def _without_transfer(config: Config, labels: Source) -> Config:
    """The same encoder and columns, untrained, with none of the limits that suit only a transfer."""
    run, stage, seen = config, config.stages[-1], set()
    while init := stage.init:
        if before := [each for each in run.stages if each.name == init]:
            stage = before[0]
            continue
        if init in seen or not (Path(init) / CONFIG).is_file():
            raise InputError(f"--init {init} has no {CONFIG} that says how to train it from nothing.")
        seen.add(init)
        run = resolve(Path(init) / CONFIG, seed=config.seed)
        stage = run.stages[-1]
    limits: dict[str, Any] = {"delexicalize": False, "capitalization": True, "epochs": None, "max_tokens": None}
    stage = replace(stage, sources=(labels,), dev=(), has_dev=False, **limits)
    return replace(config, stages=(stage,), target_language=config.target_language or run.target_language)


def _check(sizes: Sequence[int], seeds: int, labels_weight: float) -> None:
    for wrong, message in (
        (not sizes or min(sizes) < 1, "--sizes takes numbers of tokens, each 1 or more."),
        (seeds < 1, f"--seeds is {seeds}. Make it 1 or more."),
        (not 0 < labels_weight < math.inf, f"--labels-weight is {labels_weight}. Make it more than 0."),
        (int(os.environ.get("WORLD_SIZE", "1")) > 1, "A curve runs in one process. Start it without a launcher."),
    ):
        if wrong:
            raise InputError(message)


def _reachable(sizes: Sequence[int], pool: Corpus) -> list[int]:
    total = sum(len(sentence.tokens) for sentence in pool)
    if max(sizes) > total:
        message = f"{pool.name} has only {total:,} tokens, so the curve ends there and not at {max(sizes):,}."
        warn(message)
    return sorted({min(size, total) for size in sizes})
