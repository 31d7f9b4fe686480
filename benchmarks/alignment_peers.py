"""Error rate and time beside fast_align and eflomal: `python benchmarks/alignment_peers.py DATA`.

It needs `pip install eflomal systran-align`. Each aligner trains on the gold pairs and Europarl, in lower case, and
links all of them in both directions. The peers' links are symmetrised by grow-diag-final-and.
"""

import os
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal

import numpy as np
import tyro
from alignment_data import print_table, read_europarl, read_gold, stored

from xner_torch import InputWarning
from xner_torch.align import AlignOptions, build_aligner
from xner_torch.align.symmetrize import symmetrize
from xner_torch.evaluation.alignment import score_alignments

Text = list[list[str]]
Links = Sequence[Sequence[tuple]]


def hmm(sources: Text, targets: Text) -> Links:
    return list(build_aligner(AlignOptions(aligner="hmm"), sources, targets).align(sources, targets))


def fast_align(sources: Text, targets: Text) -> Links:
    """With the flags that its authors recommend: -d -o -v."""
    import systran_align

    with tempfile.TemporaryDirectory() as folder:
        text, *tables = (str(Path(folder) / name) for name in ("text", "forward", "backward"))
        lines = (
            f"{' '.join(source)} ||| {' '.join(target)}\n" for source, target in zip(sources, targets, strict=True)
        )
        Path(text).write_text("".join(lines), encoding="utf-8")
        systran_align.generate_alignment_probabilities(
            text, *tables, favor_diagonal=True, optimize_tension=True, variational_bayes=True
        )
        return [result["alignments"] for result in systran_align.Aligner(*tables).align_batch(sources, targets)]


def eflomal(sources: Text, targets: Text) -> Links:
    """With its defaults. It samples, so its error rate moves by a few tenths from run to run."""
    from eflomal import Aligner

    heights, widths = (np.array(list(map(len, side))) for side in (sources, targets))
    starts = np.cumsum(heights * widths) - heights * widths
    cells = np.zeros((2, heights @ widths), np.float32)
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder) / "forward", Path(folder) / "backward"
        Aligner().align(map(" ".join, sources), map(" ".join, targets), *map(str, paths))
        for direction, path in zip(cells, paths, strict=True):
            for line, start, width in zip(path.read_text().splitlines(), starts, widths, strict=True):
                i, j = np.array(line.replace("-", " ").split(), int).reshape(-1, 2).T
                direction[start + i * width + j] = 1
    return symmetrize(*cells, heights, widths, "grow-diag-final-and", 0)


TIMED: dict[str, Callable[[Text, Text], Links]] = {"hmm": hmm, "fast_align": fast_align, "eflomal": eflomal}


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
        name = f"peers/{split}-{language}"
        results = stored(name, partial(race, data, language, split))
        pairs, cores, pace = results.pop("pairs"), results.pop("cores"), results["fast_align"][1]
        rows = [[name, aer, seconds, f"{pace / seconds:.2f}"] for name, (aer, seconds) in results.items()]
        if encoder:
            scores = stored(f"{name}-encoder", partial(with_encoder, data, language, split))
            rows += [[name, aer, "", ""] for name, aer in scores.items()]
        print_table([f"en-{language}, {pairs:,} pairs, {cores} cores", "AER", "seconds", "speed / fast_align"], rows)


def race(data: Path, language: str, split: str) -> dict:
    gold, alignments = read_gold(data, language, split)
    text = read_europarl(data, "en", language, gold)
    sources, targets = (
        [[word.lower() for word in words] for words in side]
        for side in (gold.sources + text.sources, gold.targets + text.targets)
    )
    hmm(sources[:20], targets[:20])  # Compiles, once for an installation.
    results: dict = {"pairs": len(sources), "cores": len(os.sched_getaffinity(0))}
    for name, align in TIMED.items():
        start = time.perf_counter()
        links = align(sources, targets)[: len(gold)]
        seconds = time.perf_counter() - start
        results[name] = 100 * score_alignments(alignments, links)["aer"], seconds
    return results


def with_encoder(data: Path, language: str, split: str) -> dict[str, float]:
    gold, alignments = read_gold(data, language, split)
    text = read_europarl(data, "en", language, gold)
    ensemble = build_aligner(AlignOptions(aligner="ensemble"), gold.sources + text.sources, gold.targets + text.targets)
    return {
        name: 100 * score_alignments(alignments, aligner.align(gold.sources, gold.targets))["aer"]
        for name, aligner in (("embedding", ensemble.embedding), ("ensemble", ensemble))
    }


if __name__ == "__main__":
    tyro.cli(main)
