"""A run from start to end: check, prepare, train, score, save."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import torch
from accelerate import Accelerator
from accelerate.state import AcceleratorState
from accelerate.utils import InitProcessGroupKwargs, broadcast_object_list, parse_flag_from_env, set_seed

from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Corpus
from xner_torch.data.errors import InputError, InputWarning
from xner_torch.data.reading import read_corpus
from xner_torch.data.tags import TypeMap
from xner_torch.evaluation.scores import score
from xner_torch.hardware import choose_precision, using_threads
from xner_torch.models.encoder import Encoder, Words
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.network import Network
from xner_torch.models.tagger import Tagger
from xner_torch.models.tagset import TagSet
from xner_torch.progress import say
from xner_torch.supervision.bitext import Links, bitext_source
from xner_torch.supervision.labels import labelled_source, tagset_of
from xner_torch.supervision.targets import Source
from xner_torch.supervision.teacher import Teacher
from xner_torch.training.batches import Examples
from xner_torch.training.config import Config, LoopOptions
from xner_torch.training.inputs import SAMPLE, Inputs, choose_loss, read_inputs, uses_sample
from xner_torch.training.loop import fit, settle
from xner_torch.training.output import reserved, save_run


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


def execute(config: Config) -> tuple[Run, Sequence[Words]]:
    """The run, and some sentences of the target language to show it on."""
    loss = choose_loss(config)
    with _accelerator(config) as accelerator, ExitStack() as stack:
        folder = stack.enter_context(reserved(config.run.output, loss)) if accelerator.is_main_process else None
        (folder,) = broadcast_object_list([folder])
        if uses_sample(config.data):
            say("No data was given, so this run uses the English-Spanish sample that comes with the package.")
        inputs, cache = read_inputs(config), Cache(config.run.cache_dir)
        teacher = _teacher(config, accelerator, cache) if inputs.bitext else None
        set_seed(config.run.seed)
        network = _network(config, inputs, teacher)
        sources = _sources(config, loss, inputs, teacher, accelerator, cache)

        examples = Examples(sources, network)
        config = replace(config, loop=settle(config.loop, examples))
        tagger = Tagger(network, config.run.precision)

        def scores(corpus: Corpus) -> dict[str, Any]:
            predicted = tagger.tag_words(sentence.tokens for sentence in corpus)
            return score([sentence.tags or [] for sentence in corpus], predicted, tagger.types, plain=corpus.plain)

        dev = inputs.held_out.get("dev")
        set_seed(config.run.seed, device_specific=True)
        with _memory_advice(config):
            training = fit(examples, config.loop, accelerator, config.run.seed, dev and (lambda: scores(dev)["f1"]))
            say("Scoring and saving")
            metrics = {**{name: scores(corpus) for name, corpus in inputs.held_out.items()}, "training": training}
        if accelerator.is_main_process:
            save_run(folder, network, config.updated({"loss": loss}), metrics)
        accelerator.wait_for_everyone()

    text = _target_text(inputs, 200)
    if all(tag == "O" for tags in tagger.tag_words(text) for tag in tags):
        message = f"The tagger finds no entity in {len(text)} sentences. Give it more data, or more --epochs."
        warnings.warn(message, InputWarning, stacklevel=3)
    return Run(tagger, metrics, folder), text


@contextmanager
def _accelerator(config: Config) -> Iterator[Accelerator]:
    # The engine's float64 and sparse gradients rule out other accelerators than CUDA.
    cpu = parse_flag_from_env("ACCELERATE_USE_CPU") or not torch.cuda.is_available()
    precision = choose_precision(torch.device("cpu" if cpu else "cuda"), config.run.precision)
    if precision == "fp32" or config.method.encoder == "features":
        precision = "no"
    # Accelerate remembers one precision for the process, and a notebook may train again with another.
    AcceleratorState._reset_state()
    # The other processes wait while the first prepares the targets.
    patience = InitProcessGroupKwargs(backend="gloo" if cpu else "nccl", timeout=timedelta(days=1))
    handlers = [patience] if int(os.environ.get("WORLD_SIZE", "1")) > 1 else None
    accelerator = Accelerator(cpu=cpu, mixed_precision=precision, kwargs_handlers=handlers)
    try:
        with using_threads(config.run.threads):
            yield accelerator
    finally:
        AcceleratorState._reset_state()


@contextmanager
def _memory_advice(config: Config) -> Iterator[None]:
    try:
        yield
    except (MemoryError, RuntimeError) as error:
        if not isinstance(error, MemoryError | torch.OutOfMemoryError) and "can't allocate memory" not in str(error):
            raise
        raise InputError(f"Out of memory. Lower --batch-tokens, which is {config.loop.batch_tokens}.") from error


def _teacher(config: Config, accelerator: Accelerator, cache: Cache) -> Teacher:
    method, types = config.method, TypeMap.parse(config.reading.map_types)
    if method.teacher != "sample":
        return Teacher.load(method.teacher, method.teacher_labels, types, accelerator.device, config.run.precision)
    if not uses_sample(config.data):
        message = "--teacher sample has seen only 300 sentences, and will teach little. Name a real --teacher."
        warnings.warn(message, InputWarning, stacklevel=2)
    say("Training a toy teacher on the sample's English labels")
    source = labelled_source(read_corpus(SAMPLE / "english.conll"), 1.0, cache)
    set_seed(0)
    examples = Examples([source], Network(FeatureEncoder(len(source.tagset)), source.tagset))
    fit(examples, settle(LoopOptions(), examples), accelerator, seed=0)
    fingerprint = content_key(examples.network.crf.transitions.tolist())
    return Teacher.of_tagger(lambda: Tagger(examples.network), source.tagset, fingerprint, types)


def _network(config: Config, inputs: Inputs, teacher: Teacher | None) -> Network:
    """Untrained, for the types of all sources together."""
    tagsets = {corpus.name: tagset_of(corpus) for corpus in inputs.train}
    tagsets |= {"the teacher": teacher.tagset} if teacher else {}
    kinds = {tagset.plain: name for name, tagset in tagsets.items()}
    kinds |= {corpus.plain: corpus.name for corpus in inputs.held_out.values()}
    if len(kinds) > 1:
        raise InputError(f"{kinds[False]} marks entities, but {kinds[True]} has plain tags. Use one kind, or --scheme.")
    tagset = TagSet.of((name for each in tagsets.values() for name in each.types), True in kinds)
    for corpus in inputs.held_out.values():
        if unknown := sorted(set(corpus.types) - set(tagset.types)):
            warnings.warn(
                f"{corpus.name} has {', '.join(unknown)}, which no source teaches and which will count as missed. "
                f"Rename or ignore a type with --map-types, as in {unknown[0]}=O.",
                InputWarning,
                stacklevel=2,
            )

    encoder: Encoder
    if config.method.encoder == "features":
        encoder = FeatureEncoder(len(tagset))
    else:
        from xner_torch.models.transformer import TransformerEncoder

        encoder = TransformerEncoder.from_name(config.method.encoder, len(tagset), config.method.frozen_layers)
    for corpus in (*inputs.train, *inputs.held_out.values()):
        encoder.require_script([sentence.tokens for sentence in corpus])
    if inputs.bitext:
        encoder.require_script(inputs.bitext.targets)
    return Network(encoder, tagset)


def _sources(
    config: Config, loss: str, inputs: Inputs, teacher: Teacher | None, accelerator: Accelerator, cache: Cache
) -> list[Source]:
    data = config.data
    links = None
    if inputs.bitext and loss != "transfer":
        threads, device = torch.get_num_threads(), str(accelerator.device)
        given = inputs.links
        links = Links.given(given) if given else Links.aligned(inputs.bitext, config.alignment, cache, threads, device)
    with accelerator.main_process_first():
        weights = data.train_weights or [1.0] * len(inputs.train)
        sources = [labelled_source(corpus, weight, cache) for corpus, weight in zip(inputs.train, weights, strict=True)]
        if inputs.bitext and teacher:
            say(f"Preparing targets from {sum(inputs.usable):,} sentence pairs")
            source = bitext_source(
                inputs.bitext,
                inputs.usable,
                teacher,
                links,
                cache,
                loss=loss,
                projection=config.method.projection,
                noise=inputs.noise,
                weight=data.bitext_weight,
            )
            sources.append(source)
    return sources


def _target_text(inputs: Inputs, count: int) -> Sequence[Words]:
    if inputs.bitext and not inputs.held_out:
        text = inputs.bitext.targets
    else:
        text = [sentence.tokens for sentence in [*inputs.train, *inputs.held_out.values()][-1]]
    return text[:: -(-len(text) // count)]
