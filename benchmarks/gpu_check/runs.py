"""Short runs through the public entry points. Each must learn, and must do so on the device."""

import json
import math
import signal
import subprocess
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest import SkipTest

import torch

from benchmarks.gpu_check.machine import DEVICE, ON_GPU
from benchmarks.gpu_check.models import BITEXT, ENCODER, SAMPLE, SMALL_ENCODER, TEACHER, words
from benchmarks.gpu_check.steps import after_each_step
from xner_torch import Tagger
from xner_torch.align import AlignOptions, build_aligner
from xner_torch.cli import main as xner
from xner_torch.models.network import Network
from xner_torch.training import train

STEPS, STEP_TOKENS, PAIRS = (60, 256, 200) if ON_GPU else (14, 64, 30)
LOOP = {"batch_tokens": STEP_TOKENS, "max_tokens": STEPS * STEP_TOKENS, "threads": 2 if ON_GPU else 1}
ALONE = {} if ON_GPU else {"threads": 1}
"""For a run that is timed. On a CPU, that shares the machine with the tests."""
LABELS = {"train": SAMPLE / "english.conll"}
SMALL = {"encoder": SMALL_ENCODER, "learning_rate": 1e-3}
PROJECTED = {"bitext": BITEXT, "teacher": TEACHER, "max_pairs": PAIRS, "held_out_pairs": 0}


