"""From settings and files to a teacher, a network and sources of targets."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib import metadata
from itertools import combinations
from pathlib import Path

import torch
from accelerate import Accelerator
from accelerate.utils import set_seed

from xner_torch.cache import Cache, content_key, file_key
from xner_torch.clusters import Clusters
from xner_torch.data.corpus import Corpus
from xner_torch.data.reading import read_corpus
from xner_torch.data.tags import TypeMap
from xner_torch.errors import InputError, warn
from xner_torch.models.columns import Columns
from xner_torch.models.encoder import Encoder
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.network import ENCODERS, Network, reads_columns
from xner_torch.models.tagset import TagSet
from xner_torch.progress import say
from xner_torch.stored import StoredBitext, spread
from xner_torch.supervision.bitext import bitext_source
from xner_torch.supervision.distillation import distilled_source
from xner_torch.supervision.labels import labelled_source, tagset_of
from xner_torch.tagging.tagger import Tagger
from xner_torch.targets import Source
from xner_torch.teachers.linking import Links
from xner_torch.teachers.teacher import Teacher
from xner_torch.training.batches import Examples
from xner_torch.training.config import ColumnOptions, Config, LoopOptions
from xner_torch.training.inputs import SAMPLE, Inputs, uses_sample
from xner_torch.training.learner import Learner
from xner_torch.training.learners.choice import learner_network
from xner_torch.training.loop import fit
from xner_torch.training.translating import gold_teacher, translation_features

SOURCE_SHARE, NAMELESS_SHARE, FEW_PAIRS = 0.5, 0.33, 1000


def load_teacher(config: Config, accelerator: Accelerator, cache: Cache) -> Teacher:
    """The one that --teacher names, or the labels of --translate-labels."""
    if config.translation.translate_labels:
        return gold_teacher(config, cache)
    method, types = config.method, TypeMap.parse(config.reading.map_types)
    if method.teacher != "sample":
        return Teacher.load(method.teacher, method.teacher_labels, types, accelerator.device, config.run.precision)
    if not uses_sample(config):
        message = "--teacher sample has seen only 300 sentences, and will teach little. Name a real --teacher."
        warn(message)
    say("Training a toy teacher on the sample's English labels")
    source = labelled_source(read_corpus(SAMPLE / "english.conll"), cache)
    set_seed(0)
    network = Network(FeatureEncoder(len(source.tagset)), source.tagset)
    fit(Learner(Examples([source], network), LoopOptions(dropout=False), accelerator, seed=0))
    # Any number of processes gives the same toy but for rounding, so they can share what it has tagged.
    fingerprint = content_key("sample", metadata.version("xner-torch"), file_key(SAMPLE / "english.conll"))
    return Teacher.of_tagger(lambda: Tagger(network), source.tagset, fingerprint, types)


def network_maker(
    config: Config, inputs: Inputs, teacher: Teacher | None, accelerator: Accelerator
) -> Callable[[], Network]:
    """Gives the network that each round starts from: --init, or an untrained one for the types of all sources."""
    tagsets = {corpus.name: tagset_of(corpus) for corpus in (*inputs.train, *inputs.partial)}
    tagsets |= {"the teacher": teacher.tagset} if teacher else {}
    tagsets |= {"--distill": _distilled(config, torch.device("cpu")).tagset} if config.method.distill else {}
    kinds = {tagset.plain: name for name, tagset in tagsets.items()}
    kinds |= {corpus.plain: corpus.name for corpus in inputs.held_out.values()}
    if len(kinds) > 1:
        raise InputError(f"{kinds[False]} marks entities, but {kinds[True]} has plain tags. Use one kind, or --scheme.")
    method = config.method
    tagset = TagSet.of((name for each in tagsets.values() for name in each.types), True in kinds, method.io_tags)
    for one, other in combinations(tagset.types, 2):
        if one.casefold() == other.casefold():
            raise InputError(f"The sources have both {one} and {other}. Make them one: --map-types {other}={one}")
    columns = _columns(config)
    if config.translation.gives_features:
        cache = Cache(config.run.cache_dir)
        features = translation_features(config, inputs, load_teacher(config, accelerator, cache), cache)
        columns = replace(columns, translation=features)

    def make() -> Network:
        set_seed(config.run.seed)
        if config.learning.learner != "crf":
            return learner_network(config, tagset, columns)
        if not method.init:
            return Network(_encoder(config, len(tagset), columns.names), tagset, columns)
        network = Network.load(Path(method.init))
        known = network.tagset
        if not set(tagset.types) <= set(known.types) or (kinds and tagset.plain != known.plain):
            has = f"--init {method.init} has the types {', '.join(known.types)}"
            raise InputError(f"{has}, but the data has {', '.join(tagset.types)}. Use --map-types, or drop --init.")
        network.encoder.freeze(method.frozen_layers)
        return network

    return make


def _distilled(config: Config, device: torch.device) -> Teacher:
    types = TypeMap.parse(config.reading.map_types)
    return Teacher.load(config.method.distill or "", (), types, device, config.run.precision)


def _encoder(config: Config, tags: int, columns: list[str]) -> Encoder:
    name = config.method.encoder
    if name == "clusters" and not config.columns.clusters and not config.columns.native_clusters:
        raise InputError("--encoder clusters needs word classes. Add --clusters FILE, which `xner cluster` makes.")
    if name in ENCODERS:
        return ENCODERS[name](tags, columns, config.features)
    from xner_torch.models.transformer import TransformerEncoder

    return TransformerEncoder.from_name(name, tags, config.method.frozen_layers, columns)


def _columns(config: Config) -> Columns:
    options, data = config.columns, config.data
    files = {"cluster": options.clusters, "native": options.native_clusters}
    clusters = {name: Clusters.load(path, config.reading.encoding) for name, path in files.items() if path}
    for name, table in clusters.items():
        path, known = files[name], ", ".join(table.languages)
        if len(table.languages) > 1 and not data.target_language:
            raise InputError(f"{path} has clusters for {known}. Say which the tagger is for, with --target-language.")
        if name == "cluster" and len(table.languages) > 1 and data.train and not data.train_languages:
            raise InputError(f"{path} has clusters for {known}. Say which each --train file is in: --train-languages.")
        try:
            for language in {data.target_language, *(data.train_languages if name == "cluster" else ())}:
                table.classes([], language)
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
    if options.pos is None or options.pos == "column":
        return Columns(data.target_language, clusters, "column" if options.pos else None)
    return Columns(data.target_language, clusters, Tagger.from_pretrained(options.pos))


def check_fit(network: Network, inputs: Inputs) -> None:
    """Stop if the network cannot read the text, and warn of types that it will be scored on but cannot find."""
    texts = {corpus.name: corpus.sentences for corpus in inputs.held_out.values()} | {"--unlabeled": inputs.unlabeled}
    for name, sentences in texts.items():
        try:
            network.columns.of(sentences[:1])
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
    for text in (*inputs.train, *inputs.partial, *texts.values()):
        network.encoder.require_script([sentence.tokens for sentence in spread(text, 1000)])
    if inputs.bitext:
        network.encoder.require_script(inputs.bitext.targets)
    for corpus in inputs.held_out.values():
        if unknown := sorted(set(corpus.types) - set(network.tagset.types)):
            warn(
                f"{corpus.name} has {', '.join(unknown)}, which no source teaches and which will count as missed. "
                f"Rename or ignore a type with --map-types, as in {unknown[0]}=O."
            )


def prepare_sources(
    config: Config, inputs: Inputs, teacher: Teacher | None, accelerator: Accelerator, cache: Cache
) -> list[Source]:
    """The targets of the labelled files and of the bitext. The processes share out what the cache lacks."""
    data, loss, bitext = config.data, config.method.loss, inputs.bitext
    links = None
    if bitext and loss != "transfer":
        links = Links.of(
            bitext, config.alignment, cache, torch.get_num_threads(), str(accelerator.device), config.run.precision
        )
    weights = data.train_weights or [1.0] * len(inputs.train)
    languages = data.train_languages or [None] * len(inputs.train)
    files = zip(inputs.train, weights, languages, strict=True)
    sources = [labelled_source(corpus, cache, weight, language) for corpus, weight, language in files]
    sources += [labelled_source(corpus, cache, config.partial_labels.partial_weight) for corpus in inputs.partial]
    if bitext and teacher:
        sources += _bitext_sources(config, bitext, teacher, links, inputs.noise, cache)
    if config.method.distill:
        weight = config.self_training.unlabeled_weight
        sources.append(distilled_source(inputs.unlabeled, _distilled(config, accelerator.device), cache, weight))
    return sources


def _bitext_sources(
    config: Config, bitext: StoredBitext, teacher: Teacher, links: Links | None, noise: Corpus | None, cache: Cache
) -> list[Source]:
    """The side that --loss names, and then perhaps some of the source side."""
    method, weight, language = config.method, config.data.bitext_weight, config.data.source_language or "en"
    loss, share = method.loss or "", method.source_share
    if share is None:  # names carry over between languages, but columns and plain tags are each language's own
        share = SOURCE_SHARE if loss == "ge_kl" and not _has_columns(config) and not teacher.tagset.plain else 0.0
    pairs, nameless = bitext.usable.sum(), method.nameless_share
    if nameless is None:
        nameless = NAMELESS_SHARE if pairs >= FEW_PAIRS and not teacher.tagset.plain else 1.0
    say(f"Preparing targets from {pairs:,} sentence pairs")
    made = partial(bitext_source, bitext, teacher, projection=method.projection, nameless_share=nameless)
    guess = loss == "ge_kl" if method.guess_names is None else method.guess_names
    named = made(links, cache, noise, loss=loss, guess_names=guess)
    sources = [named._replace(weight=weight, language=None if links else language)]
    if nameless < 1:
        say(f"Kept {len(sources[0].examples):,}: of those without an entity, --nameless-share uses {nameless:.0%}")
    if links and share and len((side := made(None, cache, None, loss="transfer", share=share)).examples):
        sources.append(side._replace(name=f"{side.name}, source side", weight=weight, language=language))
    return sources


def _has_columns(config: Config) -> bool:
    init = config.method.init
    return (
        config.columns != ColumnOptions()
        or config.translation.gives_features
        or bool(init and reads_columns(Path(init)))
    )
