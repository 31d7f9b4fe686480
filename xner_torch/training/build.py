"""From settings to what is trained: each stage's sources, opened and checked, and its network."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from pathlib import Path
from typing import Any

import torch
from accelerate.utils import set_seed

from xner_torch.cache import Cache, file_key
from xner_torch.clusters import Clusters
from xner_torch.data.checks import check_corpus, fingerprint
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.options import ReadOptions
from xner_torch.data.reading import read_corpus
from xner_torch.data.tags import TypeMap
from xner_torch.data.tokenize import split_sentences
from xner_torch.errors import InputError, warn
from xner_torch.models.columns import Columns
from xner_torch.models.network import ENCODERS, WEIGHTS, Network, read_tagset
from xner_torch.models.tagset import TagSet
from xner_torch.models.templates import FeatureOptions
from xner_torch.stored import spread
from xner_torch.supervision import Context, Source, Supply
from xner_torch.supervision.labels import Labels
from xner_torch.supervision.streams import sample_in, store_labels
from xner_torch.supervision.text import Text
from xner_torch.tagging.shipping.hub import locate
from xner_torch.tagging.tagger import Tagger
from xner_torch.targets import TargetSet
from xner_torch.teachers.ensemble import combined
from xner_torch.teachers.labelled import labels_as_teacher
from xner_torch.teachers.spans import has_scored_spans, spans_as_teacher
from xner_torch.teachers.teacher import Teacher
from xner_torch.training.config import Config
from xner_torch.training.learners.choice import learner_network
from xner_torch.training.output import ROUNDS
from xner_torch.training.stage import Stage
from xner_torch.training.toy import toy_teacher
from xner_torch.translation.translator import running_text

SHORTEST_PART = 12
"""A part of a held-out sentence that has fewer characters, such as "Yes.", gives nothing away."""


@dataclass
class Round:
    """One training of a tagger. A stage has one, and one more for each round of self-training."""

    number: int
    """Counted over all stages, from 0."""
    stage: Stage
    supplies: list[Supply]
    tagset: TagSet
    dev: Corpus | None
    columns: Callable[[], Columns]
    pseudo: Sequence[Supply] = ()
    """Those of the supplies that the round before teaches."""

    def targets(self) -> list[TargetSet]:
        """The processes share out what the cache lacks."""
        return [each for supply in self.supplies for each in supply.targets()]


class Build:
    """Reads and checks the files of all stages, and leaves the long work for later.

    folder: where the taggers of finished rounds are, or will be.
    """

    def __init__(self, config: Config, folder: Path, device: torch.device, cache: Cache | None = None) -> None:
        self.folder, self.device, self.cache = folder, device, cache or Cache(config.cache_dir)
        self.config = config
        read = functools.cache(self._labelled)
        self.held_out = {name: list(map(read, getattr(config, name))) for name in ("dev", "test")}
        self.stages: list[list[Round]] = []
        """The rounds of each."""
        self.kept: dict[str | None, Round] = {}
        """By the name of each stage that has been trained, the round that is its result."""
        self.models: dict[tuple[object, ...], Teacher] = {}
        """The teachers that are no stage of this run."""
        self._rounds: dict[str, Round] = {}
        devs = [list(map(read, stage.dev)) for stage in config.stages]
        devs[-1] = self.held_out["dev"] = devs[-1] or self.held_out["dev"]
        for stage, dev, reserved in zip(config.stages, devs, reservations(config, self.cache, read), strict=True):
            self.stages.append(self._open(stage, dev, reserved, last=stage is config.stages[-1]))
        self.config = replace(config, stages=tuple(rounds[0].stage for rounds in self.stages))
        for corpus in chain(*self.held_out.values()):
            if unknown := sorted(set(corpus.types) - set(self.stages[-1][0].tagset.types)):
                warn(
                    f"{corpus.name} has {', '.join(unknown)}, which no source teaches and which will count as missed. "
                    f"Rename or ignore a type with --map-types, as in {unknown[0]}=O."
                )

    def place(self, number: int) -> Path:
        """The folder of a round's tagger."""
        return self.folder / ROUNDS / str(number)

    def load(self, done: Round, folder: Path | None = None) -> Network:
        """The network of a finished round."""
        return Network.load(folder or self.place(done.number), columns=done.columns())

    def network(self, now: Round) -> Network:
        """The network that a round starts from, once it is known that it can read the text."""
        stage, columns, tags = now.stage, now.columns(), len(now.tagset)
        set_seed(self.config.seed)
        if stage.learner != "crf":
            network = learner_network(stage, now.tagset, columns)
        elif stage.init:
            before = self.kept.get(stage.init)
            network = Network.load(self.place(before.number) if before else locate(stage.init), columns=columns)
            network = network if network.tagset == now.tagset else network.with_types(now.tagset)
            network.encoder.freeze(stage.frozen_layers)
        elif stage.encoder in ENCODERS:
            encoder = ENCODERS[stage.encoder](tags, columns.names, stage.part(FeatureOptions))
            network = Network(encoder, now.tagset, columns)
        else:
            from xner_torch.models.transformer import TransformerEncoder

            transformer = TransformerEncoder.from_name(stage.encoder, tags, stage.frozen_layers, columns.names)
            network = Network(transformer, now.tagset, columns)
        # Features that were learned from words as they are written would not know them in another spelling.
        network.folds |= bool(stage.respelled_share) and (stage.student.is_transformer or not stage.init)
        for name, text in self._texts_from(stage) if any(now is rounds[0] for rounds in self.stages) else ():
            network.encoder.require_script([sentence.tokens for sentence in spread(text, 1000)])
            if columns.pos == "column" and "pos" not in text[0].columns:
                raise InputError(f"{name} has no column with parts of speech. Give --pos a tagger that finds them.")
        return network

    def _texts_from(self, first: Stage) -> Iterator[tuple[str, Sequence[Sentence]]]:
        """By name, all that a stage's encoder will read, there and in the stages that go on from it."""
        line: set[str | None] = set()
        for *_, last in self.stages:
            if last.stage is first or (last.stage.init and last.stage.init in line):
                line.add(last.stage.name)
                scored = [*filter(None, [last.dev]), *self.held_out["test"] * (last is self.stages[-1][-1])]
                yield from [(each.name, each.text) for each in last.supplies] + [(each.name, each) for each in scored]

    def target_text(self) -> Sequence[Sentence]:
        """Text in the target language, as far as the run has any."""
        return [(), *(supply.text for supply in self.stages[-1][-1].supplies), *chain(*self.held_out.values())][-1]

    def _labelled(self, path: str) -> Corpus:
        corpus = read_corpus(path, self.config.reading)
        warn(*check_corpus(corpus, repairs=False).warnings)
        return corpus

    def _open(self, stage: Stage, dev: list[Corpus], reserved: frozenset[str], last: bool) -> list[Round]:
        config, first = self.config, sum(map(len, self.stages))
        context = Context(
            student=stage.student,
            cache=self.cache,
            scratch=Cache(self.folder / ROUNDS / "cache"),
            device=self.device,
            precision=config.precision,
            seed=[config.seed, first],
            language=config.target_language,
            reserved=reserved,
            teacher=self._teacher,
            start=self._start(stage),
        )
        sources: list[Source] = []
        for source in stage.sources:
            source = source.sized(stage.student)  # the saved config says what auto was
            opened = [] if source.is_self_training else _opened(source, context)
            context.supplies += opened
            sources.append(source.choosing(**(opened[0].chosen if opened else {})))
        stage = replace(stage, sources=tuple(sources))
        scored = dev + self.held_out["test"] * last
        tagset = self._tagset(stage, context, scored)
        columns = self._columns(stage, context, lambda: rounds[-1].supplies, scored)
        rounds = [Round(first, stage, context.supplies, tagset, pooled(dev), columns)]
        texts = [source for source in sources if isinstance(source, Text) and source.is_self_training]
        for count in range(1, 1 + max((text.rounds or 0 for text in texts), default=0)):
            self._rounds[name := f"round {rounds[-1].number}"] = rounds[-1]
            taught = [replace(text, teacher=(name,)) for text in texts if (text.rounds or 0) >= count]
            own = replace(context, seed=[config.seed, first + count])
            pseudo = [supply for source in taught for supply in _opened(source, own)]
            rounds.append(replace(rounds[0], number=first + count, supplies=context.supplies + pseudo, pseudo=pseudo))
        self._rounds[stage.name or ""] = rounds[0]
        return rounds

    def _start(self, stage: Stage) -> TagSet | None:
        if not stage.init:
            return None
        before = self._rounds.get(stage.init)
        return before.tagset if before else read_tagset(locate(stage.init))

    def _tagset(self, stage: Stage, context: Context, scored: list[Corpus]) -> TagSet:
        supplies, start = context.supplies, context.start
        tagsets, io = [(supply.name, supply.tagset) for supply in supplies], stage.io_tags
        if stage.init and start:
            tagsets, io = [*tagsets, (stage.init, start)], start.scheme == "io"
            _warn_of_kept_types(stage, start, supplies)
        elif not any(supply.knows_o for supply in supplies) and not (stage.has_partial_labels and stage.entity_share):
            cure = "Set --entity-share" if stage.has_partial_labels else "Add whole labelled sentences, or a --bitext"
            problem = f"No word in {supplies[0].name} is tagged O, so the tagger would take every word for an entity"
            raise InputError(f"{problem}. {cure}.")
        kinds = {each.plain: name for name, each in tagsets} | {each.plain: each.name for each in scored}
        if len(kinds) > 1:
            raise InputError(
                f"{kinds[False]} marks entities, but {kinds[True]} has plain tags. Use one kind, or --scheme."
            )
        tagset = TagSet.of((name for _, each in tagsets for name in each.types), True in kinds, io)
        for one, other in combinations(tagset.types, 2):
            if one.casefold() == other.casefold():
                raise InputError(f"The sources have both {one} and {other}. Make them one: --map-types {other}={one}")
        return tagset

    def _columns(
        self, stage: Stage, context: Context, supplies: Callable[[], list[Supply]], scored: list[Corpus]
    ) -> Callable[[], Columns]:
        config, language, pos = self.config, self.config.target_language, stage.pos
        if stage.init in self._rounds:
            return self._rounds[stage.init].columns
        if stage.init and stage.student.reads_columns:
            folder = locate(stage.init)
            return functools.cache(lambda: Network.load(folder, self.device, config.precision).columns)
        files = {"cluster": stage.clusters, "native": stage.native_clusters}
        clusters = {name: _clusters(name, path, stage, config) for name, path in files.items() if path}
        columns = Columns(language, clusters, "column" if pos else None)
        if pos and pos != "column":
            columns = replace(columns, pos=Tagger.from_pretrained(pos, device=self.device, precision=config.precision))
        if not (translation := stage.translation):
            return lambda: columns
        return functools.cache(lambda: replace(columns, translation=translation.open(context, supplies(), scored)))

    def _teacher(self, names: Sequence[str], labels: Sequence[str], reading: ReadOptions) -> Teacher:
        if labels and all(name in self._rounds or name == "sample" or Path(name).is_file() for name in names):
            raise InputError(f"{names[0]} knows its tags: leave out --teacher-labels, and rename with --map-types.")
        return combined([self._one_teacher(name, tuple(labels), reading) for name in names])

    def _one_teacher(self, name: str, labels: tuple[str, ...], reading: ReadOptions) -> Teacher:
        types, precision = TypeMap.parse(reading.map_types), self.config.precision
        if first := self._rounds.get(name):
            if any(source.map_types == reading.map_types for source in first.stage.sources):
                types = TypeMap()  # it has learned the new names

            def done() -> Round:
                return self.kept.get(name, first)

            def load() -> Tagger:
                return Tagger(self.load(done()).to(self.device), precision)

            return Teacher.of_tagger(
                load, first.tagset, lambda: str(file_key(self.place(done().number) / WEIGHTS)), types
            )
        if Path(name).is_file() and has_scored_spans(name, reading.encoding):
            return spans_as_teacher(name, reading.encoding, types)
        if Path(name).is_file():
            return labels_as_teacher(store_labels(name, reading, frozenset(), self.cache))
        if (key := (name, labels, reading.map_types)) not in self.models:
            if name == "sample":
                self.models[key] = toy_teacher(types, self.cache, warns=not self.config.sample)
            else:
                self.models[key] = Teacher.load(name, labels, types, self.device, precision)
        return self.models[key]


