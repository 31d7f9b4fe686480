"""From a config and flags to the settings of a run. Each given setting goes to its owners, or is refused."""

import difflib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from xner_torch.data.files import PathLike
from xner_torch.errors import InputError
from xner_torch.settings import Settings, Student, checked, defaults_of, flag_of
from xner_torch.supervision import Source
from xner_torch.supervision.source import KINDS
from xner_torch.supervision.translation_columns import TranslationColumns
from xner_torch.tagging.shipping.contents import is_run
from xner_torch.training.config import FREE_TO_CHANGE, RECIPES, SAMPLE, Config, find_config, read_config
from xner_torch.training.flags import (
    GROUPS,
    OF_SELF_TRAINING,
    DataFlags,
    Written,
    expand,
    heeds,
    listed,
    require_one_place,
)
from xner_torch.training.options import ColumnOptions
from xner_torch.training.output import CONFIG
from xner_torch.training.plan import choose_encoder, planned
from xner_torch.training.stage import Stage

S = TypeVar("S", bound=Settings)
SAMPLE_FILES = {"bitext": (f"{SAMPLE}/bitext.en", f"{SAMPLE}/bitext.es"), "test": (f"{SAMPLE}/test.conll",)}
OF_FORMAT_1: dict[str, Any] = {"respelled_share": 0}
"""What format 1 did, in settings that it did not have."""


def resolve(config: PathLike | None = None, *more_labels: Written, **flags: Any) -> Config:
    """The settings of a run, from a YAML file or a recipe and from flags, which win.

    Files are not checked here. Only their first lines are read, where their language decides the stages or the encoder.
    A value in a stage or a source wins over one at the top of the file. `stages` or `sources` among the flags replace
    the file's. `more_labels` are sources for the last stage, which follow those of the kind labels that it has.
    """
    path = find_config(config) if config else None
    written, origin = read_config(path) if path else {}, f"{path}: " if path else ""
    version = written.pop("format_version", None)
    written = _of_format_1(path, written) if path and version == "1" else written
    if old_run := _resumed_of_format_1(written | flags):
        recipe = path and path.resolve().parent == RECIPES
        written = _defaults_of_format_1(old_run) | {
            k: v for k, v in written.items() if not (recipe and (k, v) == ("encoder", "auto"))
        }
        written.pop("max_sentences", None)
    in_file, in_flags = _stages_of(written, origin), _stages_of(flags, "")
    stages = in_flags or in_file or [{"sources": []}]
    top, flags = _checked(written, origin), _checked(flags, "")
    require_one_place(stages, top | flags if in_flags else top, origin * (not in_flags))

    repeats = flags.keys() <= set(FREE_TO_CHANGE)
    # A recipe serves many kinds of run, and a saved config was written for a run that the flags may change.
    general = bool(path) and (
        Path(path or "").resolve().parent == RECIPES or version == "1" or bool(version and not repeats)
    )
    sample = not more_labels and not _names_data(stages, top | flags)
    flags |= SAMPLE_FILES if sample else {}
    expand(stages, top | flags)
    sources = stages[-1]["sources"]
    if version:  # a saved bitext without files was the sample, which gives way to any data
        sources[:] = [source for source in sources if source.get("kind") != "bitext" or source.get("files")]
    place = max((number + 1 for number, source in enumerate(sources) if source.get("kind") == "labels"), default=0)
    sources[place:place] = more_labels
    choose_encoder(stages, top, flags)
    if not (in_flags or in_file or version or old_run or more_labels or sample or "translation" in stages[0]):
        student = _Dealer(top, flags, False, False, origin).make(Stage, {}, "").student_after({}, translates=False)
        stages = planned(sources, top | flags, student)
    dealer = _Dealer(top, flags, strict=bool(in_flags) or not general, repeats=repeats, origin=origin * (not in_flags))
    run = dealer.make(Config, {}, "")
    run = replace(run, stages=_stages(stages, dealer, run, bool(more_labels)), sample=sample, given=top | flags)
    run = dealer.settle(run, {}, run.stages[-1].student, "")
    dealer.require_taken(flags if general else top | flags, run)
    return run