def loss(name: str, precision: str) -> dict[str, Any]:
    with scratch() as folder:
        data = LABELS if name == "nll" else PROJECTED | ({} if name == "transfer" else {"aligner": "hmm"})
        if name == "partial":
            text = (SAMPLE / "english.conll").read_text(encoding="utf-8")
            data = {"partial": folder / "partial.conll"}
            data["partial"].write_text(text.replace("\tO\n", "\t?\n", text.count("\tO\n") // 2), encoding="utf-8")
        return _learns(folder / "run", **SMALL, **data, loss=name, precision=precision)


def encoder(name: str, precision: str = "auto") -> dict[str, Any]:
    """The transformer is the one of full size. This also lists the lines that make a step wait for the GPU."""
    with scratch() as folder:
        flags: dict[str, Any] = {"encoder": ENCODER, "gradient_checkpointing": True, "precision": precision}
        if name == "features":
            flags = {"encoder": name, "table_bits": 16}
        elif name == "clusters":
            flags = {"encoder": name, "clusters": folder / "clusters.json"}
            xner(["cluster", str(BITEXT[0]), "--classes", "20", "--output", str(flags["clusters"])])
        with _waits() as lines:
            result = _learns(folder / "run", **LABELS, **flags)
        return result | {"waits for the GPU": sorted(lines)}


def aligner(name: str, precision: str = "auto") -> dict[str, Any]:
    """Its links on the device must be those on the CPU, but for rounding, and a run must learn through them."""
    if name == "ibm4" and not find_spec("thot"):
        raise SkipTest("sil-thot is not installed")
    options = {"aligner": name} | ({"alignment_model": SMALL_ENCODER} if name in ("embedding", "ensemble") else {})
    pairs = [words(path)[:PAIRS] for path in BITEXT]

    def links(**where: Any) -> set[tuple[int, int, int]]:
        found = build_aligner(AlignOptions(**options), *pairs, threads=1, **where).align(*pairs)
        return {(number, *link[:2]) for number, pair in enumerate(found) for link in pair}

    here, plain = links(device=DEVICE, precision=precision), links(device="cpu", precision="fp32")
    shared = len(here & plain) / max(1, len(here | plain))
    assert shared > 0.8, f"only {shared:.0%} of its {len(here)} links are those of the CPU"
    with scratch() as folder:
        result = _learns(folder / "run", **SMALL, **PROJECTED, **options, precision=precision)
    return result | {"links as on the CPU": round(shared, 3)}


def stages(precision: str) -> dict[str, Any]:
    """The recipe goes from the transformer to features and back, with a second opinion and several teachers."""
    flags = LABELS | LOOP | SMALL | {"bitext": BITEXT, "teacher": TEACHER, "aligner": "hmm", "max_pairs": PAIRS}
    devices: set[str] = set()

    def watch(_: int, optimizer: torch.optim.Optimizer) -> None:
        if isinstance(optimizer, torch.optim.AdamW):  # the transformer's
            devices.add(optimizer.param_groups[0]["params"][0].device.type)

    with scratch() as folder, after_each_step(watch):
        run = train(output=folder / "run", **flags, unlabeled=BITEXT[1], max_sentences=PAIRS, precision=precision)
    names = [each["stage"] for each in run.metrics["rounds"]]
    assert names == ["english", "features", "projected", "raw"], f"its stages were {names}"
    assert devices == {DEVICE}, f"the transformer trained on {devices}"
    return {"stages": names}


def after_learner(name: str) -> dict[str, Any]:
    """A run that needs the CPU must not keep the next run of its process there."""
    if ON_GPU:  # The first run of a process is the one that matters.
        code = f"from benchmarks.gpu_check.runs import _two_runs; _two_runs({name!r})"
        subprocess.run([sys.executable, "-c", code], check=True, stdin=subprocess.DEVNULL)
    else:
        _two_runs(name)
    return {}


def resume(precision: str) -> dict[str, Any]:
    """A run that is stopped and resumed must end much nearer to an unbroken run than that moved in training."""
    flags = LABELS | LOOP | SMALL | {"precision": precision}
    with scratch() as folder:
        for name in ("whole", "again"):
            train(output=folder / name, **flags)
        train(output=folder / "start", **flags | {"max_tokens": STEP_TOKENS, "learning_rate": 1e-9})
        try:
            with after_each_step(lambda step, _: step == STEPS // 2 and signal.raise_signal(signal.SIGTERM)):
                train(output=folder / "resumed", **flags)
        except SystemExit as stop:
            assert stop.code == 128 + signal.SIGTERM, f"SIGTERM ended the run with status {stop.code}"
        else:
            raise AssertionError("SIGTERM did not stop the run")
        steps: list[int] = []
        with after_each_step(lambda step, _: steps.append(step)):
            total = train(output=folder / "resumed", resume=True, **flags).metrics["training"]["steps"]
        assert len(steps) < total, "the run started again from its first step"
        whole, *others = (_weights(folder / name) for name in ("whole", "start", "resumed", "again"))
    moved, resumed, again = ((other - whole).norm().item() for other in others)
    # A GPU adds some gradients up in no fixed order, so even two unbroken runs may differ.
    assert resumed < 0.02 * moved + 3 * again, f"the resumed run is off by {resumed / moved:.1%} of what training did"
    return {"drift": resumed / moved, "drift of a second unbroken run": again / moved}


def tagging(precision: str) -> dict[str, Any]:
    """The saved tagger of full size must tag in 16 bits on the device as it does in float32 on the CPU."""
    sentences = words(BITEXT[0])[:40]
    sentences.append([word for sentence in sentences for word in sentence])  # It needs more than one window.
    with scratch() as folder:
        rate = 1e-4 if ON_GPU else 1e-2
        train(output=folder / "run", **LABELS, **LOOP, encoder=ENCODER, frozen_layers=-1, learning_rate=rate)
        tagger = Tagger.from_pretrained(folder / "run", device=DEVICE, precision=precision)
        plain = Tagger.from_pretrained(folder / "run", device="cpu", precision="fp32")
        ours, expected = ([tag for tags in each.tag_words(sentences) for tag in tags] for each in (tagger, plain))
        entities = [entity for found in tagger([" ".join(each) for each in sentences]) for entity in found]
    same = sum(one == other for one, other in zip(ours, expected, strict=True)) / len(expected)
    assert same > 0.97, f"only {same:.1%} of the tags are those of the CPU"
    assert all(0 <= entity["score"] <= 1 for entity in entities), "an entity's score is no probability"
    return {"tags as on the CPU": round(same, 4), "entities": len(entities)}


@contextmanager
def scratch() -> Iterator[Path]:
    """A folder for one check. A tagger of full size takes a gigabyte, so none is kept."""
    with TemporaryDirectory(dir=Path.cwd()) as folder:
        yield Path(folder)


def _learns(output: Path, **flags: Any) -> dict[str, Any]:
    devices: set[str] = set()
    with after_each_step(lambda _, optimizer: devices.add(optimizer.param_groups[0]["params"][0].device.type)):
        train(output=output, **LOOP | flags)
    log = map(json.loads, (output / "log.jsonl").read_text(encoding="utf-8").splitlines())
    losses = [line["loss"] for line in log if "loss" in line]
    assert all(map(math.isfinite, losses)) and min(losses[1:]) < losses[0], f"the loss did not fall: {losses}"
    if flags["encoder"] in (ENCODER, SMALL_ENCODER):
        assert devices == {DEVICE}, f"it trained on {devices}"
    return {"first loss": round(losses[0], 4), "last loss": round(losses[-1], 4), "trained on": sorted(devices)}


def _two_runs(learner: str) -> None:
    with scratch() as folder:
        train(output=folder / "first", train=SAMPLE / "test.conll", learner=learner, epochs=1)
        _learns(folder / "second", **SMALL, **LABELS)


@contextmanager
def _waits() -> Iterator[set[str]]:
    """Gives the lines that wait for the GPU in steps 3 to 5, after the kernels are built and before the first log."""
    lines: set[str] = set()

    def watch(step: int, _: object) -> None:
        if ON_GPU:
            torch.cuda.set_sync_debug_mode("warn" if 2 <= step < 5 else "default")

    try:
        with warnings.catch_warnings(record=True) as caught, after_each_step(watch):
            warnings.filterwarnings("always", message=".*called a synchronizing")
            yield lines
    finally:
        watch(0, None)
    lines |= {f"{each.filename}:{each.lineno}" for each in caught if "called a synchronizing" in str(each.message)}


def _weights(folder: Path) -> torch.Tensor:
    return torch.cat([weight.flatten() for _, weight in sorted(Network.load(folder).state_dict().items())])
