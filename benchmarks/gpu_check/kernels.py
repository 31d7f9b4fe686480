"""The chain's own tests, on the backend that this machine's device uses."""

from typing import Any

import pytest

from benchmarks.gpu_check.machine import ON_GPU
from benchmarks.gpu_check.runner import ROOT

FOLDER = ROOT / "tests" / "chain"


class Outcomes:
    """A pytest plugin that keeps the cases which passed, and what went wrong in the others."""

    def __init__(self) -> None:
        self.passed = 0
        self.faults: dict[str, str] = {}

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.failed:
            self.faults.setdefault(report.nodeid.partition("::")[2], report.longreprtext[-1500:])
        self.passed += report.passed and report.when == "call"


def run(test: str) -> dict[str, Any]:
    """Run every case of one test function, which is named as file::function."""
    outcomes, backend = Outcomes(), "triton or reference_on_gpu or real_gpu" if ON_GPU else "cpu"
    flags = ["--quiet", "--tb=short", "-p", "no:cacheprovider", f"--confcutdir={FOLDER}", "-k", backend]
    status = pytest.main([f"{FOLDER}/{test}", *flags], [outcomes])
    if outcomes.faults:
        raise AssertionError("\n".join([", ".join(outcomes.faults), next(iter(outcomes.faults.values()))]))
    assert status == pytest.ExitCode.OK and outcomes.passed, f"no case passed, and pytest ended with {status!r}"
    return {"cases": outcomes.passed}
