"""Whether a run may go on from what its folder holds."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from xner_torch.errors import InputError
from xner_torch.pretrained.hub import split_revision
from xner_torch.settings import Settings
from xner_torch.training import output
from xner_torch.training.config import FREE_TO_CHANGE, Config
from xner_torch.training.flags import listed
from xner_torch.training.provenance import MODELS, repeatable
from xner_torch.training.resolve import resolve
from xner_torch.training.stage import Stage


def continued(folder: Path, asked: Config) -> Config:
    """The settings that were asked for, with the commits and the choices that the run began with."""
    if not output.has_progress(folder):
        return asked
    began, now = resolve(folder / output.CONFIG), repeatable(asked)
    shapes = [[owner.title() for owner, _ in each.owners()] for each in (began, now)]
    then, differences = [owner for owner, _ in repeatable(began).owners()], []
    if shapes[0] != shapes[1]:
        differences = ["it has other sources or stages"]
    else:
        for before, (owner, stage) in zip(then, now.owners(), strict=True):
            differences += [
                f"{name} was {_shown(getattr(before, name))} and is {_shown(value)}"
                for name, value in owner.in_use(stage.student).items()
                if name not in FREE_TO_CHANGE and not _is_open(before, owner, name) and getattr(before, name) != value
            ]
    if differences := list(dict.fromkeys(differences)):
        raise InputError(
            f"Cannot resume {folder}: {'; '.join(differences)}. Repeat its settings, or name another --output."
        )
    if changed := output.changed_files(folder, asked):
        raise InputError(
            f"Cannot resume {folder}: {' and '.join(changed)} changed. Undo that, or name another --output."
        )

    def carried(owner: Settings, stage: Stage) -> Settings:
        before = then.pop(0)
        values = {name: getattr(before, name) for name in owner.in_use(stage.student) if _is_open(before, owner, name)}
        return replace(owner, **values, chosen=before.chosen)

    return asked.mapped(carried)


def _is_open(before: Settings, now: Settings, name: str) -> bool:
    """Whether the user leaves the setting to the run, as before. That goes for a model's commit too."""
    old, new = getattr(before, name), getattr(now, name)
    if name in MODELS and old != new:
        return [split_revision(each)[0] for each in listed(old)] == listed(new)
    return (name, new) == ("max_pairs", "auto") or (name in before.chosen and (new is None or name in now.chosen))


def _shown(value: Any) -> str:
    return repr(value[0] if isinstance(value, tuple) and len(value) == 1 else value)
