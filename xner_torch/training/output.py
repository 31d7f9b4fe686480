"""The folder of a run: claimed at the start, holding checkpoints and rounds meanwhile, and the tagger at the end."""

import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from xner_torch.cache import Cache
from xner_torch.data.atomic import atomic_write
from xner_torch.errors import InputError
from xner_torch.models.network import MANIFEST, Network, is_tagger
from xner_torch.tagging.shipping.card import tagger_card, write_card
from xner_torch.training.checkpoints import Checkpoints
from xner_torch.training.config import Config
from xner_torch.training.inputs import uses_sample
from xner_torch.training.provenance import DATA_SETTINGS, FORMAT_VERSION, MODEL_SETTINGS, data_fingerprints, provenance

CONFIG, RECORD, METRICS, LOG, LOCK = "config.yaml", "run.json", "metrics.json", "log.jsonl", ".lock"
ROUNDS, CHECKPOINTS = "rounds", "checkpoints"
PATH_SETTINGS = dict.fromkeys((*DATA_SETTINGS, "cache_dir"), ()) | MODEL_SETTINGS
"""The settings that can be a path, each with its values that never are."""
FREE_TO_CHANGE = (
    *("resume", "threads", "precision", "cache_dir"),
    *("accumulation", "gradient_checkpointing", "save_every", "trackers"),
)


@contextmanager
def claimed(config: Config) -> Iterator[Path]:
    """A folder for this run alone: --output, or a new one under runs/. A run that gets nowhere leaves nothing."""
    output = config.run.output
    if config.run.resume and not output:
        raise InputError("--resume needs the --output of the run that it continues.")
    folder = Path(output) if output else None
    existed = bool(folder and folder.exists())
    with ExitStack() as stack:
        try:
            folder = folder or _new_folder(config.method.loss or "run")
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
    """Record what the run is made from, or refuse to go on from something else."""
    record = provenance(config)
    if _has_progress(folder):
        _require_same(folder, _record(folder)["models"], record["models"], "the model of --{}")
    else:
        for name, text in ((RECORD, json.dumps(record, indent=2) + "\n"), (CONFIG, repeatable(config).to_yaml())):
            with atomic_write(folder / name, overwrite=True) as file:
                file.write(text)


def _has_progress(folder: Path) -> bool:
    places = [folder, *(folder / ROUNDS).glob("[0-9]*")]
    return any(map(is_tagger, places)) or bool(Checkpoints(folder / CHECKPOINTS).saved())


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
    cache = Cache(config.run.cache_dir).folder.resolve()
    if all(each.name == LOCK or each.match(f".{RECORD}.*.tmp") or each.resolve() == cache for each in folder.iterdir()):
        return
    if not (config.run.resume and _record(folder)):
        if not (folder / CONFIG).is_file() and not _record(folder):
            raise InputError(f"--output {folder} is not empty. {cure}")
        more = " To continue that run, add --resume." if _record(folder) and not is_tagger(folder) else ""
        raise InputError(f"--output {folder} holds an earlier run. {cure}{more}")
    if _record(folder)["format_version"] > FORMAT_VERSION:
        raise InputError(f"The run in {folder} was started by a newer xner-torch. Upgrade.")
    if _has_progress(folder):
        then, now = Config.from_yaml(folder / CONFIG).flat(), repeatable(config).flat()
        changed = [name for name in now if now[name] != then[name] and name not in FREE_TO_CHANGE]
        if changed:
            differences = "; ".join(f"{name} was {then[name]!r} and is {now[name]!r}" for name in changed)
            raise InputError(f"Cannot resume {folder}: {differences}. Repeat its settings, or name another --output.")
        _require_same(folder, _record(folder)["data"], data_fingerprints(config), "{}")


def changed_data(folder: Path, config: Config) -> list[str]:
    """The files that are no longer what the run read."""
    return _changed(_record(folder).get("data", {}), data_fingerprints(config))


def _changed(then: dict[str, str], now: dict[str, str]) -> list[str]:
    return [name for name in now if then.get(name, now[name]) != now[name]]


def _require_same(folder: Path, then: dict[str, str], now: dict[str, str], naming: str) -> None:
    if changed := [naming.format(name) for name in _changed(then, now)]:
        raise InputError(
            f"Cannot resume {folder}: {' and '.join(changed)} changed. Undo that, or name another --output."
        )