def _stages(written: list[Written], dealer: "_Dealer", run: Config, sampled: bool) -> tuple[Stage, ...]:
    names = [str(stage["name"]) for stage in written if stage.get("name")]
    stages: list[Stage] = []
    for number, own in enumerate(written, 1):
        where = f"stage {own.get('name') or number}: " if len(written) > 1 else ""
        sources, translation = own.pop("sources"), own.pop("translation", None)
        stage = dealer.make(Stage, own, where)
        if own.get("init") in names:  # --init is where the run starts, and leaves the chain of stages whole
            stage = replace(stage, init=own["init"])
        earlier = {each.name: each.student for each in stages if each.name}
        _require_earlier([stage.init], names, earlier, where)
        student = stage.student_after(earlier, translation is not None)
        parts: list[tuple[type[Settings], Written]] = [(_kind(source, where), source) for source in sources]
        parts += [] if translation is None else [(TranslationColumns, _mapping(translation, f"{where}translation"))]
        owners: list[Any] = [dealer.settle(dealer.make(*part, where), part[1], student, where) for part in parts]
        _require_earlier([name for owner in owners for name in owner.teachers], names, earlier, where)
        has_dev = bool(stage.dev or (run.dev and number == len(written)))
        translates = None if translation is None else owners.pop()
        stage = replace(stage, sources=tuple(owners), translation=translates, student=student, has_dev=has_dev)
        stage = replace(stage, sampled=sampled and number == len(written))
        stages.append(dealer.settle(stage, own, student, where))
        if stage.name in earlier:
            raise InputError(f"Two stages are called {stage.name}. Give each a name of its own.")
        if all(source.is_self_training for source in owners) and not (owners and stage.init):
            cure = (
                "Raw text needs a `teacher`, or other sources."
                if owners and where
                else "Add --bitext SRC TGT, or --train FILE."
            )
            raise InputError(f"{where}There is nothing to train on. {cure}")
    taken = {name for stage in stages for name in (stage.init, *stage.teachers)}
    if lost := [
        stage.name or str(number) for number, stage in enumerate(stages[:-1], 1) if stage.name not in taken - {None}
    ]:
        raise InputError(f"No later stage uses stage {lost[0]}. Give it a `name`, and name it in `init` or `teacher`.")
    if stages[-1].dev and run.dev:
        raise InputError("The run's `dev` chooses the weights of the last stage, which has a `dev` too. Keep one.")
    return tuple(stages)


@dataclass
class _Dealer:
    """Hands the top-level settings to all that own them, and notes which of them have an effect."""

    top: dict[str, Any]
    flags: dict[str, Any]
    strict: bool
    """Whether to refuse an idle setting of a stage or a source."""
    repeats: bool
    """Whether what an earlier run chose still holds."""
    origin: str
    taken: set[str] = field(default_factory=set)
    reasons: dict[str, str] = field(default_factory=dict)

    def make(self, kind: type[S], own: Written, where: str) -> S:
        names = {key: name for key, name in kind.flag_names().items() if heeds(own, name)}
        if (self.top | self.flags).get("loss") in ("nll", "partial"):  # those are no losses of a bitext
            names = {key: name for key, name in names.items() if name != "loss"}
        top, flags = (
            {key: given[name] for key, name in names.items() if name in given} for given in (self.top, self.flags)
        )
        chosen = _mapping(own.get("chosen", {}), f"{where}chosen") if self.repeats else {}
        own = {key: value for key, value in own.items() if key not in ("kind", "chosen")}
        _require_known([*own, *chosen], defaults_of(kind), f"{self.origin}{where}", f" in {kind.title()}")
        try:
            return kind.of(top | own | flags).choosing(**{key: checked(kind, key, chosen[key]) for key in chosen})
        except InputError as error:
            raise InputError(f"{self.origin}{where}{error}") from None

    def settle(self, owner: S, own: Written, student: Student, where: str) -> S:
        """With its defaults chosen, and without the values that can have no effect."""
        try:
            owner = owner.resolved(student)
        except InputError as error:
            raise InputError(f"{where}{error}") from None
        unused, names, defaults = owner.unused(student), owner.flag_names(), defaults_of(type(owner))
        names = {key: name for key, name in names.items() if heeds(own, name)}
        self.taken |= {name for key, name in names.items() if key not in unused}
        self.reasons = {names[key]: reason for key, reason in unused.items() if key in names} | self.reasons
        for key in own.keys() & unused.keys() if self.strict else ():
            if _asks_for_something(checked(type(owner), key, own[key]), defaults[key]):
                raise InputError(
                    f"{self.origin}{where}`{key}` has no effect in {owner.title()}: {unused[key]}. Drop it."
                )
        return replace(owner, **{key: defaults[key] for key in unused})

    def require_taken(self, given: Mapping[str, Any], run: Config) -> None:
        loss, losses = given.get("loss"), {source.loss for source in run.sources}
        if loss in ("nll", "partial") and any(source.projects for source in run.sources):
            raise InputError(f"--loss {loss} cannot use a bitext. Drop it, or choose --loss ge_soft.")
        if loss == "partial" and loss not in losses:
            raise InputError("--loss partial learns from partly labelled text. Add --partial FILE.")
        taken = {*self.taken, *defaults_of(DataFlags), *["loss"] * (loss in ("nll", "partial"))}
        for name, value in given.items():
            if name not in taken and _asks_for_something(value, defaults_of(GROUPS[name])[name]):
                kinds: list[type[Settings]] = [*KINDS.values(), TranslationColumns]
                needs = [kind.needs for kind in kinds if name in kind.flag_names().values()]
                reason = self.reasons.get(name) or f"it needs {needs[0]}"
                raise InputError(
                    f"{self.origin * (name not in self.flags)}{flag_of(name, value)} has no effect: {reason}. Drop it."
                )


