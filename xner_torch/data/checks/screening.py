"""Which pairs of a bitext may be learned from. A broken stretch is an error, and a bad pair here and there is not."""

import shlex
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from xner_torch.data.bitext import Bitext, BitextStream, Pair
from xner_torch.data.bitext.pairs import UnequalSidesError
from xner_torch.data.checks.evidence import Floats, length_evidence, lengths, word_evidence, word_tables
from xner_torch.data.checks.report import name_lines
from xner_torch.data.checks.shifts import MAX_SHIFT, OFFSETS, Shift, find_shifts
from xner_torch.data.checks.swaps import find_swap, turned_pairs
from xner_torch.data.files import PathLike
from xner_torch.errors import InputError, warn

T = TypeVar("T")

COPIED = "with the same text on both sides"
SWAPPED = "with swapped sides"
SLIPPED = "in a short stretch that is out of step"
MISMATCHED = "whose sides do not match"

BLOCK = 25_000  # pairs that are judged together
LONGEST_SLIP = 100  # pairs; automatic sentence alignment leaves shorter slips in good corpora
_OVERLAP = 10 * LONGEST_SLIP  # pairs at the end of a block, which are judged with the next one
_SHORTEST_BREAK = 10  # pairs
_GAP = 5  # pairs that may seem right within a broken stretch
_DOUBT = 1.5  # nats against a pair, from which it is left out


class Break(NamedTuple):
    """A stretch that is too long to leave out in silence. `offset` is that of a shift."""

    kind: Literal["swapped", "shifted", "unrelated"]
    first_line: int
    last_line: int
    message: str
    offset: int | None = None


class Findings(NamedTuple):
    """reasons: for each pair, why it is left out, or "". breaks: the broken stretches, in the order to mend them."""

    reasons: list[str]
    breaks: list[Break]

    def unless_broken(self) -> list[str]:
        if self.breaks:
            raise InputError(self.breaks[0].message)
        return self.reasons


def screen(bitext: Bitext, directed: bool = True) -> list[str]:
    """For each pair, why it must be left out, or "" if it is fit to learn from. A broken stretch is an InputError.

    directed: whether the sides must be in the order of the bitext's languages, with an English source by default.
    """
    return examine(bitext, directed).unless_broken()


def screened(items: Iterable[tuple[Pair, T]], like: Bitext) -> Iterator[tuple[Pair, T, str]]:
    """`screen` for a stream, in bounded memory. Each pair comes back with what came beside it, and its reason.

    like: gives the name, the languages and what was detected. Its own pairs are not read.
    """
    for block, findings in _examined(items, like, directed=True):
        yield from ((*item, reason) for item, reason in zip(block, findings.unless_broken(), strict=True))


def read_to_screen(paths: PathLike | Sequence[PathLike], **options: Any) -> Bitext:
    """`read_bitext`, but the error for files of unequal length also names the line where they part."""
    stream = BitextStream(paths, **options)
    return stream.empty().holding(pair for pair, _ in _extend([], ((pair, None) for pair in stream), stream.empty()))


def fit_pairs(bitext: Bitext, directed: bool = True) -> list[bool]:
    """`screen` as a mask of the pairs to learn from. A warning counts the others."""
    reasons = screen(bitext, directed)
    if lines := [bitext.line_of(pair) for pair, reason in enumerate(reasons) if reason]:
        if len(lines) == len(bitext):
            raise InputError(f"{bitext.name} has no pair to learn from ({counted(reasons)}). Give translations.")
        warn(f"{bitext.name}: pairs left out of training: {counted(reasons)}: {name_lines(lines, len(lines))}.")
    return [not reason for reason in reasons]


def counted(reasons: Iterable[str]) -> str:
    """Such as "2 with swapped sides, 1 whose sides do not match"."""
    return ", ".join(f"{number:,} {reason}" for reason, number in Counter(filter(None, reasons)).items())


def examine(bitext: Bitext, directed: bool = True) -> Findings:
    """All that `screen` finds, without the error."""
    blocks = [findings for _, findings in _examined(((pair, None) for pair in bitext.pairs()), bitext, directed)]
    return Findings([one for each in blocks for one in each.reasons], [one for each in blocks for one in each.breaks])


def _examined(
    items: Iterable[tuple[Pair, T]], like: Bitext, directed: bool
) -> Iterator[tuple[list[tuple[Pair, T]], Findings]]:
    """The items in blocks, each with what was found in it."""
    items, block = iter(items), list[tuple[Pair, T]]()
    while _extend(block, islice(items, BLOCK + _OVERLAP - len(block)), like):
        reasons, breaks = _examine_block(like.holding(pair for pair, _ in block), directed)
        done = BLOCK if len(block) == BLOCK + _OVERLAP else len(block)
        yield block[:done], Findings(reasons[:done], breaks)
        block = block[done:]


def _extend(block: list[tuple[Pair, T]], items: Iterable[tuple[Pair, T]], like: Bitext) -> list[tuple[Pair, T]]:
    """Where one file ends before the other, the pairs read so far show where its lines went missing."""
    try:
        block.extend(items)
    except UnequalSidesError as error:
        breaks = examine(like.holding(pair for pair, _ in block), directed=False).breaks
        if shifts := [each for each in breaks if each.kind != "swapped"]:
            raise InputError(f"{error} They part at about line {shifts[0].first_line:,}.") from None
        raise
    return block


