"""Time and memory of `xner align --aligner hmm` as the bitext grows: `python benchmarks/alignment_scale.py DATA`.

No one language has enough text, so the pairs are a sample of every bitext/en-*/ in the data directory. Mixed
languages have more words, and more pairs of words, than one would.
"""

import os
import random
import subprocess
import sys
import tempfile
from functools import cache, partial
from pathlib import Path

import tyro
from common import print_table, stored

from xner_torch.align.corpus import Side
from xner_torch.align.table import EMPTY, PairTable
from xner_torch.data.bitext import read_bitext


def main(data: tyro.conf.Positional[Path], pairs: tuple[int, ...] = (20_000, 200_000)) -> None:
    """Print a row for each size.

    Args:
        data: The data directory; see alignment_data.py.
        pairs: The sizes.
    """
    rows = []
    for size in pairs:
        text = stored(f"alignment/scale/text-{size}", partial(sample, data, size))
        seconds, peak = stored(f"alignment/scale/run-{size}", partial(run, text))
        counts = (f"{count:,}" for count in (len(text["sources"]), text["possible"], text["co-occurring"]))
        rows.append([*counts, seconds, round(peak / 1e6), round(peak / text["co-occurring"])])
    header = ["pairs", "source × target words", "co-occurring", "CPU seconds", "peak MB", "bytes / co-occurring"]
    print_table(header, rows)


@cache
def all_pairs(data: Path) -> list[tuple[list[str], list[str]]]:
    pairs = []
    for english in sorted(data.glob("bitext/en-*/*.en")):
        bitext = read_bitext([english, english.with_suffix("." + english.parent.name.removeprefix("en-"))])
        pairs += zip(bitext.sources, bitext.targets, strict=True)
    return pairs


def sample(data: Path, size: int) -> dict:
    sources, targets = zip(*random.Random(0).sample(all_pairs(data), size), strict=True)
    source, target = Side.encode(sources), Side.encode(targets)
    return {
        "sources": list(map(" ".join, sources)),
        "targets": list(map(" ".join, targets)),
        "possible": len(source.words) * len(target.words),
        "co-occurring": int((PairTable.of(source, target).targets != EMPTY).sum()),
    }


def run(text: dict) -> tuple[float, int]:
    """The CPU seconds and peak resident bytes of the whole command: starting, reading, training and aligning."""
    # Linux keeps this peak for each program. The one that getrusage gives starts at the size of the parent.
    code = (
        "from xner_torch.cli import main; main(); print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / side for side in ("sources", "targets")]
        for path in paths:
            path.write_text("\n".join(text[path.name]) + "\n", encoding="utf-8")
        flags = ["--tokenized", "--aligner", "hmm", "--output", os.devnull]
        start = sum(os.times()[2:4])
        kilobytes = subprocess.check_output([sys.executable, "-c", code, "align", *paths, *flags])
        return sum(os.times()[2:4]) - start, 1024 * int(kilobytes)


if __name__ == "__main__":
    tyro.cli(main)
