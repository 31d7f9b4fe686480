"""The paired bootstrap over sentences: intervals for F1, and whether two taggers differ."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xner_torch.data.files import PathLike
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.errors import InputError
from xner_torch.progress import table
from xner_torch.scoring.counts import Counts, count_corpora
from xner_torch.scoring.scores import read_predictions

SAMPLES = 5000
CONFIDENCE = 0.95
FEW_SENTENCES, FEW_SAMPLES, MOST_SAMPLES = 20, 100, 1_000_000
DRAWS_AT_ONCE = 2**22


def compare(
    gold_path: PathLike,
    a_path: PathLike,
    b_path: PathLike,
    options: ReadOptions = DETECT,
    *,
    samples: int = SAMPLES,
    seed: int = 0,
) -> dict[str, Any]:
    """`compare_counts` for two files that predict a gold one. They are read as `evaluate` reads them."""
    gold, a, b = read_predictions(gold_path, [a_path, b_path], options)
    if len(gold) < FEW_SENTENCES:
        raise InputError(
            f"The test draws whole sentences and needs {FEW_SENTENCES}, but {gold.name} has only {len(gold)}. "
            "Label more sentences, or score each file with `xner evaluate`."
        )
    return compare_counts(count_corpora(gold, a), count_corpora(gold, b), samples=samples, seed=seed)


def compare_counts(a: Counts, b: Counts, *, samples: int = SAMPLES, seed: int = 0) -> dict[str, Any]:
    """{"a", "b", "difference", "support", "types": {type: the same four}, "samples", "seed", "confidence"}.

    The first three are {"f1", "low", "high"}, from 0 to 1. The difference is b minus a, and adds a two-sided "p".
    """
    types, stack = _stacked([a, b])
    if not np.array_equal(stack[:, 0, :, 2], stack[:, 1, :, 2]):
        raise InputError("The two counts have different gold entities. Count both against the same gold sentences.")
    f1, drawn = _f1(stack.sum(0)), _resampled(stack, samples, seed)

    def row(column: int) -> dict[str, Any]:
        gains = drawn[:, 1, column] - drawn[:, 0, column]
        against = min(np.count_nonzero(gains <= 0), np.count_nonzero(gains >= 0))
        p = min(1.0, 2 * (int(against) + 1) / (samples + 1))
        return {
            "a": _interval(f1[0, column], drawn[:, 0, column]),
            "b": _interval(f1[1, column], drawn[:, 1, column]),
            "difference": _interval(f1[1, column] - f1[0, column], gains) | {"p": p},
            "support": int(stack[:, 0, column, 2].sum()),
        }

    return _by_type(types, row) | {"samples": samples, "seed": seed, "confidence": CONFIDENCE}


def intervals(counts: Counts, *, samples: int = SAMPLES, seed: int = 0) -> dict[str, Any]:
    """{"f1", "low", "high", "types": {type: the same three}} for one tagger."""
    types, stack = _stacked([counts])
    f1, drawn = _f1(stack.sum(0)), _resampled(stack, samples, seed)
    return _by_type(types, lambda column: _interval(f1[0, column], drawn[:, 0, column]))


def _stacked(taggers: Sequence[Counts]) -> tuple[list[str], np.ndarray]:
    """The types, and (sentences, taggers, types and then all together, 3)."""
    types = sorted({name for counts in taggers for name in counts})
    lengths = {len(row) for counts in taggers for rows in counts.values() for row in rows}
    if len(lengths) > 1:
        raise InputError(f"The counts are of {min(lengths):,} and of {max(lengths):,} sentences. Count the same ones.")
    stack = np.zeros((max(lengths, default=1), len(taggers), len(types) + 1, 3), np.int64)
    for number, counts in enumerate(taggers):
        for name, rows in counts.items():
            stack[:, number, types.index(name)] = np.transpose(rows)
    stack[:, :, -1] = stack.sum(2)
    return types, stack


def _resampled(stack: np.ndarray, samples: int, seed: int) -> np.ndarray:
    """(samples, taggers, columns): F1 on as many sentences again, drawn with replacement and the same for all."""
    if not FEW_SAMPLES <= samples <= MOST_SAMPLES or seed < 0:
        raise InputError(f"--samples must be from {FEW_SAMPLES} to {MOST_SAMPLES:,}, and --seed 0 or more.")
    # Sentences with equal counts are interchangeable, so it is enough to draw how many there are of each kind.
    kinds, sizes = np.unique(stack.reshape(len(stack), -1), axis=0, return_counts=True)
    generator, step = np.random.default_rng(seed), max(1, DRAWS_AT_ONCE // len(kinds))
    totals = [
        generator.multinomial(len(stack), sizes / len(stack), min(step, samples - done)) @ kinds.astype(float)
        for done in range(0, samples, step)
    ]
    return _f1(np.concatenate(totals).reshape(samples, *stack.shape[1:]))


def _f1(totals: np.ndarray) -> np.ndarray:
    return 2 * totals[..., 0] / np.maximum(totals[..., 1] + totals[..., 2], 1)


def _interval(f1: float, drawn: np.ndarray) -> dict[str, float]:
    low, high = np.quantile(drawn, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2]).tolist()
    return {"f1": float(f1), "low": low, "high": high}


def _by_type(types: list[str], row: Callable[[int], dict[str, Any]]) -> dict[str, Any]:
    return row(len(types)) | {"types": {name: row(column) for column, name in enumerate(types)}}


def format_comparison(comparison: dict[str, Any]) -> str:
    """A table in percent, with a row a type and one for all, and then the verdict."""

    def cell(figure: dict[str, float], sign: str = "") -> str:
        f1, low, high = (f"{100 * figure[key]:{sign}.2f}" for key in ("f1", "low", "high"))
        return f"{f1} [{low}, {high}]"

    rows = [["type", "F1 of A", "F1 of B", "B - A", "p", "support"]]
    for name, row in [*comparison["types"].items(), ("all", comparison)]:
        gain = row["difference"]
        rows.append([name, cell(row["a"]), cell(row["b"]), cell(gain, "+"), f"{gain['p']:.4f}", str(row["support"])])
    gain, level = comparison["difference"], 1 - CONFIDENCE
    winner = "B is better than A" if gain["f1"] > 0 else "A is better than B"
    verdict = winner if gain["p"] < level else "The difference is not significant"
    method = f"Brackets hold {CONFIDENCE:.0%} of {comparison['samples']:,} paired samples of the sentences."
    return "\n".join([table(rows), "", f"{verdict} at the {level:.0%} level. {method}"])
