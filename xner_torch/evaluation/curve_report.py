"""What a learning curve says: a table, a plot, and the number of labels that the transfer is worth."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import mean, stdev
from typing import TYPE_CHECKING, NamedTuple

from xner_torch.progress import table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAMES = {False: "Labels alone", True: "With transfer"}


class Point(NamedTuple):
    """One run."""

    transfer: bool
    tokens: int
    seed: int
    f1: float
    """From 0 to 1."""


@dataclass(frozen=True)
class Curve:
    """Runs with and without transfer, at several sizes and seeds."""

    points: Sequence[Point]

    def scores(self, transfer: bool) -> dict[int, list[float]]:
        """For each number of labelled tokens, in order, the F1 of each seed."""
        found: dict[int, list[float]] = {}
        for point in sorted(self.points):
            if point.transfer == transfer:
                found.setdefault(point.tokens, []).append(point.f1)
        return found

    def labels_for(self, f1: float) -> float:
        """The tokens with which labels alone first reach this mean F1, interpolated on a logarithmic scale.

        0 if the smallest size already passes it, and infinity if the largest does not reach it.
        """
        means = [(tokens, mean(scores)) for tokens, scores in self.scores(False).items()]
        if f1 <= means[0][1]:
            return means[0][0] if f1 == means[0][1] > 0 else 0
        for (fewer, low), (more, high) in pairwise(means):
            if f1 <= high:
                return fewer * (more / fewer) ** ((f1 - low) / (high - low))
        return math.inf

    @property
    def worth(self) -> float | None:
        """`labels_for` the transfer with no labels; None for a curve without transfer."""
        scores = self.scores(True).get(0)
        return self.labels_for(mean(scores)) if scores else None

    def table(self) -> str:
        """Mean F1 in percent with its standard deviation over the seeds, and then the verdict."""
        alone, transfer = self.scores(False), self.scores(True)
        rows = [["Labelled tokens", NAMES[False], *([NAMES[True], "Labels alone would need"] if transfer else [])]]
        for tokens in sorted({*alone, *transfer}):
            rows.append([f"{tokens:,}", _spread(alone.get(tokens, []))])
            if transfer:
                rows[-1] += _spread(transfer[tokens]), self._amount(self.labels_for(mean(transfer[tokens])))
        verdict = "" if self.worth is None else f"\n\n{self._verdict(self.worth)}."
        return table(rows, left=0) + verdict

    def plot(self) -> "Figure":
        """The means, in bands from the worst seed to the best."""
        from matplotlib.figure import Figure

        figure = Figure(figsize=(7.5, 4.5), layout="constrained")
        axes = figure.subplots()
        for transfer, colour, marker in (False, "tab:blue", "o"), (True, "tab:orange", "s"):
            percents = {n: [100 * f1 for f1 in scores] for n, scores in self.scores(transfer).items()}
            if start := percents.pop(0, None):
                axes.axhline(mean(start), color=colour, linestyle="--", label="Transfer with no labels")
            if percents:
                low, middle, high = zip(*((min(f1), mean(f1), max(f1)) for f1 in percents.values()), strict=True)
                axes.plot(list(percents), middle, color=colour, marker=marker, label=NAMES[transfer])
                axes.fill_between(list(percents), low, high, color=colour, alpha=0.2, linewidth=0)
        if self.worth is not None:
            axes.set_title(self._verdict(self.worth))
            if 0 < self.worth < math.inf:
                axes.axvline(self.worth, color="grey", linestyle=":")
        sizes = list(self.scores(False))
        axes.set(xscale="log", xlabel="Labelled tokens in the target language", ylabel="F1")
        axes.set_xticks(sizes, [f"{size:,}" for size in sizes])
        axes.minorticks_off()
        axes.grid(alpha=0.3)
        axes.legend()
        return figure

    def _verdict(self, worth: float) -> str:
        return f"The transfer is worth {self._amount(worth)} labelled tokens"

    def _amount(self, tokens: float) -> str:
        sizes = self.scores(False)
        if 0 < tokens < math.inf:
            return f"about {float(f'{tokens:.2g}'):,.0f}"
        return f"over {max(sizes):,}" if tokens else f"under {min(sizes):,}"


def _spread(scores: list[float]) -> str:
    if not scores:
        return "-"
    return f"{100 * mean(scores):.1f}" + (f" ± {100 * stdev(scores):4.1f}" if len(scores) > 1 else "")
