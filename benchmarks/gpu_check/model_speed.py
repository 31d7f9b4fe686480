"""Training, tagging and preparing with the encoder of full size, beside what transformers offers."""

import random
import time
from collections.abc import Callable
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import torch
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.profiler import ProfilerActivity, profile
from transformers import AutoModel, AutoModelForTokenClassification, Trainer, TrainingArguments, pipeline

from benchmarks.gpu_check.crf_speed import BATCH, likelihood_seconds
from benchmarks.gpu_check.machine import DEVICE, ON_GPU, judged, wait
from benchmarks.gpu_check.models import BITEXT, ENCODER, TAGS, TEACHER, lines, words
from benchmarks.gpu_check.runs import ALONE, LABELS, scratch
from benchmarks.gpu_check.steps import after_each_step
from xner_torch import Tagger, hardware
from xner_torch.training import prepare, train

PRECISION = "fp16" if ON_GPU and not torch.cuda.is_bf16_supported(including_emulation=False) else "bf16"
DTYPE = torch.float16 if PRECISION == "fp16" else torch.bfloat16
LENGTH, WARM_UP, TIMED_STEPS, SHAPES, TEXTS, PAIRS = (128, 10, 30, 16, 2000, 10_000) if ON_GPU else (8, 1, 2, 2, 8, 60)
FEW_PAIRS = 20
ATTENTION = {
    "ours": hardware.attention,
    "torch's choice": nullcontext,
    "cuDNN": partial(sdpa_kernel, SDPBackend.CUDNN_ATTENTION),
}


def training() -> dict[str, Any]:
    """A step of ours beside one of Trainer without a CRF, on batches of one shape. All weights train in both."""
    draw = random.Random(0)
    known = sorted({word for sentence in words(BITEXT[0]) for word in sentence if word.isalpha()})
    sentences = [draw.choices(known, k=LENGTH) for _ in range(BATCH * (WARM_UP + TIMED_STEPS))]
    tags = [tag for tag in TAGS if not tag.startswith("I-")]
    with scratch() as folder:
        rows = ("".join(f"{word}\t{tags[n % len(tags)]}\n" for n, word in enumerate(each)) for each in sentences)
        (folder / "train.conll").write_text("\n".join(rows), encoding="utf-8")
        flags = {"train": folder / "train.conll", "encoder": ENCODER, "precision": PRECISION, "epochs": 1}
        flags |= ALONE | {"batch_tokens": BATCH * LENGTH}
        ours = _step_seconds(partial(train, output=folder / "all", frozen_layers=-1, **flags))
        frozen = _step_seconds(partial(train, output=folder / "frozen", **flags))
        theirs = _step_seconds(_trainer(folder / "trainer", len(sentences)).train)
    figures = {
        "our milliseconds a step": 1e3 * ours,
        "Trainer": theirs / ours,
        "Trainer, when ours freezes its default layers": theirs / frozen,
        "the CRF's share of a step": likelihood_seconds((BATCH, LENGTH, len(TAGS))) / frozen,
    }
    return judged(figures, {"Trainer": 1}, under={"the CRF's share of a step": 0.03})


