"""Checks of a bitext."""

from collections.abc import Sequence

import numpy as np

from xner_torch.data.bitext import Bitext
from xner_torch.data.checks.overlap import repeats
from xner_torch.data.checks.report import LISTED, Report
from xner_torch.data.checks.screening import examine

LONG = 250  # tokens
ODD_RATIO = 3  # times the usual ratio of the sides' lengths
_USUAL_SHARE = 0.05  # of odd, repeated or untranslated pairs; clean corpora stay below it
_SLACK = 10  # characters added to both lengths, since short sentences differ more


def check_bitext(bitext: Bitext) -> Report:
    """Counts, and warnings of empty lines, odd lengths, repeats, and swapped or shifted sides."""
    sources, targets = ["".join(tokens) for tokens in bitext.sources], ["".join(tokens) for tokens in bitext.targets]
    left, right = (np.fromiter(map(len, side), float, len(side)) for side in (sources, targets))
    words = np.array([list(map(len, bitext.sources)), list(map(len, bitext.targets))], dtype=int)
    is_pair = left + right > 0
    if bitext.detected.get("format") not in ("tsv", "csv"):
        # A table's empty rows are layout. Elsewhere only those at the end are.
        is_pair[: np.flatnonzero(is_pair).max(initial=-1) + 1] = True
    report = Report(
        {
            "file": bitext.name,
            "kind": "bitext",
            "pairs": int(is_pair.sum()),
            "source_tokens": int(words[0].sum()),
            "target_tokens": int(words[1].sum()),
            "detected": bitext.detected,
        }
    )

    def count(key: str, pairs: Sequence[int] | np.ndarray, problem: str, allowed: float = 0) -> None:
        lines = [bitext.line_of(int(pair)) for pair in pairs]
        share = f"{len(lines):,} of {len(bitext):,} pairs"
        report.count(key, lines, bitext.name, f"{problem} in {share}" if len(lines) > allowed * len(bitext) else None)

    _check_sides(bitext, report)
    both = (left > 0) & (right > 0)
    ratios = np.log((right + _SLACK) / (left + _SLACK))
    odd = both & (np.abs(ratios - (np.median(ratios[both]) if both.any() else 0)) > np.log(ODD_RATIO))
    keys = (f"{source}\n{target}" if source and target else "" for source, target in zip(sources, targets, strict=True))
    copied = [i for i, source in enumerate(sources) if source and source == targets[i]]
    count("empty", np.flatnonzero(is_pair & ~both), "an empty side")
    count("long", np.flatnonzero(words.max(axis=0) > LONG), f"a side of over {LONG} tokens", _USUAL_SHARE / 50)
    count("odd_ratio", np.flatnonzero(odd), "an odd ratio of lengths", _USUAL_SHARE / 5)
    count("untranslated", copied, "the same text on both sides", _USUAL_SHARE)
    count("duplicates", [pair for pair, _ in repeats(keys)], "a duplicate of an earlier pair", 4 * _USUAL_SHARE)
    return report


def _check_sides(bitext: Bitext, report: Report) -> None:
    """What would stop training, and how many pairs it would leave out."""
    reasons, breaks = examine(bitext)
    kinds = report.facts["side_faults"] = list(dict.fromkeys(each.kind for each in breaks))
    report.warnings += [next(each.message for each in breaks if each.kind == kind) for kind in kinds]
    if shifts := [each for each in breaks if each.kind == "shifted"][:LISTED]:
        report.facts["shifts"] = [
            {"first_line": each.first_line, "last_line": each.last_line, "offset": each.offset} for each in shifts
        ]
    report.count("left_out", [bitext.line_of(pair) for pair, reason in enumerate(reasons) if reason], bitext.name, None)
