"""Flags, which are the short way to write a run. They are also the top-level keys of a config."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from itertools import compress
from typing import Any, Literal, get_type_hints

from xner_torch.align.options import AlignOptions
from xner_torch.data.options import ReadOptions
from xner_torch.errors import InputError
from xner_torch.models.templates import FeatureOptions
from xner_torch.settings import Weight, defaults_of, flag_of
from xner_torch.supervision.bitext import PairOptions, ProjectionOptions, TeacherOptions
from xner_torch.supervision.partial import PartialOptions
from xner_torch.supervision.pseudo import SelfTrainingOptions
from xner_torch.supervision.translation_columns import TranslationOptions
from xner_torch.training import options

Written = dict[str, Any]
"""A stage or a source, as a config has it."""
OF_SELF_TRAINING = ("pseudo_labels", "sentence_threshold", "token_threshold")
KIND_OF = {
    "train": "labels",
    "partial": "partial",
    "bitext": "bitext",
    "translate_text": "translated_text",
    "translate_labels": "translated_labels",
    "unlabeled": "text",
}
"""The kind of source that each of these flags writes."""


@dataclass(frozen=True)
class DataFlags:
    """What to learn from. With none of these, the run uses a small English-Spanish sample."""

    bitext: tuple[str, ...] = ()
    """The source (English) side and the target side, a sentence a line; or one file that holds both."""
    train: tuple[str, ...] = ()
    """Labelled files, in any language."""
    unlabeled: tuple[str, ...] = ()
    """Raw or tokenised text in the target language, which the tagger so far labels for the next one."""
    partial: tuple[str, ...] = ()
    """Partly labelled files, in which a tag may be ? for unknown, or a set such as B-PER|B-ORG."""
    gazetteer: str | None = None
    """A file of names and their types. It labels the unknown words of --partial, or else --unlabeled or the bitext."""
    distill: str | None = None
    """A tagger of the target language. Learn its probabilities on --unlabeled, as a rule with --encoder features."""
    translate_text: str | None = None
    """Raw text in the target language. --translator makes a bitext of it."""
    translate_labels: str | None = None
    """Labelled text in the source language. --translator makes a bitext of it, and its labels are the teacher."""
    train_weights: tuple[Weight, ...] = ()
    """The weight of each --train file's loss. 1 by default."""
    train_languages: tuple[str, ...] = ()
    """The language code of each --train file, which picks its clusters. The target language by default."""


@dataclass(frozen=True)
class LossFlags:
    """The loss of a bitext, and the weights of the losses."""

    loss: Literal["ge_soft", "ge_hard", "ge_kl", "project", "transfer", "nll", "partial"] | None = None
    """How a bitext is used. ge_soft (default for features): squared error against projected probabilities. ge_hard:
    against each word's likeliest tag. ge_kl (default for a transformer): KL divergence. project: likelihood of the
    projected best path. transfer: likelihood of the teacher's tags on the source side. Without a bitext: nll, or
    partial."""
    bitext_weight: Weight = 1.0
    """The weight of the bitext's loss."""
    partial_weight: Weight = 1.0
    """The weight of the loss on --partial files and on the matches of a --gazetteer."""
    unlabeled_weight: Weight = 1.0
    """The weight of the loss on --unlabeled."""


@dataclass(frozen=True)
class Flags:
    """All flags. `--config FILE` takes the same keys from YAML, or from a shipped recipe by its name; flags win."""

    data: DataFlags = field(default_factory=DataFlags)
    scoring: options.ScoringOptions = field(default_factory=options.ScoringOptions)
    model: options.ModelOptions = field(default_factory=options.ModelOptions)
    losses: LossFlags = field(default_factory=LossFlags)
    teachers: TeacherOptions = field(default_factory=TeacherOptions)
    projecting: ProjectionOptions = field(default_factory=ProjectionOptions)
    pairs: PairOptions = field(default_factory=PairOptions)
    alignment: AlignOptions = field(default_factory=AlignOptions)
    self_training: SelfTrainingOptions = field(default_factory=SelfTrainingOptions)
    partial_labels: PartialOptions = field(default_factory=PartialOptions)
    guidance: options.GuidanceOptions = field(default_factory=options.GuidanceOptions)
    translation: TranslationOptions = field(default_factory=TranslationOptions)
    columns: options.ColumnOptions = field(default_factory=options.ColumnOptions)
    features: FeatureOptions = field(default_factory=FeatureOptions)
    learning: options.LearnerOptions = field(default_factory=options.LearnerOptions)
    loop: options.LoopOptions = field(default_factory=options.LoopOptions)
    run: options.RunOptions = field(default_factory=options.RunOptions)
    reading: ReadOptions = field(default_factory=ReadOptions)


GROUPS = {name: group for group in get_type_hints(Flags).values() for name in defaults_of(group)}
"""For each flag, the dataclass that has it."""


