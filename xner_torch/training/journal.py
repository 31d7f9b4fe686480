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

from accelerate import Accelerator

from xner_torch.errors import InputError
from xner_torch.training.checkpoints import Checkpoints
from xner_torch.training.config import Config
from xner_torch.training.output import CHECKPOINTS, LOG

SECONDS_BETWEEN_SAVES = 600
SECONDS_WORTH_SAVING = 60
PROJECT = "xner-torch"


class Journal:
    """Of all rounds. Set `round` before each."""

    def __init__(self, config: Config, accelerator: Accelerator, folder: Path) -> None:
        self.round, self.steps_before = 0, 0
        self.checkpoints = Checkpoints(folder / CHECKPOINTS)
        self._config, self._accelerator, self._folder = config, accelerator, folder
        self._saved, self._saved_step = time.monotonic(), 0
        self.flags_to_resume = f"--output {shlex.quote(str(folder))} --resume"

    def log(self, step: int, values: dict[str, float]) -> None:
        """One line of the log, and one point of each tracker's curves."""
        if not self._accelerator.is_main_process:
            return
        line = json.dumps({"round": self.round, "step": step, "time": round(time.time(), 1), **values})
        try:
            with (self._folder / LOG).open("a", encoding="utf-8") as file:
                file.write(line + "\n")
        except OSError as error:
            raise InputError(
                f"Cannot write {self._folder / LOG} ({error.strerror}). Make room, and --resume."
            ) from error
        self._accelerator.log(values, self.steps_before + step)

    def restore(self) -> dict[str, Any] | None:
        """The state from which this round goes on, if it saved any."""
        state = self.checkpoints.latest(self.round)
        self._saved, self._saved_step = time.monotonic(), state["step"] if state else 0
        return state

    def is_due(self, step: int, last: bool) -> bool:
        """Whether to save now. After the last step that is worth it if the steps took long, since scoring follows."""
        if every := self._config.run.save_every:
            return step // every > self._saved_step // every
        return time.monotonic() - self._saved > (SECONDS_WORTH_SAVING if last else SECONDS_BETWEEN_SAVES)

    def save(self, step: int, state: dict[str, Any]) -> None:
        """Every process calls this."""
        if self._accelerator.is_main_process:
            self.checkpoints.save(self.round, step, state)
        self._accelerator.wait_for_everyone()
        self._saved, self._saved_step = time.monotonic(), step

    @contextmanager
    def tracking(self) -> Iterator[None]:
        """Run the trackers that --trackers names."""
        if not self._config.run.trackers:
            yield
            return
        from accelerate.tracking import filter_trackers

        accelerator, name = self._accelerator, self._folder.resolve().name
        accelerator.project_configuration.logging_dir = str(self._folder / "tensorboard")
        accelerator.log_with = filter_trackers(list(self._config.run.trackers), accelerator.logging_dir)
        settings = {
            key: value if isinstance(value, int | float) else str(value) for key, value in self._config.flat().items()
        }
        names = {"wandb": {"name": name, "dir": str(self._folder)}, "mlflow": {"run_name": name}}
        with redirect_stdout(sys.stderr):
            accelerator.init_trackers(PROJECT, settings, names)
        try:
            yield
        finally:
            with redirect_stdout(sys.stderr):
                for tracker in accelerator.trackers:
                    tracker.finish()


def require_trackers(config: Config) -> None:
    """Accelerate would leave out one that is not installed without a word."""
    for name in config.run.trackers:
        if not find_spec(name):
            raise InputError(f"--trackers {name} is not installed. Run: pip install {name}")
