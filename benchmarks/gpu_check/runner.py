"""Run checks in worker processes, which may crash or hang, and keep the report up to date.

This process imports nothing but the standard library, so it reports a broken installation too.
"""

import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from types import MappingProxyType
from typing import Any, NamedTuple, Self

ROOT = Path(__file__).parents[2]
FORMAT_VERSION = 1
OUTPUT_KEPT = 3000
"""How many of the last characters that a failed check printed go into the report."""

NOT_FIGURES = ("status", "seconds", "missed", "warnings")

Result = dict[str, Any]


class Check(NamedTuple):
    """A call that passes by returning its measurements, and is skipped by raising `unittest.SkipTest`."""

    name: str
    function: str
    """As module:name."""
    arguments: Mapping[str, Any] = MappingProxyType({})
    needs: str | None = None
    """An earlier check that must have passed."""
    seconds: float = 120
    """After this long it counts as hung."""
    alone: bool = False
    """It measures time, so nothing else may run."""
    optional: bool = False
    """It only builds or times a peer, so it is skipped if it cannot finish."""


class Worker:
    """A process that runs one check after another in `folder`. It is replaced after a fault that it cannot survive."""

    def __init__(self, folder: Path, number: int) -> None:
        self._folder, self._log = folder, folder / f"worker-{number}.log"
        self._process: subprocess.Popen[str] | None = None

    def run(self, check: Check, seconds: float) -> Result:
        self._log.write_bytes(b"")
        process = self._process = self._process or self._start()
        with suppress(BrokenPipeError):
            print(json.dumps([check.function, dict(check.arguments)]), file=process.stdin, flush=True)
        if not select.select([process.stdout], [], [], seconds)[0]:
            result = {"status": "failed", "reason": f"it was stopped after {seconds:.0f} seconds", "fatal": True}
        elif answer := process.stdout.readline():
            result = json.loads(answer)
        else:
            result = {"status": "failed", "reason": f"its process ended with status {process.wait()}", "fatal": True}
        if result.pop("fatal"):
            self.stop()
        if result["status"] == "failed":
            result["output"] = self._log.read_text(encoding="utf-8", errors="replace")[-OUTPUT_KEPT:]
        return result

    def stop(self) -> None:
        """End the process, and the compilers that it started."""
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def _start(self) -> subprocess.Popen[str]:
        paths = [ROOT, *(Path(path).absolute() for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path)]
        own = {
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            # Trainer would spread its batches over all GPUs.
            "CUDA_VISIBLE_DEVICES": os.environ.get("CUDA_VISIBLE_DEVICES", "0").partition(",")[0],
            "HF_HUB_OFFLINE": "1",
            "XNER_CACHE": str(self._folder / "cache"),
            "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
        }
        with self._log.open("ab") as log:
            return subprocess.Popen(
                [sys.executable, "-X", "faulthandler", "-u", "-m", "benchmarks.gpu_check.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=self._folder,
                env=os.environ | own,
                text=True,
                start_new_session=True,
            )


class Runner:
    """Holds the workers and the results. The checks share `folder`, and `report` is written after each."""

    def __init__(self, folder: Path, report: Path) -> None:
        self.results: dict[str, Result] = {}
        self._folder, self._report = folder, report
        self._workers: list[Worker] = []
        self._began, self._lock, self._stopped = time.monotonic(), threading.Lock(), False
        report.parent.mkdir(parents=True, exist_ok=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped = True
        for worker in self._workers:
            worker.stop()

    @property
    def passed(self) -> bool:
        return all(result["status"] in ("passed", "skipped") for result in self.results.values())

    def expect(self, checks: Sequence[Check]) -> None:
        """List these in the report already, so that a run which is killed does not look complete."""
        self.results |= {check.name: {"status": "not run"} for check in checks}
        self._write()

    def run(self, checks: Sequence[Check], until: float, workers: int = 1) -> None:
        """Start the checks in order, and end them all within `until` seconds of this runner's start."""
        self.expect(checks)
        self._workers += [Worker(self._folder, number) for number in range(len(self._workers), workers)]
        for spare in self._workers[workers:]:
            spare.stop()
        idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers[:workers]:
            idle.put(worker)
        started: dict[str, Future[None]] = {}

        def work(check: Check) -> None:
            if check.needs in started:
                started[check.needs].result()
            worker, began = idle.get(), time.monotonic()
            result = self._outcome(check, worker, self._began + until - began)
            idle.put(worker)
            self._record(check.name, result | {"seconds": round(time.monotonic() - began, 1)})

        pool = ThreadPoolExecutor(workers)
        try:
            for check in checks:
                started[check.name] = pool.submit(work, check)
            for future in started.values():
                future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def summary(self) -> str:
        counts = Counter(result["status"] for result in self.results.values())
        missed = [f"Missed, {name}: {miss}" for name, each in self.results.items() for miss in each.get("missed", ())]
        totals = ", ".join(f"{count} {status}" for status, count in counts.items())
        figures = [
            f"{name}: {'; '.join(f'{key} = {value}' for key, value in result.items() if key not in NOT_FIGURES)}"
            for name, result in self.results.items()
            if "missed" in result
        ]
        return "\n".join([*figures, *missed, f"{totals}. See {self._report}"])

    def _outcome(self, check: Check, worker: Worker, seconds_left: float) -> Result:
        if check.needs and self.results[check.needs]["status"] != "passed":
            return {"status": "skipped", "reason": f"it needs {check.needs}"}
        if seconds_left <= 0 or self._stopped:
            result = {"status": "not run", "reason": "the time ran out: raise --seconds, or choose with --only"}
        else:
            result = worker.run(check, min(check.seconds, seconds_left))
        return result | {"status": "skipped"} if check.optional and result["status"] != "passed" else result

    def _record(self, name: str, result: Result) -> None:
        with self._lock:
            self.results[name] = result
            self._write()
            reason = f": {result['reason']}" if "reason" in result else ""
            print(f"{result['status']:8}{result['seconds']:6.1f} s  {name}{reason}", file=sys.stderr, flush=True)

    def _write(self) -> None:
        seconds = round(time.monotonic() - self._began)
        report = {"format_version": FORMAT_VERSION, "passed": self.passed, "seconds": seconds, "checks": self.results}
        draft = self._report.with_name(f".{self._report.name}.draft")
        draft.write_text(json.dumps(report, indent=1) + "\n", encoding="utf-8")
        draft.replace(self._report)
