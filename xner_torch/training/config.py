"""The settings of a whole run, and their form in YAML."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import yaml

from xner_torch.data.files import PathLike, read_lines
from xner_torch.data.options import ReadOptions
from xner_torch.errors import InputError
from xner_torch.settings import NO_SETTING, Settings, Student, defaults_of
from xner_torch.supervision import Source
from xner_torch.supervision.translated import require_language
from xner_torch.training.options import RunOptions, ScoringOptions
from xner_torch.training.stage import Stage

FORMAT_VERSION = 2
PACKAGE = Path(__file__).parents[1]
SAMPLE = PACKAGE / "sample"
RECIPES = PACKAGE / "configs" if (PACKAGE / "configs").is_dir() else PACKAGE.parent / "configs"
"""A wheel holds the recipes inside the package, and a checkout beside it."""
FREE_TO_CHANGE = (
    *("output", "resume", "threads", "precision", "cache_dir"),
    *("accumulation", "gradient_checkpointing", "save_every", "trackers"),
)
"""The settings that change a run's result by no more than rounding."""


@dataclass(frozen=True, kw_only=True)
class Config(Settings, ReadOptions, RunOptions, ScoringOptions):
    """What `resolve` gives. Its options for reading are those of the development and test files."""

    stages: tuple[Stage, ...] = field(default=(), metadata=NO_SETTING)
    sample: bool = field(default=False, metadata=NO_SETTING)
    """Whether the user named no data, so that the run has the package's sample."""
    given: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False, metadata=NO_SETTING)
    """The flags, and the top-level keys of the file."""

    @property
    def reading(self) -> ReadOptions:
        return self.part(ReadOptions)

    @property
    def sources(self) -> list[Source]:
        return [source for stage in self.stages for source in stage.sources]

    def resolved(self, student: Student) -> Self:
        for owner, _ in self.owners():
            if translator := getattr(owner, "translator", None):
                require_language(translator, getattr(owner, "language", None) or self.target_language)
        return self

    def unused(self, student: Student) -> dict[str, str]:
        unused = {}
        if not (self.dev or self.test or any(stage.dev for stage in self.stages)):
            unused = dict.fromkeys(defaults_of(ReadOptions).keys() - {"encoding"}, "no file is read with it")
        models = [stage.student.is_transformer or stage.student.reads_columns for stage in self.stages]
        if self.precision != "fp32" and not any(models + [each.projects or each.teachers for each in self.sources]):
            unused["precision"] = "the run has no transformer"
        return unused

    def owners(self) -> Iterator[tuple[Settings, Stage]]:
        """All that have settings, each with its stage. The run itself goes with the last."""
        for stage in self.stages:
            yield from ((owner, stage) for owner in (*stage.sources, stage.translation, stage) if owner)
        yield self, self.stages[-1]

    def mapped(self, change: Callable[[Any, Stage], Any]) -> "Config":
        """With each of the `owners` changed, in that order."""

        def changed(stage: Stage) -> Stage:
            sources = tuple(change(source, stage) for source in stage.sources)
            translation = stage.translation and change(stage.translation, stage)
            return change(replace(stage, sources=sources, translation=translation), stage)

        return change(replace(self, stages=tuple(map(changed, self.stages))), self.stages[-1])

    def as_dict(self) -> dict[str, Any]:
        """Every setting that has an effect. Those that the run filled in are under `chosen`."""

        def described(owner: Settings, stage: Stage, **first: Any) -> dict[str, Any]:
            values = first | owner.in_use(stage.student)
            chosen = {name: values.pop(name) for name in owner.chosen if name in values}
            return values | ({"chosen": chosen} if chosen else {})

        stages = [
            described(stage, stage, name=None)
            | {"sources": [described(source, stage, kind=source.kind, files=()) for source in stage.sources]}
            | ({"translation": described(stage.translation, stage)} if stage.translation else {})
            for stage in self.stages
        ]
        return {"format_version": FORMAT_VERSION, **described(self, self.stages[-1]), "stages": stages}

    def to_yaml(self) -> str:
        """What `resolve` reads."""
        return yaml.dump(self.as_dict(), Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=120)


def find_config(name: PathLike) -> Path:
    """A file, or a shipped recipe by its name."""
    if (path := Path(name).expanduser()).is_file():
        return path
    recipes = {recipe.stem: recipe for recipe in sorted(RECIPES.glob("*.yaml"))}
    if path.stem in recipes and str(path.parent) in (".", "configs"):
        return recipes[path.stem]
    raise InputError(f"--config {path}: no such file. Name a YAML file, or a recipe: {', '.join(recipes)}.")


def read_config(path: Path) -> dict[str, Any]:
    """The settings in a file as they are written, with each value as text."""
    try:
        settings = yaml.load("\n".join(read_lines(path)), _Loader) or {}
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f"{path}, line {mark.line + 1}" if mark else path
        raise InputError(f"{where}: not YAML ({getattr(error, 'problem', error)}). Write `key: value`.") from error
    if not isinstance(settings, dict):
        raise InputError(f"{path} holds no settings. Write one `key: value` a line, such as `loss: ge_soft`.")
    if (version := settings.get("format_version", "1")) not in map(str, range(1, FORMAT_VERSION + 1)):
        raise InputError(f"{path} has format {version}, from a newer xner-torch. Upgrade.")
    return settings


class _Loader(yaml.BaseLoader):
    """Leaves each value as text for its setting's type to read: to YAML, the code of Norwegian means false."""

    def construct_scalar(self, node: Any) -> Any:
        return None if node.style is None and node.value in ("", "null", "~") else super().construct_scalar(node)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [str(key.value).replace("-", "_") for key, _ in node.value]
        for number, (key, _) in enumerate(node.value):
            if keys[number] in keys[:number]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is set twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    """Writes a value out wherever it occurs, so that it can be edited in one place alone."""

    def ignore_aliases(self, data: Any) -> bool:
        return True
