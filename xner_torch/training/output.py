"""The folder that a run leaves."""

import json
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from xner_torch.data.errors import InputError
from xner_torch.data.files import atomic_directory
from xner_torch.models.network import Network
from xner_torch.training.config import Config

PATHS = ("bitext", "train", "dev", "test", "alignments", "noise_model", "bridge", "dictionary", "cache_dir")
NAMES_OR_PATHS = {
    "encoder": ("features",),
    "teacher": ("sample",),
    "aligner": ("embedding", "hmm", "ibm1", "ibm4", "ensemble"),
    "alignment_model": (),
}


@contextmanager
def reserved(output: str | None, label: str) -> Iterator[Path]:
    """An empty folder that can be written: `output`, or a new one under runs/. A run that fails leaves none."""
    folder = Path(output).expanduser() if output else None
    if folder and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        holds = "holds an earlier run" if (folder / "config.yaml").exists() else "exists and is not an empty folder"
        raise InputError(f"--output {output} {holds}. Name a new folder, or leave --output out to get one under runs/.")
    if folder and Path.cwd() == folder.resolve():
        raise InputError(f"--output {output} is the working directory. Name a new folder in it.")
    existed = bool(folder and folder.exists())
    try:
        folder = folder or _new_folder(label)
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder.resolve().parent).close()
    except OSError as error:
        raise InputError(f"Cannot write to {folder or 'runs/'} ({error.strerror}). Name another --output.") from error
    try:
        yield folder
    finally:
        if not existed:
            with suppress(OSError):
                folder.rmdir()


def _new_folder(label: str) -> Path:
    stem = f"{time.strftime('%Y%m%d-%H%M%S')}-{label}"
    for number in count(1):
        folder = Path("runs", stem if number == 1 else f"{stem}-{number}")
        if not folder.exists():
            with suppress(FileExistsError):
                folder.mkdir(parents=True)
                break
            Path("runs").mkdir(exist_ok=True)
    return folder


def save_run(folder: Path, network: Network, config: Config, metrics: dict[str, Any]) -> None:
    """The tagger, the config that repeats the run, and the scores: all or nothing."""
    with atomic_directory(folder) as draft:
        network.save(draft)
        (draft / "config.yaml").write_text(repeatable(config).to_yaml(), encoding="utf-8")
        (draft / "metrics.json").write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")


def repeatable(config: Config) -> Config:
    """The config for use from any folder: with whole paths, and without this run's output."""

    def whole(name: str, value: Any) -> Any:
        if isinstance(value, tuple):
            return [whole(name, each) for each in value]
        is_path = value and value not in NAMES_OR_PATHS.get(name, ()) and Path(value).exists()
        return str(Path(value).absolute()) if is_path else value

    flat = config.flat()
    config = config.updated({name: whole(name, flat[name]) for name in (*PATHS, *NAMES_OR_PATHS)})
    return replace(config, run=replace(config.run, output=None))
