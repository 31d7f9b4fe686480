"""The time to cluster a million tokens of Spanish, on one thread: `python benchmarks/clusters_speed.py DATA`."""

import time
from itertools import pairwise
from pathlib import Path

import tyro
from clusters_data import native_text

from xner_torch.clusters import cluster_files


def main(data: Path, /) -> None:
    """Reading and tokenising count. The log gives the number of tokens."""
    start = time.process_time()
    (stage,) = cluster_files(native_text(data, "es")).stages
    seconds, scores = time.process_time() - start, stage.log_likelihoods
    falls = sum(after < before for before, after in pairwise(scores))
    print(
        f"{seconds:.1f} s of CPU time. Log-likelihood {scores[0]:.3f} to {scores[-1]:.3f} in {len(scores) - 1} sweeps."
    )
    print(f"It fell in {falls} of them.")


if __name__ == "__main__":
    tyro.cli(main)
