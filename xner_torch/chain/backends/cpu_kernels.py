"""The chain's loops for a CPU: vectors across tags, and a group of sentences in step to fill the pipelines.

Messages are logarithms, but a step multiplies probabilities: exp(scores) @ exp(transitions) takes one `exp` and one
`log` for each tag, not for each pair. A tag whose sum comes out too small to trust is redone in log space.

Kernels fill the C-contiguous arrays that they are given, and an empty array stands for an absent argument.
`tables` is what `prepare` made. `work` is scratch space of (WORK, GROUP, width), the tags rounded up to whole vectors.
"""

from collections.abc import Callable
from functools import partial
from math import inf, nan
from typing import Any

import numba
import numpy as np

from xner_torch.chain.backends.simd import (
    LANES,
    add_max,
    exp,
    first,
    fma,
    full,
    if_less,
    lanes_below,
    largest,
    load,
    log,
    lowest_lane,
    maximum,
    peak,
    read,
    store,
    total,
    write,
)
from xner_torch.chain.faults import BAD_TAG, FORBIDDEN_TAGS, NO_PATH
from xner_torch.kernels import kernel

Array = np.ndarray
GROUP, WORK = 8, 7
# The tables, for a step from tag i to tag j in the direction of travel.
TABLES = 5
_SCORES_INTO = 0  # [j, i]
_WEIGHTS_INTO = 1  # [j, i]: exp(score - the best score into j)
_WEIGHTS_FROM = 2  # [i, j]: the same
_SCORES_FROM = 3  # [i, j]
_TOPS = 4  # [0, j]: the best score into j

# Nothing here allocates, so nothing needs numba's reference counts, which are atomic and slow.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_INLINED: dict[str, Any] = {"forceinline": True, "no_cpython_wrapper": True}
_helper: Any = numba.njit(**_INLINED, **_OPTIONS)
_kernel: Any = partial(kernel, **_OPTIONS)


def _product(step: Callable[..., Any]) -> Any:
    """`out[:rows] += left @ right` in the semiring of `step(right, left, sum)`, four rows at a time."""

    def product(left: Array, right: Array, out: Array, rows: int, inner: int) -> None:
        for r in range(0, rows, 4):
            for j in range(0, out.shape[1], LANES):
                a, b, c, d = load(out, (r, j)), load(out, (r + 1, j)), load(out, (r + 2, j)), load(out, (r + 3, j))
                for k in range(inner):
                    vector = load(right, (k, j))
                    a = step(vector, left[r, k], a)
                    b = step(vector, left[r + 1, k], b)
                    c = step(vector, left[r + 2, k], c)
                    d = step(vector, left[r + 3, k], d)
                store(out, (r, j), a)
                store(out, (r + 1, j), b)
                store(out, (r + 2, j), c)
                store(out, (r + 3, j), d)

    return _helper(product)


_add_product = _product(fma)
_max_product = _product(add_max)


@_helper
def _centre(emissions: Array, b: int, t: int, messages: Array, scores: Array, r: int) -> Any:
    """Set `scores[r]` to `emissions[b, t] + messages[r]` less their maximum, and return that maximum."""
    top = full(scores, -inf)
    for j in range(0, emissions.shape[2], LANES):
        top = maximum(top, read(emissions, (b, t, j), -inf) + load(messages, (r, j)))
    top = peak(top)
    for j in range(0, emissions.shape[2], LANES):
        score = (read(emissions, (b, t, j), -inf) - top) + load(messages, (r, j))
        # Only rounding among scores such as -1e30 gets above one, but it would overflow `exp`.
        store(scores, (r, j), if_less(full(scores, 1.0), score, 1.0, score))
    return top


@_helper
def _softmax(scores: Array, r: int, table: Array, row: int, out: Array) -> float:
    """Set `out[r]` to the softmax of `scores[r] + table[row]`, and return their log-sum."""
    top = full(scores, -inf)
    for j in range(0, scores.shape[1], LANES):
        top = maximum(top, load(scores, (r, j)) + read(table, (row, j), -inf))
    top = peak(top)
    mass = full(scores, 0.0)
    for j in range(0, scores.shape[1], LANES):
        term = exp((load(scores, (r, j)) + read(table, (row, j), -inf)) - top)
        store(out, (r, j), term)
        mass = mass + term
    mass = total(mass)
    if first(mass) == 0:
        return -inf
    for j in range(0, scores.shape[1], LANES):
        store(out, (r, j), load(out, (r, j)) / mass)
    return first(log(mass) + top)


@_helper
def _floor(like: Array) -> float:
    """The logarithm of the smallest sum in which the terms that `exp` rounds to zero cannot matter."""
    return -50.0 if like.itemsize == 4 else -600.0