def expand(stages: list[Written], given: Mapping[str, Any]) -> None:
    """Put the files that flags name into the stages.

    Where the stages have sources of a flag's kind, those get its files. Otherwise the last stage gets a new source.
    """
    last = stages[-1]

    def found(kind: str, test: Callable[[Written], Any] = bool) -> list[Written]:
        return [each for stage in stages for each in stage["sources"] if each.get("kind") == kind and test(each)]

    def give(flag: str, *others: Written) -> None:
        if flag not in given:
            return
        sources, files = [*found(KIND_OF[flag], lambda each: heeds(each, flag)), *others], given[flag]
        _require_alike(flag, [[source] for source in sources])
        last["sources"] += [{"kind": KIND_OF[flag], "files": files}] if not sources and files else []
        for source in sources:
            source["files"] = files
        _remove(stages, [] if files else sources)

    def gazetteers(raw: bool) -> list[Written]:
        return found("gazetteer", lambda each: each.get("files") and (str(each.get("raw")).lower() == "true") == raw)

    labels = [[each for each in stage["sources"] if each.get("kind") == "labels"] for stage in stages]
    if "train" in given:
        _require_alike("train", filter(None, labels))
    for stage in list(compress(stages, labels)) or [last]:
        _give_labels(stage, given)
    give("partial", *gazetteers(raw=False))
    for flag in ("bitext", "translate_text", "translate_labels"):
        give(flag)
    give("unlabeled", *gazetteers(raw=True))
    for source in found("bitext", lambda each: "unlabeled" in given and each.get("like")):
        source["like"] = given["unlabeled"]
    for stage in stages if given.get("init") else ():
        _replace_start(stage.get("init"), given["init"], stages)
    texts = [each for each in last["sources"] if each.get("kind") == "text"]

    if not given.get("gazetteer", True):
        _remove(stages, found("gazetteer"))
    elif "gazetteer" in given and not found("gazetteer"):
        for source in found("partial"):
            source["kind"] = "gazetteer"
        if not found("gazetteer"):
            last["sources"] += [{"kind": "gazetteer"} | ({"files": texts[0]["files"], "raw": True} if texts else {})]

    if teacher := given.get("distill"):
        if not texts:
            raise InputError("--distill needs text for that tagger to tag. Add --unlabeled FILE.")
        if given.get("rounds") and not texts[0].get("teacher"):
            last["sources"].append(dict(texts[0]))
            texts[0]["ignores"] = OF_SELF_TRAINING
        texts[0]["teacher"] = teacher

    makes_a_bitext = found("translated_text") or found("translated_labels")
    if given.get("translator") and not makes_a_bitext and not any("translation" in stage for stage in stages):
        last["translation"] = {}


def _replace_start(old: str | None, new: str, stages: list[Written]) -> None:
    """The tagger that --init replaces also stops giving a second opinion and teaching the raw text."""
    if not old or any(old == stage.get("name") for stage in stages):
        return
    for source in (source for stage in stages for source in stage["sources"]):
        if source.get("second_opinion") == old:
            source["second_opinion"] = new
        if source.get("kind") == "text" and old in listed(source.get("teacher")):
            source["teacher"] = [new if name == old else name for name in listed(source["teacher"])]


def heeds(owner: Written, flag: str) -> bool:
    """Whether a flag applies to a stage or a source."""
    return not {flag, "all"} & {str(name).replace("-", "_") for name in listed(owner.get("ignores"))}


def require_one_place(stages: list[Written], beside: Mapping[str, Any], origin: str) -> None:
    """The files of a key `beside` the stages would take the place of their sources' files, which nothing would read."""
    kinds = [source.get("kind") for stage in stages for source in stage["sources"] if source.get("files")]
    for flag, kind in KIND_OF.items():
        if beside.get(flag) and kind in kinds:
            raise InputError(f"{origin}both `{flag}` and a source of the kind {kind} name files. Make each a source.")


def _require_alike(flag: str, places: Iterable[list[Written]]) -> None:
    if len({str([listed(source.get("files")) for source in sources]) for sources in places}) > 1:
        raise InputError(
            f"{flag_of(flag)} could replace any of several sources in the config. Edit the config instead."
        )


def _give_labels(stage: Written, given: Mapping[str, Any]) -> None:
    """A source for each file, with the settings of the one that it replaces."""
    each_file = {"weight": "train_weights", "language": "train_languages"}
    if "train" not in given and not any(map(given.get, each_file.values())):
        return
    old = [source for source in stage["sources"] if source.get("kind") == "labels"]
    before = [source | {"files": path} for source in old for path in listed(source.get("files"))]
    files = given.get("train", [source["files"] for source in before])
    models = before or old or [{"kind": "labels"}]
    new = [models[min(number, len(models) - 1)] | {"files": path} for number, path in enumerate(files)]
    for key, flag in each_file.items():
        if values := given.get(flag):
            if len(values) != len(new):
                raise InputError(f"{flag_of(flag)} needs one value for each --train file, not {len(values)}.")
            new = [source | {key: value} for source, value in zip(new, values, strict=True)]
    stage["sources"] = new + [source for source in stage["sources"] if source.get("kind") != "labels"]


def _remove(stages: list[Written], sources: list[Written]) -> None:
    for stage in stages:
        stage["sources"] = [source for source in stage["sources"] if source not in sources]


def listed(value: Any) -> list[Any]:
    """Where a config wants a list, a single value stands for a list of one."""
    return list(value) if isinstance(value, list | tuple) else [] if value is None else [value]