def pooled(corpora: Sequence[Corpus]) -> Corpus | None:
    """The sentences of all, as one corpus."""
    if len(corpora) < 2:
        return next(iter(corpora), None)
    name = " + ".join(each.name for each in corpora)
    return Corpus(list(chain(*corpora)), name, corpora[0].plain, partial=corpora[0].partial)


def _warn_of_kept_types(stage: Stage, start: TagSet, supplies: list[Supply]) -> None:
    maps = [TypeMap.parse(source.map_types) for source in stage.sources]
    taught = {name for supply in supplies for name in supply.tagset.types}
    if kept := [name for name in start.types if name not in taught and any(each(name) != name for each in maps)]:
        warn(
            f"--map-types does not change {stage.init}, so the new tagger will still find {', '.join(kept)}. "
            "To be rid of that, train the first tagger with the same --map-types."
        )


def _opened(source: Source, context: Context) -> list[Supply]:
    """Their targets are made once, however many rounds train on them."""
    own: dict[str, Any] = {"language": source.language, "teachers": source.teachers}
    return [replace(supply, targets=functools.cache(supply.targets), **own) for supply in source.open(context)]


def reservations(config: Config, cache: Cache, read: Callable[[str], Corpus]) -> Iterator[frozenset[str]]:
    """For each stage, the fingerprints of the sentences that none of its sources may teach."""
    sample = _sampled(config, cache)
    held = functools.cache(lambda path: {fingerprint(words) for each in read(path) for words in _with_parts(each)})
    for number in range(len(config.stages)):
        # What a stage learns reaches the later ones, so their development sentences are kept from it too.
        files = chain(*(stage.dev for stage in config.stages[number:]), config.dev, config.test)
        yield sample.union(*map(held, files))