def _examine_block(block: Bitext, directed: bool) -> Findings:
    limit = min(LONGEST_SLIP, max(len(block) // 5, _SHORTEST_BREAK))
    tables = word_tables(block.sources, block.targets)
    swapped = turned_pairs(*tables)
    pairs = list(zip(block.sources, block.targets, strict=True))
    straightened = (pair[::-1] if turn else pair for pair, turn in zip(pairs, swapped, strict=True))
    sources, targets = zip(*straightened, strict=True)
    breaks = []
    if directed and (sign := find_swap(sources, targets, block)):
        breaks.append(_swapped_throughout(block, swapped, sign, limit))
    else:
        breaks += [_swapped_in_part(block, *run) for run in _runs(swapped, limit)]
    if swapped.any():
        tables = word_tables(sources, targets)

    sizes = lengths(sources), lengths(targets)
    evidence = length_evidence(*sizes, OFFSETS) + word_evidence(*tables, OFFSETS)
    # In a sorted word list neighbours begin alike, so that any offset can seem the best by chance.
    evidence[[len(source) == len(target) == 1 for source, target in pairs]] = 0
    mismatched, slipped = evidence[:, 0] < -_DOUBT, np.zeros(len(block), bool)
    shifts = []
    for shift in find_shifts(evidence):
        stretch = slice(shift.start, shift.end)
        if shift.offset is None and _lengths_agree(sizes[0][stretch], sizes[1][stretch]):
            mismatched[stretch] = False  # translations into another language than the rest
        else:
            slipped[stretch] = True
            shifts.append(shift)
    for start, end in _runs(slipped, _SHORTEST_BREAK):
        never_mended = end == len(block) < BLOCK + _OVERLAP and shifts[-1].offset
        if never_mended or slipped[start:end].sum() >= limit:
            breaks.append(_out_of_step(block, [shift for shift in shifts if start <= shift.start < end]))
    copied = [_is_copy(*pair) for pair in pairs]
    reasons = np.select([copied, swapped, slipped, mismatched], [COPIED, SWAPPED, SLIPPED, MISMATCHED], "")
    return Findings(reasons.tolist(), breaks)


def _is_copy(source: Sequence[str], target: Sequence[str]) -> bool:
    """A name or a number alone is often its own translation."""
    return "".join(source) == "".join(target) and sum(map(str.isalpha, source)) > 2


def _lengths_agree(source: Floats, target: Floats) -> bool:
    source, target = np.log(source + 1), np.log(target + 1)
    return len(source) >= 30 and np.cov(source, target)[0, 1] > 0.6 * source.std() * target.std()


def _runs(faulty: NDArray[np.bool_], limit: int) -> list[tuple[int, int]]:
    """The start and end of each stretch that has at least `limit` faulty pairs, and few others between them."""
    places = np.flatnonzero(faulty)
    runs = np.split(places, np.flatnonzero(np.diff(places) > _GAP + 1) + 1)
    return [(int(run[0]), int(run[-1]) + 1) for run in runs if len(run) >= limit]


def _swapped_throughout(block: Bitext, right: NDArray[np.bool_], sign: str, limit: int) -> Break:
    """Most of the block is swapped. The pairs that are turned against it are the `right` ones."""
    start = next((end for first, end in _runs(right, _GAP) if first <= _GAP), 0)
    if start or _runs(right, limit):
        end = next((first for first, _ in _runs(right, limit) if first > start), len(block))
        return _swapped_in_part(block, start, end)
    sides = block.detected.get("sides")
    cure = f"Give --sides {shlex.join(sides[::-1])}" if sides else "Put the source first"
    first, last = block.line_of(0), block.line_of(len(block) - 1)
    message = f"{block.name}: the sides are swapped from line {first:,}: {sign}. {cure}, or set --source-language."
    return Break("swapped", first, last, message)


def _swapped_in_part(block: Bitext, start: int, end: int) -> Break:
    first, last = block.line_of(start), block.line_of(end - 1)
    message = (
        f"{block.name}: the sides are swapped from line {first:,} to about line {last:,}, against the other lines. "
        "Keep each language on one side."
    )
    return Break("swapped", first, last, message)


def _out_of_step(block: Bitext, shifts: list[Shift]) -> Break:
    """From the adjoining parts of one stretch. The offset is the first that holds for more than a few pairs."""
    first, last = block.line_of(shifts[0].start), block.line_of(shifts[-1].end - 1)
    offset = next((each for each in shifts if each.end - each.start >= 2 * _SHORTEST_BREAK), shifts[0]).offset
    if offset is None:
        message = (
            f"{block.name}: the sides do not translate each other from about line {first:,}. They may be shifted by "
            f"over {MAX_SHIFT} lines, or be in another order. Put each sentence beside its translation."
        )
        return Break("unrelated", first, last, message)
    message = (
        f"{block.name}: the sides are shifted from about line {first:,}: source line n matches target line "
        f"n{offset:+}. Look there for a missing or an extra line, and mend it."
    )
    return Break("shifted", first, last, message, offset)
