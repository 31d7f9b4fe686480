"""Small runs that tests repeat in other processes. As a script under a launcher, it trains all of them."""

import json
import multiprocessing
import os
import pkgutil
import signal
import sys
from pathlib import Path

import torch

from tests.tiny import BITEXT
from xner_torch.models.network import Network
from xner_torch.supervision.tagged import examples_of, tagset_of
from xner_torch.targets import TargetSet
from xner_torch.training import SAMPLE, learner, train

ENGLISH, TEST = SAMPLE / "english.conll", SAMPLE / "test.conll"
SMALL = {"encoder": "features", "table_bits": 14, "epochs": 2, "batch_tokens": 256, "threads": 1}
EXACT = SMALL | {"dropout": False}


def cases(folder):
    """By name. The folder holds the teacher, a tiny transformer, 101 test sentences and a bitext with its links."""
    pairs = {"bitext": BITEXT, "teacher": folder / "teacher", "aligner": "hmm", "max_pairs": 120}
    transformer = {"encoder": folder / "bert", "max_tokens": 400, "learning_rate": 1e-3, "dropout": False, "threads": 1}
    transformer["precision"] = "fp32"  # in bfloat16, which some CPUs choose, rounding depends on how a batch is split
    return {
        **{loss: EXACT | pairs | {"loss": loss} for loss in ("ge_soft", "ge_hard", "ge_kl", "project")},
        "transfer": EXACT | {"bitext": BITEXT, "teacher": folder / "teacher", "max_pairs": 120, "loss": "transfer"},
        "nll": EXACT | {"train": TEST, "test": folder / "101.conll"},
        "mixed": EXACT | pairs | {"train": TEST, "train_weights": [0.5], "dev": folder / "101.conll"},
        "self-training": EXACT | {"train": TEST, "unlabeled": folder / "raw.txt", "rounds": 1, "pseudo_labels": "soft"},
        "partial": EXACT | {"partial": folder / "names.conll", "train": TEST, "batch_tokens": 64, "max_tokens": 1500},
        "a sentence a step": EXACT | {"train": TEST, "batch_tokens": 1, "max_tokens": 300},
        "unaligned": EXACT
        | {"bitext": folder / "pairs", "alignments": folder / "links", "teacher": folder / "teacher"}
        | {"train": TEST, "batch_tokens": 16, "max_tokens": 300, "projection": "word"},
        "lbfgs": SMALL | {"train": TEST, "optimizer": "lbfgs", "epochs": 1, "table_bits": 10, "batch_tokens": 600},
        "transformer": transformer | pairs | {"dev": TEST},
    }


def labelled(corpus, cache):
    """The targets of a corpus, which may be partial."""
    tagset = tagset_of(corpus)
    return TargetSet(
        corpus.name, examples_of(corpus, cache, tagset), tagset, "partial" if corpus.partial else "likelihood"
    )


def hidden(source, path):
    """A copy in which every O is unknown."""
    path.write_text(source.read_text(encoding="utf-8").replace("\tO\n", "\t?\n"), encoding="utf-8")
    return path


def weights(folder):
    return Network.load(Path(folder)).state_dict()


def assert_same(one, other, tolerance=0.0):
    torch.testing.assert_close(weights(one), weights(other), rtol=0, atol=tolerance)


def signalling(step, number=signal.SIGTERM):
    """A `Learner.step` that sends this process a signal during that step."""
    original = learner.Learner.step

    def stepping(self, current):
        if current == step:
            os.kill(os.getpid(), number)
        return original(self, current)

    return stepping


def killed(inside, call, **settings):
    """Trains in another process, which gets SIGKILL when the function `inside` has returned for the nth time."""
    processes = multiprocessing.get_context("forkserver")
    processes.set_forkserver_preload(["xner_torch.training"])
    process = processes.Process(target=_dying, args=(inside, call, settings))
    process.start()
    process.join()
    assert process.exitcode == -signal.SIGKILL


def _dying(inside, call, settings):
    module, _, path = inside.partition(":")
    owner, _, name = path.rpartition(".")
    original, calls = pkgutil.resolve_name(inside), []

    def counted(*arguments, **keywords):
        result = original(*arguments, **keywords)
        calls.append(None)
        if len(calls) == call:
            os.kill(os.getpid(), signal.SIGKILL)
        return result

    setattr(pkgutil.resolve_name(f"{module}:{owner}"), name, counted)
    train(**settings)


def _stopped(output, settings):
    """Only the last process is told to stop."""
    original = learner.Learner.step
    if os.environ["RANK"] == "1":
        learner.Learner.step = signalling(3)
    try:
        train(output=output, **settings)
    except SystemExit as stop:
        output.with_suffix(f".{os.environ['RANK']}").write_text(json.dumps(stop.code))
    learner.Learner.step = original


def _shard_on_the_cpu():
    """Accelerate offers FSDP only to GPUs, though torch has it for gloo too."""
    from accelerate import Accelerator, DistributedType, FullyShardedDataParallelPlugin, PartialState

    from xner_torch.training import processes

    def sharding(**settings):
        accelerator = Accelerator(**settings)
        accelerator.state.distributed_type = PartialState().distributed_type = DistributedType.FSDP
        accelerator.state.fsdp_plugin = FullyShardedDataParallelPlugin(
            fsdp_version=2, auto_wrap_policy="transformer_based_wrap", reshard_after_forward=True
        )
        return accelerator

    processes.Accelerator = sharding


if __name__ == "__main__":
    given, out = map(Path, sys.argv[1:])
    every = cases(given)
    for name, case in every.items():
        train(output=out / name, cache_dir=out / "cache", **case)
    _stopped(out / "stopped", every["mixed"])
    _shard_on_the_cpu()
    _stopped(out / "fsdp", every["transformer"])
    train(output=out / "fsdp", resume=True, **every["transformer"])
