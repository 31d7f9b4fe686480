"""Time, private memory and disk of the main job with the feature encoder, as the bitext grows.

    python benchmarks/scale.py DATA [--pairs 30000 300000]

DATA holds bitext/en-es. Larger bitexts repeat its pairs in new orders, so the vocabulary does not grow. The teacher
is a feature tagger, each run has one epoch and an empty cache, and the first size runs after a small warm-up.
"""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from itertools import chain, count, islice
from pathlib import Path

import psutil

from xner_torch.training import SAMPLE, train


def write_bitext(data: Path, size: int, folder: Path) -> list[Path]:
    sides = [
        [line for name in ("news", "europarl") for line in (data / f"bitext/en-es/{name}.{side}").open("rb")]
        for side in ("en", "es")
    ]
    pairs = list(zip(*sides, strict=True))
    chosen = list(islice(chain.from_iterable(random.Random(n).sample(pairs, len(pairs)) for n in count()), size))
    paths = [folder / "corpus.en", folder / "corpus.es"]
    for side, path in enumerate(paths):
        path.write_bytes(b"".join(pair[side] for pair in chosen))
    return paths


def measure(data: Path, size: int, teacher: Path) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [sys.executable, "-m", "xner_torch.train", "--bitext", *write_bitext(data, size, folder)]
        command += ["--teacher", teacher, "--aligner", "hmm", "--encoder", "features", "--epochs", "1"]
        command += ["--cache-dir", folder / "cache", "--output", folder / "run"]
        start, process = time.monotonic(), psutil.Popen(command, stdout=subprocess.DEVNULL)
        private = cpu = 0.0
        while process.poll() is None:
            memory, times = process.memory_info(), process.cpu_times()
            private, cpu = max(private, memory.rss - memory.shared), times.user + times.system
            time.sleep(0.05)
        if process.returncode:
            sys.exit(process.returncode)
        figures = {"seconds": time.monotonic() - start, "CPU seconds": cpu, "private MB": private / 1e6}
        for kind in ("text", "teacher", "links", "targets"):
            figures[f"{kind} MB"] = sum(path.stat().st_size for path in (folder / "cache" / kind).iterdir()) / 1e6
        return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--pairs", type=int, nargs="+", default=[30_000, 300_000])
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        teacher = train(train=SAMPLE / "english.conll", encoder="features", output=folder).output
        measure(args.data, 200, teacher)  # numba compiles
        for size in args.pairs:
            figures = measure(args.data, size, teacher)
            print(f"{size:,} pairs:", ", ".join(f"{value:,.0f} {name}" for name, value in figures.items()), flush=True)


if __name__ == "__main__":
    main()
