"""Error rate and time beside fast_align and eflomal: `python benchmarks/alignment_peers.py DATA`.

It needs `pip install eflomal systran-align`. Each aligner trains on the gold pairs and Europarl, in lower case, and
links all of them in both directions. The peers' links are symmetrised by grow-diag-final-and.
"""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import tyro
from alignment_data import read_europarl, read_gold
from common import print_table, stored

from xner_torch import InputWarning
from xner_torch.align import AlignOptions, Link, build_aligner
from xner_torch.align.symmetrize import symmetrize
from xner_torch.evaluation.alignment import score_alignments

Text = list[list[str]]
Links = Sequence[Sequence[tuple]]


class Stopwatch:
    """Wall and CPU seconds of a block, with those of its threads and child processes."""

    def __enter__(self) -> None:
        self.start = time.perf_counter(), sum(os.times()[:4])

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self.start[0], sum(os.times()[:4]) - self.start[1]


def hmm(sources: Text, targets: Text, stopwatch: Stopwatch) -> Links:
    with stopwatch:
        return list(build_aligner(AlignOptions(aligner="hmm"), sources, targets).align(sources, targets))


def fast_align(sources: Text, targets: Text, stopwatch: Stopwatch) -> Links:
    """With the flags that its authors recommend: -d -o -v.

    Only training is timed. This binding then loads its tables again to align, which the original program need not.
    """
    import systran_align

    with tempfile.TemporaryDirectory() as folder:
        text, *tables = (str(Path(folder) / name) for name in ("text", "forward", "backward"))
        lines = (
            f"{' '.join(source)} ||| {' '.join(target)}\n" for source, target in zip(sources, targets, strict=True)
        )
        Path(text).write_text("".join(lines), encoding="utf-8")
        with stopwatch:
            systran_align.generate_alignment_probabilities(
                text, *tables, favor_diagonal=True, optimize_tension=True, variational_bayes=True
            )
        return [result["alignments"] for result in systran_align.Aligner(*tables).align_batch(sources, targets)]


def eflomal(sources: Text, targets: Text, stopwatch: Stopwatch) -> Links:
    """With its defaults. It samples, so its error rate differs from run to run."""
    from eflomal import Aligner

    heights, widths = (np.array(list(map(len, side))) for side in (sources, targets))
    starts = np.cumsum(heights * widths) - heights * widths
    cells = np.zeros((2, heights @ widths), np.float32)
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder) / "forward", Path(folder) / "backward"
        with stopwatch:
            Aligner().align(map(" ".join, sources), map(" ".join, targets), *map(str, paths))
        for direction, path in zip(cells, paths, strict=True):
            for line, start, width in zip(path.read_text().splitlines(), starts, widths, strict=True):
                i, j = np.array(line.replace("-", " ").split(), int).reshape(-1, 2).T
                direction[start + i * width + j] = 1
    return symmetrize(*cells, heights, widths, "grow-diag-final-and", 0)


@dataclass
class Replay:
    """Links that were found before, so that the encoder need not run again for the ensemble."""

    links: list[list[Link]]

    def align(self, sources: Text, targets: Text) -> Iterator[list[Link]]:
        return iter(self.links)


def main(
    data: tyro.conf.Positional[Path],
    split: Literal["dev", "test"] = "test",
    languages: tuple[str, ...] = ("sv", "es", "nl"),
    encoder: bool = True,
) -> None:
    """Print a table for each language.

    Args:
        data: The data directory; see alignment_data.py.
        split: The gold to align.
        languages: Those to align with English.
        encoder: Score the embedding and the ensemble aligner too, on the gold pairs alone and without a time.
    """
    warnings.simplefilter("ignore", InputWarning)
    for language in languages:
        compare(data, language, split, encoder)


def compare(data: Path, language: str, split: str, encoder: bool) -> None:
    gold, alignments = read_gold(data, language, split)
    text = read_europarl(data, "en", language, gold)
    sources, targets = (
        [[word.lower() for word in words] for words in side]
        for side in (gold.sources + text.sources, gold.targets + text.targets)
    )

    def error_rate(links: Links) -> float:
        return 100 * score_alignments(alignments, links[: len(gold)])["aer"]

    def race(align: Callable[[Text, Text, Stopwatch], Links]) -> tuple[float, float, float, int]:
        stopwatch = Stopwatch()
        return error_rate(align(sources, targets, stopwatch)), *stopwatch.seconds, len(os.sched_getaffinity(0))

    def with_encoder() -> dict[str, float]:
        ensemble = build_aligner(AlignOptions(aligner="ensemble"), sources, targets)
        links = list(ensemble.embedding.align(gold.sources, gold.targets))
        joined = list(replace(ensemble, embedding=Replay(links)).align(gold.sources, gold.targets))
        return {"embedding": error_rate(links), "ensemble": error_rate(joined)}

    hmm(sources[:20], targets[:20], Stopwatch())  # Compiles, once for an installation.
    name = f"alignment/peers/{split}-{language}"
    results = {
        align.__name__: stored(f"{name}-{align.__name__}", partial(race, align)) for align in (hmm, fast_align, eflomal)
    }
    rows = [[aligner, *row, f"{results['fast_align'][1] / row[1]:.2f}"] for aligner, row in results.items()]
    if encoder:
        rows += [[aligner, aer, "", "", "", ""] for aligner, aer in stored(f"{name}-encoder", with_encoder).items()]
    title = f"en-{language}, {len(sources):,} pairs, {len(gold)} with gold"
    print_table([title, "AER", "seconds", "CPU seconds", "cores", "speed / fast_align"], rows)


if __name__ == "__main__":
    tyro.cli(main)
