"""The folder of a run: claimed at the start, holding finished rounds meanwhile, and the tagger at the end."""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from xner_torch.align.options import ALIGNERS
from xner_torch.data.errors import InputError
from xner_torch.data.files import atomic_directory, atomic_write
from xner_torch.models.network import ENCODERS, MANIFEST, Network
from xner_torch.training.config import Config

CONFIG, METRICS, ROUNDS, LOCK = "config.yaml", "metrics.json", "rounds", ".lock"
PATH_SETTINGS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("bitext", "train", "unlabeled", "dev", "test", "alignments", "noise_model", "init"), ()),
    **dict.fromkeys(("bridge", "dictionary", "alignment_model", "clusters", "native_clusters", "cache_dir"), ()),
    "encoder": tuple(ENCODERS),
    "teacher": ("sample",),
    "aligner": ALIGNERS,
    "pos": ("column",),
}
"""The settings that can be a path, each with its values that never are."""
FREE_TO_CHANGE = ("resume", "threads", "precision", "cache_dir")


@contextmanager
def claimed(config: Config) -> Iterator[Path]:
    """A folder for this run alone: --output, or a new one under runs/. If it is still empty at the end, it goes."""
    output = config.run.output
    if config.run.resume and not output:
        raise InputError("--resume needs the --output of the run that it continues.")
    folder = Path(output).expanduser() if output else None
    existed = bool(folder and folder.exists())
    try:
        folder = folder or _new_folder(config.method.loss or "run")
        folder.mkdir(parents=True, exist_ok=True)
        _require_free(folder, config)
        lock = FileLock(folder / LOCK, timeout=0).acquire()
    except Timeout:
        raise InputError(f"Another run is writing to {folder}. Wait for it, or name another --output.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {folder or 'runs/'} ({error.strerror}). Name another --output.") from error
    try:
        with lock:
            yield folder
    finally:
        (folder / LOCK).unlink(missing_ok=True)
        if not existed:
            with suppress(OSError):
                folder.rmdir()


def _new_folder(label: str) -> Path:
    Path("runs").mkdir(exist_ok=True)
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{label}"
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
        with suppress(FileExistsError):
            folder.mkdir()
            break
    return folder


def _require_free(folder: Path, config: Config) -> None:
    cure = "Name a new folder, or leave --output out to get one under runs/."
    if not (folder / CONFIG).is_file():
        if any(entry.name != LOCK for entry in folder.iterdir()):
            raise InputError(f"--output {folder} is not empty. {cure}")
    elif not config.run.resume:
        more = "" if (folder / MANIFEST).exists() else " To continue that run, add --resume."
        raise InputError(f"--output {folder} holds an earlier run. {cure}{more}")
    else:
        then, now = Config.from_yaml(folder / CONFIG).flat(), repeatable(config).flat()
        changed = [name for name in now if now[name] != then[name] and name not in FREE_TO_CHANGE]
        if changed:
            differences = "; ".join(f"{name} was {then[name]!r} and is {now[name]!r}" for name in changed)
            raise InputError(f"Cannot resume {folder}: {differences}. Repeat its settings, or name another --output.")


def save(folder: Path, place: Path, network: Network, config: Config, metrics: dict[str, Any]) -> None:
    """Write a tagger and its scores to `place`, which is the run's `folder` or a round's inside it.

    It becomes a tagger all at once, when its manifest arrives.
    """
    with atomic_write(folder / CONFIG, overwrite=True) as file:
        file.write(repeatable(config).to_yaml())
    draft = folder / ROUNDS / "draft"
    with atomic_directory(draft, overwrite=True) as temporary:
        network.save(temporary)
        (temporary / METRICS).write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")
    place.mkdir(exist_ok=True)
    for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == MANIFEST):
        shutil.rmtree(place / entry.name, ignore_errors=True)
        entry.replace(place / entry.name)
    draft.rmdir()


def read_metrics(place: Path) -> dict[str, Any]:
    """The scores that `save` wrote."""
    try:
        return json.loads((place / METRICS).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{place / METRICS} is missing or damaged. Train again, with another --output.") from error


def repeatable(config: Config) -> Config:
    """The config for use from any folder: with whole paths, and without this run's output."""

    def whole(name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return [whole(name, each) for each in value]
        is_path = value and value not in PATH_SETTINGS[name] and Path(value).exists()
        return str(Path(value).resolve()) if is_path else value

    flat = config.flat()
    config = config.updated({name: whole(name, flat[name]) for name in PATH_SETTINGS})
    return replace(config, run=replace(config.run, output=None, resume=False))
