"""All checks, in the order in which they start."""

import ast
from collections.abc import Sequence
from itertools import product
from math import inf
from typing import Any

from benchmarks.gpu_check.runner import ROOT, Check

LOSSES = ("ge_soft", "ge_hard", "ge_kl", "project", "transfer", "nll", "partial")
ALIGNERS = ("embedding", "ensemble", "hmm", "ibm1", "ibm4")
WORKERS_TO_SPARE = 4
"""With this many, two can spend minutes on compiling the peer while the others check."""


def _check(name: str, function: str, arguments: dict[str, Any] | None = None, **options: Any) -> Check:
    return Check(name, f"benchmarks.gpu_check.{function}", arguments or {}, **options)


MACHINE = _check("machine", "machine:describe")
MODELS = _check("models", "models:build")


def checks(gpu: bool, workers: int) -> list[Check]:
    """A CPU gets a few of the kernels' tests, one number of tags, and no float16, which it cannot train in."""
    tag_counts = (9, 37) if gpu else (9,)
    compiling = [
        _check(f"compile/pytorch-crf, {tags} tags", "crf_speed:compile_peer", {"tags": tags}, seconds=inf, optional=gpu)
        for tags in tag_counts
    ]
    tests = [_check(f"kernels/{test.partition('::test_')[2]}", "kernels:run", {"test": test}) for test in _tests()]
    correctness = [MODELS, *(tests if gpu else tests[:1]), *_runs(("bf16", "fp16") if gpu else ("bf16",))]
    together = compiling + correctness if workers >= WORKERS_TO_SPARE else correctness + compiling

    alone = [
        _check(f"speed/{task}, {tags} tags", "crf_speed:beside_peers", {"task": task, "tags": tags})
        for task, tags in product(("likelihood", "marginals", "decode"), tag_counts)
    ]
    alone += [
        _check(f"speed/{name}", f"model_speed:{name}", needs=MODELS.name)
        for name in ("training", "attention", "tagging", "preparing")
    ]
    alone += [
        _check(f"speed/compiled {peer.name.partition('/')[2]}", "crf_speed:beside_compiled", dict(peer.arguments))
        ._replace(needs=peer.name, optional=gpu)
        for peer in compiling
    ]  # fmt: skip
    return together + [check._replace(alone=True) for check in alone]


def chosen(every: Sequence[Check], texts: Sequence[str]) -> list[Check]:
    """Those whose names hold one of the texts, and what they need."""
    named = [check for check in every if any(text in check.name for text in texts)]
    names = {name for check in named for name in (check.name, check.needs)}
    return [check for check in every if check.name in names]


def _tests() -> list[str]:
    """The chain's tests that take a device, each of which is a check, so that a fault in one spares the others."""
    return [
        f"{path.name}::{node.name}"
        for path in sorted((ROOT / "tests" / "chain").glob("test_*.py"))
        for node in ast.parse(path.read_bytes()).body
        if isinstance(node, ast.FunctionDef)
        and node.name.startswith("test_")
        and {"device", "gpu"} & {argument.arg for argument in node.args.args}
    ]


def _runs(precisions: Sequence[str]) -> list[Check]:
    def run(function: str, **arguments: str) -> Check:
        name = f"{function}/{', '.join(arguments.values())}"
        return _check(name, f"runs:{function}", arguments, needs=MODELS.name)

    runs = []
    for precision in precisions:
        runs += [run("encoder", name="transformer", precision=precision)]
        runs += [run("loss", name=name, precision=precision) for name in LOSSES]
        runs += [run("resume", precision=precision), run("tagging", precision=precision)]
        runs += [run("aligner", name=name, precision=precision) for name in ALIGNERS[:2]]
    runs += [run("encoder", name=name) for name in ("features", "clusters")]
    runs += [run("aligner", name=name) for name in ALIGNERS[2:]]
    return [*runs, run("stages", precision=precisions[0]), run("after_learner", name="perceptron")]