def _record(folder: Path) -> dict[str, Any]:
    """What `begin` wrote, or nothing."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        record = json.loads((folder / RECORD).read_bytes())
        if "xner-torch" in record["versions"] and isinstance(record["format_version"], int):
            return record
    return {}


def save(folder: Path, place: Path, network: Network, metrics: dict[str, Any]) -> None:
    """Write a tagger and its scores to `place`, which is the run's `folder` or a round's inside it.

    It becomes a tagger all at once, when its manifest arrives.
    """
    draft = folder / ROUNDS / "draft"
    shutil.rmtree(draft, ignore_errors=True)
    try:
        draft.mkdir(parents=True)
        network.save(draft)
        (draft / METRICS).write_text(json.dumps(metrics, indent=2) + "\n", encoding="utf-8")
        if place == folder:
            write_card(draft, _card(folder, network, metrics))
        for path in filter(Path.is_file, draft.rglob("*")):
            with path.open("rb+") as file:
                os.fsync(file.fileno())
    except OSError as error:
        shutil.rmtree(draft, ignore_errors=True)
        reason = error.strerror or error
        raise InputError(f"Cannot save the tagger in {folder} ({reason}). Make room, and add --resume.") from error
    place.mkdir(exist_ok=True)
    for entry in sorted(draft.iterdir(), key=lambda entry: entry.name == MANIFEST):
        shutil.rmtree(place / entry.name, ignore_errors=True)
        entry.replace(place / entry.name)
    draft.rmdir()


def _card(folder: Path, network: Network, metrics: dict[str, Any]) -> str:
    try:
        config = Config.from_yaml(folder / CONFIG)
    except InputError:  # no reason to lose the tagger
        return tagger_card(network.tagset)
    made = summary(folder, config, metrics)
    test = "sample's model-labelled test set" if uses_sample(config) else "test set"
    sets = {"dev": "development set, which chose the weights", "test": test}
    scores = {title: metrics[name] for name, title in sets.items() if name in metrics}
    base = _record(folder).get("models", {}).get("encoder", "").rpartition("@")[0]
    return tagger_card(network.tagset, config.data.target_language, base, made, scores)


def summary(folder: Path, config: Config, metrics: dict[str, Any]) -> dict[str, str]:
    """How a run was trained, for others to read: it names no file and no folder."""
    flat, models, sample = config.flat(), _record(folder).get("models", {}), uses_sample(config)

    def model(setting: str) -> str | None:
        if flat[setting] in MODEL_SETTINGS[setting]:
            return flat[setting]
        # The record gives a model on the hub as name@commit, and one in a folder as a hash.
        return models.get(setting) and (models[setting].rpartition("@")[0] or "a local model")

    projects = flat["bitext"] = sample or config.has_bitext
    kinds = {"bitext": "a bitext", "train": "labels", "partial": "partial labels", "unlabeled": "raw text"}
    training, learner = metrics.get("training", {}), flat.get("learner", "crf")
    only_distilled = flat["distill"] and flat["loss"] == "nll" and not flat["train"]
    found = {
        "Data": "the package's sample" if sample else ", ".join(kind for name, kind in kinds.items() if flat[name]),
        "Started from": flat["init"] and "another tagger",
        "Distilled from": model("distill"),
        "Learner": learner != "crf" and learner,
        "Encoder": learner == "crf" and model("encoder"),
        "Loss": learner == "crf" and ("KL divergence" if only_distilled else flat["loss"]),
        "Teacher": projects and model("teacher"),
        "Aligner": projects and flat["loss"] != "transfer" and ("given" if flat["alignments"] else model("aligner")),
        "Words in all epochs": "words" in training and f"{training['words']:,}",
        "Seed": str(flat["seed"]),
    }
    return {name: value for name, value in found.items() if value}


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
        is_path = value and value not in PATH_SETTINGS[name] and (Path(value).is_file() or Path(value).is_dir())
        return str(Path(value).resolve()) if is_path else value

    flat = config.flat()
    config = config.updated({name: whole(name, flat[name]) for name in PATH_SETTINGS})
    return replace(config, run=replace(config.run, output=None, resume=False))
