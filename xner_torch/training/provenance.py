"""What a run is made from, besides its settings: files, models and versions."""

import platform
from collections.abc import Callable, Iterable
from dataclasses import replace
from importlib import metadata
from pathlib import Path
from typing import Any

from xner_torch.align.options import ALIGNERS
from xner_torch.cache import file_key
from xner_torch.models.network import ENCODERS
from xner_torch.pretrained.loading import pinned, revision
from xner_torch.settings import Settings
from xner_torch.training.config import Config
from xner_torch.training.flags import listed
from xner_torch.training.stage import Stage
from xner_torch.translation.loading import kind_of

FORMAT_VERSION = 2
PACKAGES = ("xner-torch", "torch", "transformers", "tokenizers", "accelerate", "datasets", "numba", "numpy")
FILES = (
    "files",
    "names",
    "like",
    "dev",
    "test",
    "alignments",
    "noise_model",
    "bridge",
    "dictionary",
    "clusters",
    "native_clusters",
)
MODELS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("init", "second_opinion", "alignment_model", "translator"), ()),
    "encoder": tuple(ENCODERS),
    "teacher": ("sample",),
    "aligner": ALIGNERS,
    "pos": ("column",),
}
"""The settings that name models, each with its values that name none."""


def with_pins(config: Config, known: dict[str, str] | None = None) -> Config:
    """With each hub model as name@commit. It stops at a name that is not to be found, and downloads no weights.

    known: pins to use, by name. New ones are added to it.
    """
    pins = {} if known is None else known

    def pin(setting: str, name: str) -> str:
        is_local = setting in FILES or setting == "aligner" or Path(name).exists()
        if is_local or (setting == "translator" and kind_of(name) != "model"):
            return name
        return pins.get(name) or pins.setdefault(name, pinned(name, _role(setting)))

    return _renamed(config, pin)


def repeatable(config: Config) -> Config:
    """The config for use from any folder: with whole paths, and without this run's output."""

    def whole(_: str, name: str) -> str:
        return str(Path(name).resolve()) if Path(name).is_file() or Path(name).is_dir() else name

    if config.sample:  # it is found wherever the package is installed
        config = replace(
            config.mapped(lambda owner, _: replace(owner, files=()) if hasattr(owner, "files") else owner), test=()
        )
    cache = config.cache_dir and str(Path(config.cache_dir).resolve())
    return replace(_renamed(config, whole), output=None, resume=False, cache_dir=cache)


def fingerprints(config: Config, owners: Iterable[tuple[Settings, Stage]] | None = None) -> dict[str, str]:
    """A hash of each file and local model that the run names, or that these `owners` do, by its whole path."""
    found: dict[str, str] = {}
    for owner, stage in config.owners() if owners is None else owners:
        for setting, names in _named(owner, stage, config).items():
            for path in map(Path, names):
                key = revision(path, _role(setting)) if setting in MODELS and path.is_dir() else file_key(path)
                found |= {str(path.resolve()): key} if key else {}
    return found


def provenance(config: Config) -> dict[str, Any]:
    """The content of run.json."""
    versions = {"python": platform.python_version()} | {name: metadata.version(name) for name in PACKAGES}
    return {"format_version": FORMAT_VERSION, "data": fingerprints(config), "versions": versions}


def _named(owner: Settings, stage: Stage, config: Config) -> dict[str, list[str]]:
    """The files and models that an owner uses, by setting."""
    stages = [each.name for each in config.stages]
    return {
        setting: [
            name
            for name in listed(value)
            if name
            and name not in MODELS.get(setting, ())
            and (setting not in ("init", "teacher", "second_opinion") or name not in stages)
        ]
        for setting, value in owner.in_use(stage.student).items()
        if setting in FILES or setting in MODELS
    }


def _renamed(config: Config, rename: Callable[[str, str], str]) -> Config:
    def changed(owner: Settings, stage: Stage) -> Settings:
        for setting, names in _named(owner, stage, config).items():
            value = getattr(owner, setting)
            new = tuple(rename(setting, name) if name in names else name for name in listed(value))
            owner = replace(owner, **{setting: new if isinstance(value, tuple) else new[0]}) if names else owner  # type: ignore[arg-type]
        return owner

    return config.mapped(changed)


def _role(setting: str) -> str:
    """What an error calls the model."""
    return f"tagger for --{setting}" if setting in ("init", "pos") else setting.replace("_", " ")