def _asks_for_something(value: Any, default: Any) -> bool:
    """Turning off what is not there anyway is no mistake."""
    return bool(value) or (value is False and default is True)


def _stages_of(settings: dict[str, Any], origin: str) -> list[Written]:
    """Takes `stages`, or the `sources` of a single stage, out of the settings."""
    stages, sources = settings.pop("stages", None), settings.pop("sources", None)
    if stages and sources:
        raise InputError(f"{origin}there are both `stages` and `sources`. Put the sources into a stage.")
    found = [_mapping(stage, f"{origin}each stage") for stage in listed(stages or (sources and {"sources": sources}))]
    return [
        stage | {"sources": [_mapping(each, f"{origin}each source") for each in listed(stage.get("sources"))]}
        for stage in found
    ]


def _mapping(value: Any, what: str) -> Written:
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be settings, such as {{kind: labels, files: [train.conll]}}, not {value!r:.60}.")
    return {str(key).replace("-", "_"): each for key, each in value.items()}


def _checked(settings: Mapping[str, Any], origin: str) -> dict[str, Any]:
    settings = _mapping(settings, origin)
    _require_known(settings, GROUPS, origin, "")
    try:
        return {name: checked(GROUPS[name], name, value) for name, value in settings.items()}
    except InputError as error:
        raise InputError(f"{origin}{error}") from None


def _require_known(keys: Collection[str], known: Collection[str], origin: str, place: str) -> None:
    for key in keys:
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            cure = f"Did you mean {close[0]}?" if close else "See `xner train --help`."
            raise InputError(f"{origin}there is no setting {key!r}{place}. {cure}")


def _kind(source: Written, where: str) -> type[Source]:
    if (kind := str(source.get("kind"))) not in KINDS:
        raise InputError(f"{where}A source's `kind` cannot be {source.get('kind')!r}. Choose from: {', '.join(KINDS)}.")
    return KINDS[kind]


def _require_earlier(named: list[Any], stages: list[str], earlier: Collection[str], where: str) -> None:
    if later := [name for name in named if name in stages and name not in earlier]:
        raise InputError(f"{where}The stage {later[0]} is not trained yet. Name a stage that comes before this one.")


def _names_data(stages: list[Written], given: Mapping[str, Any]) -> bool:
    flags = *defaults_of(DataFlags), "dev", "test", "alignments", "translator"
    sources = [source for stage in stages for source in stage["sources"]]
    return any(map(given.get, flags)) or any(each.get("files") or each.get("kind") != "bitext" for each in sources)


def _of_format_1(path: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """A config of format 1 is a list of all flags. The commits of its hub models are in the run's record beside it."""
    if settings.get("distill") and settings.get("rounds") in (None, "0"):
        settings = {name: value for name, value in settings.items() if name not in OF_SELF_TRAINING}
    with suppress(OSError, ValueError, KeyError, TypeError):
        models = json.loads(path.with_name("run.json").read_bytes())["models"]
        settings |= {name: pin for name, pin in models.items() if pin.rpartition("@")[0] == settings.get(name)}
    defaults = _defaults_of_format_1(settings)
    return settings | {name: value for name, value in defaults.items() if settings.get(name) is None}


def _defaults_of_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """What a run of format 1 did with the settings that it left open or did not have, where that has changed."""
    loss, features = settings.get("loss"), settings.get("encoder") in ("features", "clusters")
    if loss == "ge_soft" and not features:
        return OF_FORMAT_1 | {"source_share": 0, "guess_names": False}
    if loss == "ge_kl" and features:
        columns = any(map(settings.get, defaults_of(ColumnOptions)))
        guesses = {"guess_names": True} if settings.get("projection") != "word" else {}
        return OF_FORMAT_1 | guesses | ({} if columns else {"source_share": 0.5})
    return OF_FORMAT_1


def _resumed_of_format_1(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The config of such a run, if one is resumed. It goes on in one stage, with the defaults that it began with."""
    saved = Path(str(settings.get("output"))).expanduser() / CONFIG
    resumes = str(settings.get("resume")).lower() == "true" and is_run(saved.parent)
    began = read_config(saved) if resumes else {}
    return began if began.get("format_version") == "1" else {}
