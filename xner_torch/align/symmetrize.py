"""One set of links from the posteriors of two directions."""

from typing import Literal

import numpy as np

from xner_torch.align.links import Link
from xner_torch.align.parallel import kernel

Symmetrization = Literal["posterior", "intersection", "union", "grow-diag-final-and"]


def symmetrize(
    forward: np.ndarray,
    backward: np.ndarray,
    source_lengths: np.ndarray,
    target_lengths: np.ndarray,
    method: Symmetrization,
    threshold: float,
) -> list[list[Link]]:
    """The links of each pair, with the mean of their two posteriors.

    forward, backward: (cells,). Forward, the posteriors of a target word add up to 1 less its chance of NULL.
    """
    mean = (forward + backward) / 2
    sizes = source_lengths * target_lengths
    starts = np.cumsum(sizes) - sizes
    if method == "posterior":
        chosen = mean >= threshold
    else:
        one, other = np.zeros((2, len(mean)), np.bool_)
        _choose_best(forward, starts, source_lengths, target_lengths, True, one)
        _choose_best(backward, starts, target_lengths, source_lengths, False, other)
        chosen = one | other if method == "union" else one & other
        if method == "grow-diag-final-and":
            linked = np.zeros((2, max(source_lengths.max(), target_lengths.max())), np.bool_)
            _grow(one, other, starts, source_lengths, target_lengths, linked, chosen)
    cells = np.flatnonzero(chosen)
    pairs = np.searchsorted(starts, cells, side="right") - 1
    i, j = np.divmod(cells - starts[pairs], target_lengths[pairs])
    links = list(map(Link._make, zip(i.tolist(), j.tolist(), np.minimum(mean[cells], 1).tolist(), strict=True)))
    firsts = np.searchsorted(cells, starts).tolist()
    return [links[first:last] for first, last in zip(firsts, [*firsts[1:], len(links)], strict=True)]


@kernel
def _choose_best(
    posteriors: np.ndarray,
    starts: np.ndarray,
    given_lengths: np.ndarray,
    produced_lengths: np.ndarray,
    forward: bool,
    chosen: np.ndarray,
) -> None:
    """Link each produced word to its likeliest origin, unless that is NULL."""
    for pair in range(len(starts)):
        given, produced = given_lengths[pair], produced_lengths[pair]
        step_i, step_j = (produced, 1) if forward else (1, given)
        for j in range(produced):
            best, null = starts[pair] + j * step_j, 1.0
            for i in range(given):
                cell = starts[pair] + i * step_i + j * step_j
                null -= posteriors[cell]
                if posteriors[cell] > posteriors[best]:
                    best = cell
            if given and posteriors[best] > null:
                chosen[best] = True


@kernel
def _grow(
    forward: np.ndarray,
    backward: np.ndarray,
    starts: np.ndarray,
    source_lengths: np.ndarray,
    target_lengths: np.ndarray,
    linked: np.ndarray,
    chosen: np.ndarray,
) -> None:
    """Add to the intersection each link of the union that touches a chosen one and has a word without a link, until
    none is left; then each link, forward ones first, whose two words both lack one."""
    for pair in range(len(starts)):
        start, height, width = starts[pair], source_lengths[pair], target_lengths[pair]
        for k in range(linked.shape[1]):
            linked[0, k] = linked[1, k] = False
        for cell in range(height * width):
            if chosen[start + cell]:
                linked[0, cell // width] = linked[1, cell % width] = True
        growing = True
        while growing:
            growing = False
            for cell in range(height * width):
                if chosen[start + cell] or not (forward[start + cell] or backward[start + cell]):
                    continue
                i, j = cell // width, cell % width
                if linked[0, i] and linked[1, j]:
                    continue
                for near_i in range(i - 1, i + 2):
                    for near_j in range(j - 1, j + 2):
                        if 0 <= near_i < height and 0 <= near_j < width and chosen[start + near_i * width + near_j]:
                            chosen[start + cell] = linked[0, i] = linked[1, j] = growing = True
        for direction in (forward, backward):
            for cell in range(height * width):
                if direction[start + cell] and not (linked[0, cell // width] or linked[1, cell % width]):
                    chosen[start + cell] = linked[0, cell // width] = linked[1, cell % width] = True
