"""Whether a run may go on from what its folder holds."""

from dataclasses import replace
from itertools import zip_longest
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


def continued(folder: Path, asked: Config) -> Config:
    """The settings that were asked for, with the commits and the choices that the run began with."""
    if not output.has_progress(folder):
        return asked
    began, now = resolve(folder / output.CONFIG), repeatable(asked)
    shapes = [[owner.title() for owner, _ in each.owners()] for each in (began, now)]
    differences, carried = [], []
    if shapes[0] != shapes[1]:
        differences = ["it has other sources or stages"]
    else:
        for (before, _), (owner, stage) in zip(repeatable(began).owners(), now.owners(), strict=True):
            values = owner.in_use(stage.student)
            kept = {name: getattr(before, name) for name in values if _is_open(before, owner, name)}
            carried.append(kept | {"chosen": before.chosen})
            differences += [
                f"{name} was {_shown(getattr(before, name))} and is {_shown(value)}"
                for name, value in values.items()
                if name not in (*FREE_TO_CHANGE, *kept) and getattr(before, name) != value
            ]
    if differences := list(dict.fromkeys(differences)):
        raise InputError(
            f"Cannot resume {folder}: {'; '.join(differences)}. Repeat its settings, or name another --output."
        )
    if changed := output.changed_files(folder, asked):
        raise InputError(
            f"Cannot resume {folder}: {' and '.join(changed)} changed. Undo that, or name another --output."
        )
    return asked.mapped(lambda owner, _: replace(owner, **carried.pop(0)))


def _is_open(before: Settings, now: Settings, name: str) -> bool:
    """Whether the user leaves the setting to the run, as before. That goes for a model's commit too."""
    old, new = getattr(before, name), getattr(now, name)
    if name in MODELS and old != new:
        pairs = zip_longest(listed(old), listed(new), fillvalue="")
        return all(asked in (pin, split_revision(pin)[0]) for pin, asked in pairs)
    if (name, old) == ("pseudo_labels", "weighted"):  # the default of format 1, whose configs have no `chosen`
        return name in now.chosen
    return (name in ("max_pairs", "max_sentences") and new == "auto") or (
        name in before.chosen and (new is None or name in now.chosen)
    )


def _shown(value: Any) -> str:
    return repr(value[0] if isinstance(value, tuple) and len(value) == 1 else value)
