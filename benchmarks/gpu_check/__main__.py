"""Check the kernels, training and tagging on this machine's GPU, and time them beside their peers.

It needs no network and no corpus. Without a GPU it runs a small version on the CPU.
"""

import argparse
import signal
import sys
import tempfile
from pathlib import Path

from benchmarks.gpu_check import plan
from benchmarks.gpu_check.runner import Runner

SHARE_FOR_CORRECTNESS = 0.55
"""Of the time. The rest is kept for the benchmarks."""


def main() -> int:
    parser = argparse.ArgumentParser(prog="make gpu-check ARGS=", description=__doc__)
    parser.add_argument("--report", type=Path, default=Path("benchmarks/results/gpu-check.json"))
    parser.add_argument("--seconds", type=float, default=470, help="the time for everything")
    parser.add_argument("--only", nargs="+", default=[""], metavar="TEXT", help="run the checks whose names hold this")
    parser.add_argument("--workers", type=int, help="processes that share the GPU; by default, as many as fit")
    args = parser.parse_args()
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))

    with tempfile.TemporaryDirectory(prefix="xner-gpu-check-") as folder, Runner(Path(folder), args.report) as runner:
        runner.run([plan.MACHINE], until=args.seconds)
        machine = runner.results[plan.MACHINE.name]
        if machine["status"] == "passed":
            workers = args.workers or machine["workers"]
            checks = plan.chosen(plan.checks(machine["gpu"] is not None, workers), args.only)
            if not checks:
                parser.error(f"no check has {' or '.join(args.only)} in its name")
            together, alone = ([check for check in checks if check.alone == kind] for kind in (False, True))
            runner.expect(checks)
            runner.run(together, args.seconds * (SHARE_FOR_CORRECTNESS if alone else 1), workers)
            runner.run(alone, args.seconds)
    print(runner.summary())
    if not machine.get("gpu"):
        print("No GPU was found, so none was checked.")
    return 0 if runner.passed else 1


if __name__ == "__main__":
    sys.exit(main())
