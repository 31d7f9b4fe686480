"""A run from start to end: check, prepare, train, score, save."""

import os
import shutil
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import torch
from accelerate import Accelerator
from accelerate.state import AcceleratorState
from accelerate.utils import InitProcessGroupKwargs, broadcast_object_list, parse_flag_from_env

from xner_torch.cache import Cache
from xner_torch.data.corpus import Sentence
from xner_torch.data.errors import InputWarning
from xner_torch.hardware import choose_precision, using_threads
from xner_torch.models.network import ENCODERS, is_tagger
from xner_torch.models.tagger import Tagger
from xner_torch.progress import say
from xner_torch.training import output
from xner_torch.training.config import Config
from xner_torch.training.inputs import read_inputs, uses_sample, with_loss
from xner_torch.training.rounds import Rounds
from xner_torch.training.setup import check_fit, load_teacher, network_maker, prepare_sources


class Run(NamedTuple):
    """What `train` gives."""

    tagger: Tagger
    metrics: dict[str, Any]
    """As in metrics.json."""
    output: Path
    """The folder that holds the tagger."""


def train(config: str | Path | None = None, **settings: Any) -> Run:
    """Train and save a tagger. The keywords are the flags of `xner train`, and win over the YAML file or recipe.

    >>> run = train(bitext=["news.en", "news.es"], test="esp.testb", max_pairs=5000)
    >>> run.metrics["test"]["f1"], run.tagger("Ana vive en Lima.")
    """
    return execute((Config.from_yaml(config) if config else Config()).updated(settings))[0]


def execute(config: Config) -> tuple[Run, Sequence[Sentence]]:
    """The run, and a few sentences of the target language as it tags them."""
    config = with_loss(config)
    with _accelerator(config) as accelerator, ExitStack() as stack:
        folder = stack.enter_context(output.claimed(config)) if accelerator.is_main_process else None
        (folder,) = broadcast_object_list([folder])
        if is_tagger(folder):
            say(f"The run in {folder} has finished already.")
            tagger = Tagger.from_pretrained(folder, device=accelerator.device, precision=config.run.precision)
            return Run(tagger, output.read_metrics(folder), folder), []
        if uses_sample(config):
            say("No data was given, so this run uses the English-Spanish sample that comes with the package.")

        inputs, cache = read_inputs(config), Cache(config.run.cache_dir)
        teacher = load_teacher(config, accelerator, cache) if inputs.bitext else None
        make_network = network_maker(config, inputs, teacher)
        network = make_network()
        check_fit(network, inputs)
        sources = prepare_sources(config, inputs, teacher, accelerator, cache)
        rounds = Rounds(config, inputs, sources, make_network, accelerator, folder)
        network, kept, records = rounds.run(network)

        say("Scoring and saving")
        metrics = {"dev": kept["dev"]} if "dev" in kept else {}
        if test := inputs.held_out.get("test"):
            metrics["test"] = rounds.scores(network, test)
        metrics["training"] = {name: value for name, value in kept.items() if name != "dev"}
        if inputs.unlabeled:
            metrics["rounds"] = records
        accelerator.wait_for_everyone()
        if accelerator.is_main_process:
            output.save(folder, folder, network, config, metrics)
            shutil.rmtree(folder / output.ROUNDS)
        accelerator.wait_for_everyone()

        tagger = Tagger(network, config.run.precision)
        return Run(tagger, metrics, folder), _try_out(tagger, inputs.target_text())


def _try_out(tagger: Tagger, text: Sequence[Sentence]) -> list[Sentence]:
    """The first few sentences that it finds something in, or a warning."""
    tried = text[:: -(-len(text) // 200)]
    for some in (tried[:20], tried[20:]):
        tagged = map(Sentence, (sentence.tokens for sentence in some), tagger.tag_words(some))
        if found := [sentence for sentence in tagged if set(sentence.tags or ()) - {"O"}]:
            return found
    message = f"The tagger finds no entity in {len(tried)} sentences. Give it more data, or more --epochs."
    warnings.warn(message, InputWarning, stacklevel=2)
    return []


@contextmanager
def _accelerator(config: Config) -> Iterator[Accelerator]:
    # Sparse gradients and the chain's float64 rule out other accelerators than CUDA.
    cpu = parse_flag_from_env("ACCELERATE_USE_CPU") or not torch.cuda.is_available()
    precision = choose_precision(torch.device("cpu" if cpu else "cuda"), config.run.precision)
    if precision == "fp32" or config.method.encoder in ENCODERS:
        precision = "no"
    # Accelerate remembers one precision for the process, and a notebook may train again with another.
    AcceleratorState._reset_state()
    # The other processes wait while the first prepares the targets.
    patience = InitProcessGroupKwargs(backend="gloo" if cpu else "nccl", timeout=timedelta(days=1))
    handlers = [patience] if int(os.environ.get("WORLD_SIZE", "1")) > 1 else None
    try:
        with using_threads(config.run.threads):
            threads = torch.get_num_threads()
            accelerator = Accelerator(cpu=cpu, mixed_precision=precision, kwargs_handlers=handlers)
            torch.set_num_threads(threads)  # Accelerate has its own idea for several processes
            yield accelerator
    finally:
        AcceleratorState._reset_state()