def _with_parts(sentence: Sentence) -> list[Sequence[str]]:
    """Its words, and those of the shorter sentences that it would be cut into if it came again as raw text."""
    text = running_text(sentence.tokens)
    parts = (text[start:end] for start, end in split_sentences(text))
    return [sentence.tokens, *([part] for part in parts if len(part) >= SHORTEST_PART)]


def _sampled(config: Config, cache: Cache) -> frozenset[str]:
    """The fingerprints of what `xner estimate` drew, among the run's labels. Its other sources leave them out too."""
    labels = [source for source in config.sources if isinstance(source, Labels)]
    if len(labels) == len(config.sources):
        return frozenset()
    return frozenset(chain(*(sample_in(path, source.reading, cache) for source in labels for path in source.files)))


def _clusters(name: str, path: str, stage: Stage, config: Config) -> Clusters:
    table = Clusters.load(path, config.encoding)
    languages = [source.language for source in stage.sources if isinstance(source, Labels) and name == "cluster"]
    if len(table.languages) > 1 and not (config.target_language and all(languages)):
        cure = (
            "each --train file is in: --train-languages"
            if config.target_language
            else "the tagger is for, with --target-language"
        )
        raise InputError(f"{path} has clusters for {', '.join(table.languages)}. Say which {cure}.")
    try:
        for language in {config.target_language, *filter(None, languages)}:
            table.classes([], language)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return table
