"""A trained aligner as a folder."""

import hashlib
import json
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from safetensors import SafetensorError

from xner_torch.align.ensemble import EnsembleAligner
from xner_torch.align.hmm import HmmModel
from xner_torch.align.links import Aligner
from xner_torch.align.options import MANIFEST, require_thot
from xner_torch.align.statistical import StatisticalAligner, TwoWayModel
from xner_torch.data.atomic import atomic_directory, require_replaceable
from xner_torch.data.files import PathLike
from xner_torch.errors import InputError

FORMAT = "xner-aligner"
VERSION = 1
NOTHING_TO_SAVE = "The embedding aligner is not trained, so there is nothing to save. Drop --save."


def save_aligner(
    aligner: Aligner, folder: PathLike, overwrite: bool = False, languages: Sequence[str | None] | None = None
) -> None:
    """Store what `build_aligner` trained. `AlignOptions(aligner=folder)` brings it back.

    languages: the codes of the source and the target, which `--translator` checks.
    """
    encoder = None
    if isinstance(aligner, EnsembleAligner):
        from xner_torch.pretrained.loading import pinned

        name, aligner = str(aligner.embedding.name), aligner.statistical
        encoder = str(Path(name).resolve()) if Path(name).is_dir() else pinned(name, "alignment model")
    if not isinstance(aligner, StatisticalAligner):
        raise InputError(NOTHING_TO_SAVE)
    with atomic_directory(folder, overwrite, _own_files) as draft:
        aligner.model.write(draft)
        manifest = {
            "format": FORMAT,
            "format_version": VERSION,
            "model": aligner.model.name,
            "encoder": encoder,
            "files": {path.name: file_hash(path) for path in sorted(draft.iterdir())},
            "common_words": aligner.common_words,
            "glosses": aligner.glosses,
            "capitalised": aligner.capitalised,
            "languages": languages,
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")


def check_destination(folder: PathLike, overwrite: bool) -> None:
    """Saving replaces a whole folder, so only one that holds an aligner may be overwritten."""
    require_replaceable(folder, overwrite, _own_files)


def _own_files(folder: Path) -> list[str]:
    if not (folder / MANIFEST).is_file():
        raise InputError(f"{folder} exists and holds no aligner. Name a new folder.")
    return [MANIFEST, *read_manifest(folder)["files"]]


def read_manifest(folder: Path) -> dict[str, Any]:
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
    except ValueError as error:
        raise _damaged(folder, f"{MANIFEST}: {error}") from None
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _damaged(folder, f"{MANIFEST} describes something else")
    if not isinstance(version := manifest.get("format_version"), int):
        raise _damaged(folder, f"{MANIFEST} has no valid 'format_version'")
    if version > VERSION:
        raise InputError(
            f"{folder} has version {version} of the aligner format, and this xner-torch reads up to "
            f"version {VERSION}. Upgrade xner-torch, or train the aligner again."
        )
    kinds: dict[str, Any] = {"model": str, "encoder": str | None, "files": dict, "common_words": list, "glosses": dict}
    for key in ("capitalised", "languages"):  # which older ones lack
        manifest.setdefault(key, None)
        kinds[key] = list | None
    for key, kind in kinds.items():
        if not isinstance(manifest.get(key, ...), kind):
            raise _damaged(folder, f"{MANIFEST} has no valid {key!r}")
    return manifest


def read_model(folder: Path, manifest: dict[str, Any]) -> TwoWayModel:
    for name, expected in manifest["files"].items():
        if not (folder / name).is_file() or file_hash(folder / name) != expected:
            raise _damaged(folder, f"{name} is missing or has changed")
    read: Callable[[Path], TwoWayModel] = HmmModel.read
    if manifest["model"] == "ibm4":
        require_thot()
        from xner_torch.align.ibm4 import Ibm4Model

        read = Ibm4Model.read
    try:
        return read(folder)
    except (ValueError, KeyError, TypeError, SafetensorError) as error:
        raise _damaged(folder, str(error)) from None


def file_hash(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _damaged(folder: Path, problem: str) -> InputError:
    return InputError(f"The aligner in {folder} is damaged ({problem}). Copy it again, or train it again.")
