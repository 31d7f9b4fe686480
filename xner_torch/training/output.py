"""The folder of a run: claimed at the start, holding checkpoints and rounds meanwhile, and the tagger at the end."""

import json
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from xner_torch.cache import Cache
from xner_torch.data.atomic import atomic_directory, atomic_write
from xner_torch.errors import InputError
from xner_torch.models.network import MANIFEST, Network, is_tagger
from xner_torch.tagging.shipping.card import write_card
from xner_torch.training.checkpoints import Checkpoints
from xner_torch.training.config import Config, read_config
from xner_torch.training.provenance import FORMAT_VERSION, fingerprints, provenance, repeatable

CONFIG, RECORD, METRICS, LOG, LOCK = "config.yaml", "run.json", "metrics.json", "log.jsonl", ".lock"
ROUNDS, CHECKPOINTS = "rounds", "checkpoints"


@contextmanager
def claimed(config: Config) -> Iterator[Path]:
    """A folder for this run alone: --output, or a new one under runs/. A run that gets nowhere leaves nothing."""
    if config.resume and not config.output:
        raise InputError("--resume needs the --output of the run that it continues.")
    folder = Path(config.output) if config.output else None
    existed = bool(folder and folder.exists())
    with ExitStack() as stack:
        try:
            folder = folder or _new_folder(max(config.sources, key=lambda source: source.projects).loss)
            folder.mkdir(parents=True, exist_ok=True)
            if not existed:
                stack.callback(_remove_if_empty, folder)
            stack.enter_context(FileLock(folder / LOCK, timeout=0))
        except Timeout:
            raise InputError(f"Another run is writing to {folder}. Wait for it, or name another --output.") from None
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder or 'runs/'} ({error.strerror}). Name another --output."
            ) from error
        stack.callback((folder / LOCK).unlink, missing_ok=True)
        _require_free(folder, config)
        stack.callback(_tidy, folder)
        yield folder


def begin(folder: Path, config: Config) -> None:
    """Record what the run is made from, unless it is going on from an earlier start."""
    if not has_progress(folder):
        _write(folder / RECORD, json.dumps(provenance(config), indent=2) + "\n")
        _write(folder / CONFIG, repeatable(config).to_yaml())


def save(place: Path, network: Network, metrics: dict[str, Any], card: str | None = None) -> None:
    """Write a tagger and its scores to a folder of their own."""
    shutil.rmtree(place, ignore_errors=True)
    try:
        with atomic_directory(place) as draft:
            network.save(draft)
            (draft / METRICS).write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")
            if card:
                write_card(draft, card)
    except (InputError, OSError) as error:
        raise InputError(f"Cannot save the tagger. {error} Then add --resume.") from error


def finish(folder: Path, config: Config, network: Network, metrics: dict[str, Any], card: str) -> None:
    """Make the run's folder a tagger. It becomes one all at once, when the manifest arrives."""
    save(result := folder / ROUNDS / "result", network, metrics, card)
    _write(folder / CONFIG, repeatable(config).to_yaml())
    for entry in sorted(result.iterdir(), key=lambda entry: entry.name == MANIFEST):
        shutil.rmtree(folder / entry.name, ignore_errors=True)
        entry.replace(folder / entry.name)


def read_metrics(place: Path) -> dict[str, Any]:
    """The scores that `save` wrote."""
    try:
        return json.loads((place / METRICS).read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{place / METRICS} is missing or damaged. Train again, with another --output.") from error


def has_progress(folder: Path) -> bool:
    """Whether there is anything to go on from."""
    places = [folder, *(folder / ROUNDS).glob("[0-9]*")]
    return any(map(is_tagger, places)) or bool(Checkpoints(folder / CHECKPOINTS).saved())


def changed_files(folder: Path, config: Config) -> list[str]:
    """The files and local models that are no longer what the run read."""
    record = _record(folder)
    then = record.get("data", {})
    if record.get("format_version") == 1:  # it has a local model's hash under the name of its setting
        paths = read_config(folder / CONFIG)
        then |= {paths.get(setting): key for setting, key in record["models"].items()}
    return [name for name, key in fingerprints(config).items() if then.get(name, key) != key]


def _write(path: Path, text: str) -> None:
    with atomic_write(path, overwrite=True) as file:
        file.write(text)


def _tidy(folder: Path) -> None:
    if is_tagger(folder):
        for name in (ROUNDS, CHECKPOINTS):
            shutil.rmtree(folder / name, ignore_errors=True)
    elif {entry.name for entry in folder.iterdir()} <= {CONFIG, RECORD, LOCK}:
        for name in (CONFIG, RECORD):
            (folder / name).unlink(missing_ok=True)
    for draft in folder.glob(".*.tmp"):
        draft.unlink()


def _remove_if_empty(folder: Path) -> None:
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
    # A run that was killed before its first file may have left the lock, a draft of that file, and its cache.
    cache = Cache(config.cache_dir).folder.resolve()
    if all(each.name == LOCK or each.match(f".{RECORD}.*.tmp") or each.resolve() == cache for each in folder.iterdir()):
        return
    if not (config.resume and _record(folder)):
        if not (folder / CONFIG).is_file() and not _record(folder):
            raise InputError(f"--output {folder} is not empty. {cure}")
        more = " To continue that run, add --resume." if _record(folder) and not is_tagger(folder) else ""
        raise InputError(f"--output {folder} holds an earlier run. {cure}{more}")
    if _record(folder)["format_version"] > FORMAT_VERSION:
        raise InputError(f"The run in {folder} was started by a newer xner-torch. Upgrade.")


def _record(folder: Path) -> dict[str, Any]:
    """What `begin` wrote, or nothing."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        if "xner-torch" in record["versions"] and isinstance(record["format_version"], int):
            return record
    return {}
