"""All that a stopped run needs to go on, in one safetensors file for each step that was saved."""

import hashlib
import json
import os
import re
import shutil
from pathlib import Path
from typing import Any

import torch
from safetensors import SafetensorError, safe_open
from safetensors.torch import save_file
from torch import Tensor

from xner_torch.errors import InputError

FORMAT_VERSION = 1
KEPT = 2
NAME = re.compile(r"round-(\d+)-step-(\d+)\.safetensors")


class Checkpoints:
    """A folder of them. A state is made of tensors, dicts, lists and what JSON holds."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def saved(self) -> list[tuple[int, int, Path]]:
        """The round, step and file of each, the oldest first."""
        found = ((NAME.fullmatch(path.name), path) for path in self.folder.glob("round-*"))
        return sorted((int(match[1]), int(match[2]), path) for match, path in found if match)

    def save(self, round_: int, step: int, state: dict[str, Any]) -> None:
        """The new one is whole and on the disk before an older one goes."""
        tensors: dict[str, Tensor] = {}
        layout = json.dumps(_flattened(state, tensors))
        header = {"format_version": str(FORMAT_VERSION), "state": layout, "sha256": _digest(layout, tensors)}
        drafts = self.folder / "drafts"
        try:
            drafts.mkdir(parents=True, exist_ok=True)
            save_file(tensors, drafts / "draft", header)
            with (drafts / "draft").open("rb+") as file:
                os.fsync(file.fileno())
            (drafts / "draft").replace(self.folder / f"round-{round_}-step-{step}.safetensors")
        except (OSError, SafetensorError) as error:
            reason, rest = getattr(error, "strerror", None) or error, self._way_on(self.saved())
            raise InputError(f"Cannot save a checkpoint in {self.folder} ({reason}). Make room, and {rest}.") from error
        finally:
            shutil.rmtree(drafts, ignore_errors=True)
        for _, _, path in self.saved()[:-KEPT]:
            path.unlink()

    def latest(self, round_: int) -> dict[str, Any] | None:
        """The last state that this round saved."""
        saved = self.saved()
        if not saved or saved[-1][0] != round_:
            return None
        path = saved[-1][2]
        try:
            with safe_open(path, "pt") as file:
                header, names = file.metadata() or {}, file.keys()
                if int(header["format_version"]) > FORMAT_VERSION:
                    raise InputError(f"{path} was saved by a newer xner-torch. Upgrade.")
                tensors = {name: file.get_tensor(name).clone() for name in names}
            if header["sha256"] == _digest(header["state"], tensors):
                return _restored(json.loads(header["state"]), tensors)
        except InputError:
            raise
        except (OSError, SafetensorError, KeyError, ValueError):
            pass
        raise InputError(f"The checkpoint {path} is damaged. Delete it, and {self._way_on(saved[:-1])}.")

    def _way_on(self, saved: list[tuple[int, int, Path]]) -> str:
        return f"--resume goes on from {saved[-1][2].name}" if saved else "--resume starts the training again"


def _flattened(value: Any, tensors: dict[str, Tensor]) -> Any:
    if isinstance(value, Tensor):
        tensors[name := str(len(tensors))] = value.detach().to("cpu", memory_format=torch.contiguous_format, copy=True)
        return {"tensor": name}
    if isinstance(value, dict):
        return {"items": [[key, _flattened(each, tensors)] for key, each in value.items()]}
    return [_flattened(each, tensors) for each in value] if isinstance(value, list | tuple) else value


def _restored(value: Any, tensors: dict[str, Tensor]) -> Any:
    if isinstance(value, dict):
        return tensors[value["tensor"]] if "tensor" in value else {k: _restored(v, tensors) for k, v in value["items"]}
    return [_restored(each, tensors) for each in value] if isinstance(value, list) else value


def _digest(layout: str, tensors: dict[str, Tensor]) -> str:
    digest = hashlib.sha256(layout.encode())
    for name in sorted(tensors):
        digest.update(tensors[name].reshape(-1).view(torch.uint8).numpy().data)
    return digest.hexdigest()
