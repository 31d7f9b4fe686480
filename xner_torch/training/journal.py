"""What a run writes as it trains: its log, its trackers and its checkpoints. Only the first process writes."""

import json
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from accelerate import Accelerator, PartialState

from xner_torch.errors import InputError
from xner_torch.training.checkpoints import Checkpoints
from xner_torch.training.config import Config
from xner_torch.training.output import CHECKPOINTS, LOG

SECONDS_BETWEEN_SAVES = 600
SECONDS_WORTH_SAVING = 60
PROJECT = "xner-torch"


class Journal:
    """Of all rounds. Call `begin` before each."""

    def __init__(self, config: Config, folder: Path) -> None:
        self._round, self._stage, self._steps_before = 0, dict[str, str](), 0
        self.state: dict[str, Any] | None = None
        """The checkpoint from which the round goes on, until the loop takes it."""
        self.checkpoints = Checkpoints(folder / CHECKPOINTS)
        self._config, self._folder = config, folder
        self._trackers: list[Any] = []
        self._saved, self._saved_step = time.monotonic(), 0
        self.flags_to_resume = f"--output {shlex.quote(str(folder))} --resume"

    def begin(self, round_: int, stage: str | None, steps_before: int) -> None:
        """What follows belongs to this round."""
        self._round, self._stage, self._steps_before = round_, {"stage": stage} if stage else {}, steps_before
        self.state = self.checkpoints.latest(round_)
        self._saved, self._saved_step = time.monotonic(), self.state["step"] if self.state else 0

    def log(self, step: int, values: dict[str, float]) -> None:
        """One line of the log, and one point of each tracker's curves."""
        if not PartialState().is_main_process:
            return
        line = json.dumps({"round": self._round, **self._stage, "step": step, "time": round(time.time(), 1), **values})
        try:
            with (self._folder / LOG).open("a", encoding="utf-8") as file:
                file.write(line + "\n")
        except OSError as error:
            raise InputError(
                f"Cannot write {self._folder / LOG} ({error.strerror}). Make room, and --resume."
            ) from error
        for tracker in self._trackers:
            tracker.log(values, step=self._steps_before + step)

    def is_due(self, step: int, last: bool) -> bool:
        """Whether to save now. After the last step that is worth it if the steps took long, since scoring follows."""
        if every := self._config.save_every:
            return step // every > self._saved_step // every
        return time.monotonic() - self._saved > (SECONDS_WORTH_SAVING if last else SECONDS_BETWEEN_SAVES)

    def save(self, step: int, state: dict[str, Any]) -> None:
        """Every process calls this."""
        if PartialState().is_main_process:
            self.checkpoints.save(self._round, step, state)
        PartialState().wait_for_everyone()
        self._saved, self._saved_step = time.monotonic(), step

    @contextmanager
    def tracking(self, accelerator: Accelerator) -> Iterator[None]:
        """Run the trackers that --trackers names."""
        if not self._config.trackers:
            yield
            return
        from accelerate.tracking import filter_trackers

        name = self._folder.resolve().name
        accelerator.project_configuration.logging_dir = str(self._folder / "tensorboard")
        accelerator.log_with = filter_trackers(list(self._config.trackers), accelerator.logging_dir)
        names = {"wandb": {"name": name, "dir": str(self._folder)}, "mlflow": {"run_name": name}}
        with redirect_stdout(sys.stderr):
            accelerator.init_trackers(PROJECT, _flat(self._config.as_dict()), names)
        self._trackers = accelerator.trackers
        try:
            yield
        finally:
            with redirect_stdout(sys.stderr):
                for tracker in accelerator.trackers:
                    tracker.finish()


def _flat(settings: dict[Any, Any], path: str = "") -> dict[str, Any]:
    """Trackers take numbers and text, by names such as stages.0.sources.0.weight."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, dict | list):
            inner = value if isinstance(value, dict) else dict(enumerate(value))
            flat |= _flat(inner, path if key == "chosen" else f"{path}{key}.")
        else:
            flat[f"{path}{key}"] = value if isinstance(value, int | float) else str(value)
    return flat


def require_trackers(config: Config) -> None:
    """Accelerate would leave out one that is not installed without a word."""
    for name in config.trackers:
        if not find_spec(name):
            raise InputError(f"--trackers {name} is not installed. Run: pip install {name}")