def attention() -> dict[str, Any]:
    """Milliseconds for a forward and backward pass on padded batches: when a shape is new, and when it comes again."""
    model = AutoModel.from_pretrained(ENCODER, attn_implementation="sdpa").to(DEVICE).train()
    model.embeddings.requires_grad_(False)

    def passes(lengths: range) -> None:
        for length in lengths:
            ids = torch.randint(5, 1000, (max(2, BATCH * LENGTH // length), length), device=DEVICE)
            mask = torch.arange(length, device=DEVICE) < length - torch.arange(len(ids), device=DEVICE)[:, None] % 3
            with torch.autocast(DEVICE, DTYPE):
                states = model(input_ids=ids, attention_mask=mask[:, None, None]).last_hidden_state
            states.float().square().mean().backward()

    figures: dict[str, Any] = {}
    for number, (name, backends) in enumerate(ATTENTION.items()):
        # Each has lengths of its own, or cuDNN would find the plans that it had made as torch's choice.
        lengths = range(16 + number, 16 + len(ATTENTION) * SHAPES, len(ATTENTION))
        with backends():
            try:
                passes(range(15, 16))
            except RuntimeError as error:
                if name != "cuDNN":
                    raise
                figures[name] = f"skipped: {str(error).splitlines()[0]}"
                continue
            for meeting in ("new", "again"):
                figures[f"{name}, {meeting}"] = 1e3 * _seconds(partial(passes, lengths)) / SHAPES
    slower = figures["torch's choice, new"] / figures["ours, new"]
    return judged(figures | {"torch's choice over ours, new": slower}, {})


def tagging() -> dict[str, Any]:
    """Raw sentences beside the transformers pipeline, which is given batches of 64."""
    texts = random.Random(0).choices(lines(BITEXT[0]), k=TEXTS)
    with scratch() as folder:
        train(output=folder / "run", **LABELS, **ALONE, encoder=ENCODER, batch_tokens=256, max_tokens=256)
        tagger = Tagger.from_pretrained(folder / "run", device=DEVICE, precision=PRECISION)
        peer = pipeline("token-classification", TEACHER, aggregation_strategy="first", device=DEVICE, dtype=DTYPE)
        runs = partial(tagger, texts), partial(peer, texts, batch_size=64)
        ours, theirs = (min(_seconds(run) for _ in range(2)) for run in runs)
    return judged({"our words a second": len(" ".join(texts).split()) / ours, "pipeline": theirs / ours}, {})


def preparing() -> dict[str, Any]:
    """The share of the time for which the GPU works. What a few pairs cost, mostly to load models, is taken off."""
    with scratch() as folder:
        *_, (fixed, fixed_busy), (seconds, busy) = (
            _prepared(folder / str(number), pairs) for number, pairs in enumerate((FEW_PAIRS, FEW_PAIRS, PAIRS))
        )
    share = (busy - fixed_busy) / (seconds - fixed) if busy else "skipped: the profiler saw no work on a GPU"
    figures = {"pairs a second": PAIRS / seconds, "seconds for a few pairs": fixed, "busy share": share}
    return judged(figures, {"busy share": 0.7})


def _prepared(folder: Path, pairs: int) -> tuple[float, float]:
    """The seconds in all, and on the GPU. Each pair joins two of the sample's, so that few are alike."""
    folder.mkdir()
    for path in BITEXT:
        side, draw = lines(path), random.Random(0)
        text = "".join(f"{draw.choice(side)} {draw.choice(side)}\n" for _ in range(pairs))
        (folder / path.name).write_text(text, encoding="utf-8")
    flags = {"bitext": [folder / path.name for path in BITEXT], "max_pairs": pairs, "cache_dir": folder / "cache"}
    work = partial(prepare, teacher=TEACHER, encoder=ENCODER, alignment_model=ENCODER, **flags, **ALONE)
    with profile(activities=[ProfilerActivity.CUDA]) if ON_GPU else nullcontext() as profiler:
        seconds = _seconds(work)
    return seconds, sum(event.self_device_time_total for event in profiler.key_averages()) / 1e6 if profiler else 0


def _trainer(folder: Path, sentences: int) -> Trainer:
    ids, labels = (torch.randint(low, high, (sentences, LENGTH + 2)) for low, high in ((5, 1000), (0, len(TAGS))))
    rows = [
        {"input_ids": row, "attention_mask": torch.ones_like(row), "labels": tags}
        for row, tags in zip(ids, labels, strict=True)
    ]
    settings = {"save_strategy": "no", "report_to": "none", "disable_tqdm": True, "use_cpu": not ON_GPU}
    settings |= {"num_train_epochs": 1, "per_device_train_batch_size": BATCH, PRECISION: True}
    arguments = TrainingArguments(str(folder), **settings)
    model = AutoModelForTokenClassification.from_pretrained(ENCODER, num_labels=len(TAGS))
    return Trainer(model, arguments, train_dataset=rows)


def _step_seconds(run: Callable[[], object]) -> float:
    """The mean of the steps after the warm-up. The device is waited for only before and after them."""
    times, steps = [], []

    def note(step: int, _: object) -> None:
        steps.append(step)
        if step in (WARM_UP, WARM_UP + TIMED_STEPS):
            wait()
            times.append(time.perf_counter())

    with after_each_step(note):
        run()
    assert len(steps) == WARM_UP + TIMED_STEPS, f"{len(steps)} steps were taken, so the batches had another size"
    return (times[1] - times[0]) / TIMED_STEPS


def _seconds(work: Callable[[], object]) -> float:
    wait()
    began = time.perf_counter()
    work()
    wait()
    return time.perf_counter() - began