@_helper
def _fill(rows: Array, value: float) -> None:
    for r in range(rows.shape[0]):
        for j in range(0, rows.shape[1], LANES):
            store(rows, (r, j), full(rows, value))


@_kernel
def prepare(transitions: Array, reverse: bool, tables: Array) -> None:
    tags, width = transitions.shape[0], tables.shape[2]
    for j in range(width):
        top = -inf
        for i in range(width):
            # Every tag leads to the padding, so that its sums never look too small.
            score = 0.0 if j >= tags else -inf
            if i < tags and j < tags:
                score = transitions[j, i] if reverse else transitions[i, j]
            tables[_SCORES_INTO, j, i] = tables[_SCORES_FROM, i, j] = score
            if score > top:
                top = score
        tables[_TOPS, 0, j] = top if top > -inf else 0.0
    for k in range(width):
        for j in range(0, width, LANES):
            store(tables, (_WEIGHTS_INTO, k, j), exp(load(tables, (_SCORES_INTO, k, j)) - tables[_TOPS, 0, k]))
            store(tables, (_WEIGHTS_FROM, k, j), exp(load(tables, (_SCORES_FROM, k, j)) - load(tables, (_TOPS, 0, j))))


@_kernel
def sweep(
    emissions: Array,
    mask: Array,
    opening: Array,
    closing: Array,
    reverse: bool,
    tables: Array,
    work: Array,
    messages: Array,
    log_z: Array,
) -> None:
    """The message into each position, and log Z in float64. `opening` and `closing` are (1, tags).

    `active` has a bit for each sentence of the group whose mask is on at this step, and `seen` for each that has been.
    """
    batch, length, tags = emissions.shape
    message, scores, terms, sums, spare = work[0], work[1], work[2], work[3], work[4]
    into, weights = tables[_SCORES_INTO], tables[_WEIGHTS_FROM]
    zero = full(work, 0.0)
    trusted = exp(full(work, _floor(work)))
    for group in range(0, batch, GROUP):
        rows = batch - group if batch - group < GROUP else GROUP
        _fill(terms, 0.0)
        for r in range(rows):
            log_z[group + r] = 0
            for j in range(0, tags, LANES):
                store(message, (r, j), read(opening, (0, j), 0.0))
        seen = 0
        for step in range(length):
            t = length - 1 - step if reverse else step
            active = 0
            for r in range(rows):
                b = group + r
                if mask[b, t]:
                    active |= 1 << r
                    log_z[b] += first(_centre(emissions, b, t, message, scores, r))
                for j in range(0, tags, LANES):
                    write(messages, (b, t, j), load(message, (r, j)) if active >> r & 1 else zero)
            if not active:
                continue
            seen |= active
            for r in range(rows):
                for j in range(0, tags, LANES):
                    store(terms, (r, j), exp(load(scores, (r, j))) if active >> r & 1 else zero)
            _fill(sums, 0.0)
            _add_product(terms, weights, sums, rows, tags)
            for r in range(rows):
                if active >> r & 1:
                    for j in range(0, tags, LANES):
                        mass = load(sums, (r, j))
                        store(message, (r, j), log(mass) + load(tables, (_TOPS, 0, j)))
                        small = lanes_below(mass, trusted)
                        while small:
                            tag = j + lowest_lane(small)
                            small &= small - 1
                            message[r, tag] = _softmax(scores, r, into, tag, spare) if tag < tags else 0.0
        for r in range(rows):
            if seen >> r & 1:
                log_z[group + r] += _softmax(scores, r, closing, np.intp(0), spare)


