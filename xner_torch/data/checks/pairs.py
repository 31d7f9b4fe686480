"""Checks of a bitext."""

import shlex
from collections.abc import Sequence

import numpy as np

from xner_torch.data.bitext import Bitext
from xner_torch.data.checks.overlap import repeats
from xner_torch.data.checks.report import LISTED, Report
from xner_torch.data.checks.shifts import MAX_SHIFT, find_shifts, length_agreement
from xner_torch.data.checks.swaps import find_swap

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

    _check_sides(bitext, left, right, report)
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


def _check_sides(bitext: Bitext, left: np.ndarray, right: np.ndarray, report: Report) -> None:
    swap, shifts = find_swap(bitext), find_shifts(left, right)
    faults = report.facts["side_faults"] = ["swapped"] * bool(swap) + ["shifted"] * bool(shifts)
    if swap:
        sides = bitext.detected.get("sides")
        cure = f"Give --sides {shlex.join(sides[::-1])}" if sides else "Put the source first"
        report.warnings.append(f"{bitext.name}: the sides seem swapped: {swap}. {cure}, or set --source-language.")
    if shifts:
        report.facts["shifts"] = [
            {"first_line": bitext.line_of(start), "last_line": bitext.line_of(end - 1), "offset": offset}
            for start, end, offset in shifts[:LISTED]
        ]
        start, _, offset = shifts[0]
        more = f" The offset changes {len(shifts) - 1} more times." if len(shifts) > 2 else ""
        report.warnings.append(
            f"{bitext.name}: the sides seem shifted from about line {bitext.line_of(start):,}: source line n matches "
            f"target line n{offset:+}. Look there for a missing or an extra line.{more}"
        )
    elif not swap and (agreement := length_agreement(left, right)) is not None and agreement < 0.3:
        faults.append("unrelated")
        report.warnings.append(
            f"{bitext.name}: the lengths of the sides are unrelated. They may be shifted by over {MAX_SHIFT} lines, "
            "be in another order, or not translate each other."
        )
