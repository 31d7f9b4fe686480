"""F1 against the number of labelled target tokens, with and without transfer (Täckström 2012, section 5)."""

import json
import math
import os
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from accelerate import Accelerator

from xner_torch.cache import Cache, content_key
from xner_torch.data.atomic import atomic_write
from xner_torch.data.corpus import Corpus
from xner_torch.data.files import PathLike
from xner_torch.errors import InputError, InputWarning, warn
from xner_torch.evaluation.curve_report import Curve, Point
from xner_torch.progress import say
from xner_torch.training.config import Config, DataOptions
from xner_torch.training.inputs import Inputs, read_inputs, with_loss
from xner_torch.training.output import CONFIG, FREE_TO_CHANGE, repeatable
from xner_torch.training.processes import accelerated
from xner_torch.training.rounds import Rounds
from xner_torch.training.setup import check_fit, load_teacher, network_maker, prepare_sources

__all__ = ["Curve", "learning_curve"]

FORMAT_VERSION = 1
SIZES = tuple(125 * 2**doublings for doublings in range(10))
POINTS, PLOT = "curve.json", "curve.png"


def learning_curve(
    labels: PathLike,
    test: PathLike,
    config: Config | PathLike | None = None,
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
    if not isinstance(config, Config):
        config = Config.from_yaml(config) if config else Config()
    config = config.updated({**settings, "test": Path(test)})
    _check(config, sizes, seeds, labels_weight)
    transfers = _transfers(config)
    alone = with_loss(_joined(_without_transfer(config), str(labels), 1.0))
    joined = with_loss(_joined(config, str(labels), labels_weight))
    inputs = read_inputs(joined)
    pool = inputs.train.pop()
    sizes = _reachable(sizes, pool)
    store = _Store(output, _key(config, inputs, pool, labels_weight))

    plan = [(True, 0)] * transfers + [(transfer, size) for size in sizes for transfer in (False, True)[: 1 + transfers]]
    runs = [(transfer, size, config.run.seed + number) for number in range(seeds) for transfer, size in plan]
    with accelerated(joined) as accelerator:
        for number, (transfer, size, seed) in enumerate(runs, 1):
            if (transfer, size, seed) not in store.points:
                kind = "with" if transfer else "without"
                say(f"Run {number} of {len(runs)}: {size:,} labelled tokens, {kind} transfer, seed {seed}")
                given = inputs if transfer else Inputs([], inputs.held_out, None)
                own = (joined if transfer else alone).updated({"seed": seed})
                store.add(Point(transfer, size, seed, _f1(own, given, sample(pool, size, seed), accelerator)))
    curve = Curve([store.points[run] for run in runs])
    if store.folder:
        curve.plot().savefig(store.folder / f".{PLOT}", dpi=150)
        (store.folder / f".{PLOT}").replace(store.folder / PLOT)
    return curve


def sample(pool: Corpus, tokens: int, seed: int) -> Corpus:
    """Random sentences, whose length is nearest to `tokens`. With one seed, each sample holds the smaller ones."""
    order = np.random.default_rng(seed).permutation(len(pool))
    totals = np.cumsum([len(pool[index].tokens) for index in order])
    count = 1 + np.abs(totals - tokens).argmin() if tokens else 0
    return Corpus([pool[index] for index in order[:count].tolist()], pool.name, pool.plain)


def _f1(config: Config, inputs: Inputs, labels: Corpus, accelerator: Accelerator) -> float:
    """Of one run. The config names the labels as its last --train file, and the inputs lack them."""
    if labels.types:
        inputs = replace(inputs, train=[*inputs.train, labels])
    elif inputs.train or inputs.partial or inputs.bitext or config.method.init or config.method.distill:
        config = config.updated({name: getattr(config.data, name)[:-1] for name in _BY_FILE})
    else:
        return 0.0
    cache = Cache(config.run.cache_dir)
    teacher = load_teacher(config, accelerator, cache) if inputs.bitext else None
    make_network = network_maker(config, inputs, teacher, accelerator)
    network = make_network()
    with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
        if labels.types:  # a small sample may well lack a type
            warnings.filterwarnings("ignore", ".*which no source teaches", InputWarning)
        check_fit(network, inputs)
        sources = prepare_sources(config, inputs, teacher, accelerator, cache)
        rounds = Rounds(config, inputs, sources, make_network, accelerator, Path(folder))
        return rounds.scores(rounds.run(network)[0].to(accelerator.device), inputs.held_out["test"])["f1"]


_BY_FILE = "train", "train_weights", "train_languages"


def _joined(config: Config, labels: str, weight: float) -> Config:
    data = config.data
    weights = data.train_weights or [1.0] * len(data.train)
    languages = [*data.train_languages, data.target_language] if data.target_language else data.train_languages
    return config.updated(
        {
            "train": [*data.train, labels],
            "train_weights": [*weights, weight],
            "train_languages": languages if data.train_languages or not data.train else (),
        }
    )


def _transfers(config: Config) -> bool:
    data, method = config.data, config.method
    return bool(data.train or data.partial or data.gazetteer or config.has_bitext or method.init or method.distill)


def _without_transfer(config: Config) -> Config:
    """The same encoder and columns, untrained, with none of the limits that suit only a transfer."""
    data, model, seen = config.data, config, set()
    while model.method.init:
        path = Path(model.method.init).expanduser() / CONFIG
        if path in seen or not path.is_file():
            raise InputError(f"--init {model.method.init} has no {CONFIG} that says how to train it from nothing.")
        seen.add(path)
        model = Config.from_yaml(path)
    return Config(
        data=DataOptions(test=data.test, target_language=data.target_language or model.data.target_language),
        method=replace(model.method, loss=None, noise_model=None, source_share=None, guess_names=None, distill=None),
        columns=model.columns,
        features=replace(model.features, delexicalize=False, capitalization=True),
        loop=replace(model.loop, epochs=None, max_tokens=None),
        run=config.run,
    )


def _check(config: Config, sizes: Sequence[int], seeds: int, labels_weight: float) -> None:
    data = config.data
    for wrong, message in (
        (not sizes or min(sizes) < 1, "--sizes takes numbers of tokens, each 1 or more."),
        (seeds < 1, f"--seeds is {seeds}. Make it 1 or more."),
        (not 0 < labels_weight < math.inf, f"--labels-weight is {labels_weight}. Make it more than 0."),
        (data.dev, "--dev would give each run labels that the curve does not count. Drop it."),
        (config.run.resume, "A curve goes on from its --output by itself. Drop --resume."),
        (
            data.unlabeled and not _transfers(config),
            "--unlabeled adapts a transfer, and there is none. Add --train, --bitext or --init.",
        ),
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


def _key(config: Config, inputs: Inputs, pool: Corpus, labels_weight: float) -> str:
    """Changes with anything but the sizes and the seeds that a score depends on."""
    settings = {name: value for name, value in repeatable(config).flat().items() if name not in FREE_TO_CHANGE}
    texts = [[(each.tokens, each.tags, each.columns) for each in corpus] for corpus in (pool, inputs.held_out["test"])]
    files = [Path(path).expanduser() for path in (config.columns.clusters, config.columns.native_clusters) if path]
    classes = [path.read_bytes().hex() for path in files if path.is_file()]
    return content_key({**settings, "seed": None}, inputs.fingerprint, texts, classes, labels_weight)


class _Store:
    """The finished runs, which are written to the folder as they come."""

    def __init__(self, output: PathLike | None, key: str) -> None:
        self.folder, self._key = None if output is None else Path(output).expanduser(), key
        self.points: dict[tuple[bool, int, int], Point] = {}
        if self.folder is None:
            return
        path = self.folder / POINTS
        if path.is_file():
            self.points = {point[:3]: point for point in self._read(path)}
        elif self.folder.exists() and (self.folder.is_file() or any(self.folder.iterdir())):
            raise InputError(f"--output {self.folder} is not an empty folder. Name a new one.")
        self.folder.mkdir(parents=True, exist_ok=True)

    def add(self, point: Point) -> None:
        self.points[point[:3]] = point
        if self.folder:
            points = [each._asdict() for each in self.points.values()]
            with atomic_write(self.folder / POINTS, overwrite=True) as file:
                json.dump({"format_version": FORMAT_VERSION, "key": self._key, "points": points}, file, indent=2)

    def _read(self, path: Path) -> list[Point]:
        try:
            stored = json.loads(path.read_bytes())
            newer = stored["format_version"] > FORMAT_VERSION
            if not newer and stored["key"] == self._key:
                return [Point(**point) for point in stored["points"]]
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged. Name another --output.") from error
        if newer:
            raise InputError(f"{path} was saved by a newer xner-torch, in format {stored['format_version']}. Upgrade.")
        raise InputError(f"{self.folder} holds a curve for other settings or data. Name another --output.")