@_kernel
def adjoint(
    emissions: Array,
    mask: Array,
    messages: Array,
    reverse: bool,
    seeds: Array,
    more_seeds: Array,
    tables: Array,
    work: Array,
    pairs: Array,
    d_emissions: Array,
    d_opening: Array,
    d_transitions: Array,
) -> None:
    """Add the gradients of `sweep`, given `seeds + more_seeds` as those of its messages.

    `seeds` may be `d_emissions` itself. `pairs` is scratch space of (width, width). `d_opening` is (1, tags).
    """
    batch, length, tags = emissions.shape
    message, scores, terms, flows, later, carried, ratios = (
        work[0], work[1], work[2], work[3], work[4], work[5], work[6],
    )  # fmt: skip
    into, weights = tables[_SCORES_INTO], tables[_WEIGHTS_INTO]
    zero, floor = full(work, 0.0), _floor(work)
    _fill(pairs, 0.0)
    for group in range(0, batch, GROUP):
        rows = batch - group if batch - group < GROUP else GROUP
        _fill(later, 0.0)
        _fill(carried, 0.0)
        for step in range(length):
            t = step if reverse else length - 1 - step
            active = 0
            for r in range(rows):
                b = group + r
                if mask[b, t]:
                    active |= 1 << r
                    for j in range(0, tags, LANES):
                        store(message, (r, j), read(messages, (b, t, j), 0.0))
                    _centre(emissions, b, t, message, scores, r)
            if not active:
                continue
            # p(tag i here | tag j later) = terms[i] * weights[j, i] / exp(later[j])
            for r in range(GROUP):
                for j in range(0, tags, LANES):
                    term = ratio = zero
                    if active >> r & 1:
                        term = exp(load(scores, (r, j)))
                        level = load(later, (r, j))
                        ratio = if_less(level, floor, 0.0, load(carried, (r, j)) * exp(zero - level))
                    store(terms, (r, j), term)
                    store(ratios, (r, j), ratio)
            _fill(flows, 0.0)
            _add_product(ratios, weights, flows, rows, tags)
            _add_product(ratios.T, terms, pairs, tags, rows)
            for r in range(rows):
                if not active >> r & 1:
                    continue
                b = group + r
                for j in range(0, tags, LANES):
                    store(flows, (r, j), load(flows, (r, j)) * load(terms, (r, j)))
                for j in range(0, tags, LANES):
                    small = lanes_below(load(later, (r, j)), floor)
                    while small:
                        tag = j + lowest_lane(small)
                        small &= small - 1
                        if carried[r, tag] != 0:
                            _softmax(scores, r, into, tag, terms)
                            for i in range(tags):
                                flow = carried[r, tag] * terms[r, i]
                                flows[r, i] += flow
                                d_transitions[(tag, i) if reverse else (i, tag)] += flow
                for j in range(0, tags, LANES):
                    flow_here = load(flows, (r, j))
                    onward = flow_here + read(seeds, (b, t, j), 0.0)
                    if more_seeds.shape[0]:
                        onward = onward + read(more_seeds, (b, t, j), 0.0)
                    store(carried, (r, j), onward)
                    store(later, (r, j), load(message, (r, j)) - load(tables, (_TOPS, 0, j)))
                    write(d_emissions, (b, t, j), read(d_emissions, (b, t, j), 0.0) + flow_here)
        for r in range(rows):
            for i in range(tags):
                d_opening[0, i] += carried[r, i]
    for j in range(tags):
        for i in range(tags):
            d_transitions[(j, i) if reverse else (i, j)] += pairs[j, i] * weights[j, i]


@_kernel
def score_path(
    emissions: Array,
    mask: Array,
    start: Array,
    transitions: Array,
    end: Array,
    path: Array,
    log_z: Array,
    value: Array,
    status: Array,
) -> None:
    """The path's score less log Z, summed in float64."""
    batch, length, tags = emissions.shape
    for b in range(batch):
        status[b] = NO_PATH if log_z[b] == -inf else 0
        if not path.shape[0]:
            value[b] = -log_z[b]
            continue
        score, previous = 0.0, -1
        for t in range(length):
            if mask[b, t]:
                tag = path[b, t]
                if not 0 <= tag < tags:
                    score, status[b] = nan, BAD_TAG
                    break
                score += emissions[b, t, tag]
                score += start[0, tag] if previous < 0 else transitions[previous, tag]
                previous = tag
        if previous >= 0:
            score += end[0, previous]
        if score > -inf:
            score -= log_z[b]
        elif score == -inf and not status[b]:
            status[b] = FORBIDDEN_TAGS
        value[b] = 0.0 if score > 0 else score


@_kernel
def seed_likelihood(
    emissions: Array, mask: Array, before: Array, end: Array, grad: Array, work: Array, seeds: Array, d_end: Array
) -> None:
    """The gradient of -log Z for the scores at each last position. `seeds` starts as zeros."""
    batch, length, tags = emissions.shape
    message, scores, last = work[0], work[1], work[2]
    row = np.intp(0)  # A literal would make numba compile the helpers again for that value.
    for b in range(batch):
        t = length - 1
        while t >= 0 and not mask[b, t]:
            t -= 1
        if t >= 0:
            for j in range(0, tags, LANES):
                store(message, (row, j), read(before, (b, t, j), 0.0))
            _centre(emissions, b, t, message, scores, row)
            _softmax(scores, row, end, row, last)
            for j in range(tags):
                seeds[b, t, j] = -grad[b] * last[row, j]
                d_end[0, j] += seeds[b, t, j]


@_kernel
def count_path(
    mask: Array, path: Array, grad: Array, d_emissions: Array, d_start: Array, d_transitions: Array, d_end: Array
) -> None:
    """Add the gradients of the path's score."""
    batch, length, tags = d_emissions.shape
    for b in range(batch):
        previous = -1
        for t in range(length):
            tag = path[b, t]
            if mask[b, t] and 0 <= tag < tags:
                d_emissions[b, t, tag] += grad[b]
                if previous < 0:
                    d_start[0, tag] += grad[b]
                else:
                    d_transitions[previous, tag] += grad[b]
                previous = tag
        if previous >= 0:
            d_end[0, previous] += grad[b]


@_kernel
def combine(emissions: Array, mask: Array, before: Array, after: Array, work: Array, marginals: Array) -> None:
    """The softmax of `emissions + before + after`, a group of positions at a time."""
    batch, length, tags = emissions.shape
    message, scores = work[0], work[1]
    zero = full(work, 0.0)
    for b in range(batch):
        for group in range(0, length, GROUP):
            rows = length - group if length - group < GROUP else GROUP
            for r in range(rows):
                t = group + r
                for j in range(0, tags, LANES):
                    store(message, (r, j), read(before, (b, t, j), 0.0) + read(after, (b, t, j), 0.0))
                _centre(emissions, b, t, message, scores, r)
            for r in range(rows):
                for j in range(0, tags, LANES):
                    store(scores, (r, j), exp(load(scores, (r, j))) if mask[b, group + r] else zero)
            for r in range(rows):
                mass = zero
                for j in range(0, tags, LANES):
                    mass = mass + load(scores, (r, j))
                mass = maximum(total(mass), 1e-30)
                for j in range(0, tags, LANES):
                    write(marginals, (b, group + r, j), load(scores, (r, j)) / mass)


@_kernel
def seed_marginals(marginals: Array, d_marginals: Array, seeds: Array, copy: Array) -> None:
    """The gradient of that softmax. An impossible tag has none, even under a loss whose slope at zero is infinite."""
    batch, length, tags = marginals.shape
    zero = full(marginals, 0.0)
    for b in range(batch):
        for t in range(length):
            mean = zero
            for j in range(0, tags, LANES):
                p = read(marginals, (b, t, j), 0.0)
                mean = mean + if_less(zero, p, p * read(d_marginals, (b, t, j), 0.0), p)
            mean = total(mean)
            for j in range(0, tags, LANES):
                p = read(marginals, (b, t, j), 0.0)
                seed = if_less(zero, p, p * (read(d_marginals, (b, t, j), 0.0) - mean), p)
                write(seeds, (b, t, j), seed)
                write(copy, (b, t, j), seed)


@_kernel
def viterbi(
    emissions: Array,
    mask: Array,
    start: Array,
    end: Array,
    tables: Array,
    work: Array,
    history: Array,
    path: Array,
    status: Array,
) -> None:
    """The best path. `history` is scratch space of (length, GROUP, width); the way back finds each choice again."""
    batch, length, tags = emissions.shape
    message, best, onward = work[0], work[1], work[2]
    steps = tables[_SCORES_FROM]
    for group in range(0, batch, GROUP):
        rows = batch - group if batch - group < GROUP else GROUP
        for r in range(rows):
            status[group + r] = 0
            for j in range(0, tags, LANES):
                store(message, (r, j), read(start, (0, j), 0.0))
                store(onward, (r, j), read(end, (0, j), 0.0))
        for t in range(length):
            scores = history[t]
            _fill(scores, 0.0)
            active = 0
            for r in range(rows):
                if mask[group + r, t]:
                    active |= 1 << r
                    _centre(emissions, group + r, t, message, scores, r)
            if not active:
                continue
            _fill(best, -inf)
            _max_product(scores, steps, best, rows, tags)
            for r in range(rows):
                if active >> r & 1:
                    for j in range(0, tags, LANES):
                        store(message, (r, j), load(best, (r, j)))
        for t in range(length - 1, -1, -1):
            for r in range(rows):
                if not mask[group + r, t]:
                    path[group + r, t] = -1
                    continue
                top = full(work, -inf)
                for j in range(0, tags, LANES):
                    top = maximum(load(history, (t, r, j)) + load(onward, (r, j)), top)
                top = largest(top)
                tag = 0
                for j in range(work.shape[2] - LANES, -1, -LANES):
                    ties = lanes_below(load(history, (t, r, j)) + load(onward, (r, j)), top) ^ ((1 << LANES) - 1)
                    tag = j + lowest_lane(ties) if ties else tag
                # NaN ties with everything, the padding included.
                tag = tag if tag < tags else 0
                if first(top) == -inf:
                    status[group + r] = NO_PATH
                path[group + r, t] = tag
                for j in range(0, tags, LANES):
                    store(onward, (r, j), load(tables, (_SCORES_INTO, tag, j)))
