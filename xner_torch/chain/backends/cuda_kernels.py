"""The chain's loops in Triton: one program for each sentence, with the transitions in registers and sums in log space.

Tags are padded to BLOCK, a power of two, with scores of -inf: the transitions and their gradients by the caller, and
rows as they are loaded. A flag says whether an optional tensor is there, and no argument is specialised, so that each
kernel has one binary for a BLOCK and a dtype: the one checked on first use.
"""

import inspect
from collections.abc import Callable
from typing import Any

import triton
import triton.language as tl

from xner_torch.chain import faults

NEVER = tl.constexpr(float("-inf"))
FORBIDDEN_TAGS = tl.constexpr(faults.FORBIDDEN_TAGS)
NO_PATH = tl.constexpr(faults.NO_PATH)
BAD_TAG = tl.constexpr(faults.BAD_TAG)


def _kernel(function: Callable[..., None]) -> Any:
    names = [name for name in inspect.signature(function).parameters if name != "BLOCK"]
    return triton.jit(function, do_not_specialize=names, do_not_specialize_on_alignment=names)


@triton.jit
def _shift(top: tl.tensor) -> tl.tensor:
    return tl.where(top == NEVER, 0.0, top)


@triton.jit
def _any(conditions: tl.tensor) -> tl.tensor:
    return tl.sum(conditions.to(tl.int32), 0) > 0


@triton.jit
def _ordered(scores: tl.tensor) -> tl.tensor:
    """The index of a maximum is undefined among NaN."""
    return tl.where(scores != scores, NEVER, scores)


@triton.jit
def _logsumexp(scores: tl.tensor) -> tl.tensor:
    """Over the first axis."""
    top = _shift(tl.max(scores, 0))
    return tl.log(tl.sum(tl.exp(scores - tl.expand_dims(top, 0)), 0)) + top


@triton.jit
def _softmax(scores: tl.tensor) -> tl.tensor:
    """Over the first axis; zero where there is no mass."""
    terms = tl.exp(scores - tl.expand_dims(_shift(tl.max(scores, 0)), 0))
    mass = tl.sum(terms, 0)
    return terms / tl.expand_dims(tl.where(mass == 0, 1.0, mass), 0)


@triton.jit
def _centre(emission: tl.tensor, message: tl.tensor) -> tuple[tl.tensor, tl.tensor]:
    shift = _shift(tl.max(emission + message, 0))
    return (emission - shift) + message, shift


@triton.jit
def _row(
    tensor: tl.tensor, position: tl.tensor, tags: tl.tensor, on: tl.tensor, other: tl.constexpr, BLOCK: tl.constexpr
) -> tl.tensor:
    tag = tl.arange(0, BLOCK)
    # Triton's interpreter cannot take `(tag < tags) & on` as a mask.
    return tl.load(tensor + position * tags + tag, tag < tl.where(on, tags, 0), other)


@triton.jit
def _put_row(tensor: tl.tensor, position: tl.tensor, tags: tl.tensor, values: tl.tensor, BLOCK: tl.constexpr) -> None:
    tag = tl.arange(0, BLOCK)
    tl.store(tensor + position * tags + tag, values, tag < tags)


@triton.jit
def _square(matrices: tl.tensor, index: tl.tensor, BLOCK: tl.constexpr) -> tl.tensor:
    """The addresses of one (BLOCK, BLOCK) matrix.

    Once Triton knows that they are aligned, it gives each thread a tile of the matrix and not a column. A column needs
    a register for each of its rows in every vector that meets the matrix, and those would spill.
    """
    i, j = tl.arange(0, BLOCK)[:, None], tl.arange(0, BLOCK)[None, :]
    return tl.multiple_of(matrices + ((index * BLOCK + i) * BLOCK + j), (16, 16))


@triton.jit
def _directed(matrix: tl.tensor, REVERSE: tl.constexpr) -> tl.tensor:
    return tl.trans(matrix) if REVERSE else matrix


@triton.jit
def _sweep(
    emissions: tl.tensor,
    mask: tl.tensor,
    opening: tl.tensor,
    transitions: tl.tensor,
    closing: tl.tensor,
    messages: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    REVERSE: tl.constexpr,
    BLOCK: tl.constexpr,
) -> tl.tensor:
    """Store the message into each position, and return log Z in float64."""
    steps = _directed(tl.load(_square(transitions, 0, BLOCK)), REVERSE)
    message = _row(opening, 0, tags, True, NEVER, BLOCK)
    last = tl.zeros_like(message)
    log_z, count = tl.zeros((), tl.float64), 0
    for step in range(length):
        position = tl.program_id(0).to(tl.int64) * length + (length - 1 - step if REVERSE else step)
        on = tl.load(mask + position) != 0
        _put_row(messages, position, tags, tl.where(on, message, 0.0), BLOCK)
        scores, shift = _centre(_row(emissions, position, tags, on, NEVER, BLOCK), message)
        log_z += tl.where(on, shift, 0.0).to(tl.float64)
        count += on.to(tl.int32)
        last = tl.where(on, scores, last)
        message = tl.where(on, _logsumexp(scores[:, None] + steps), message)
    rest = _logsumexp(last + _row(closing, 0, tags, True, NEVER, BLOCK))
    return log_z + tl.where(count > 0, rest, 0.0).to(tl.float64)


@_kernel
def likelihood(
    emissions: tl.tensor,
    mask: tl.tensor,
    start: tl.tensor,
    transitions: tl.tensor,
    end: tl.tensor,
    path: tl.tensor,
    value: tl.tensor,
    before: tl.tensor,
    status: tl.tensor,
    has_path: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    BLOCK: tl.constexpr,
) -> None:
    sentence = tl.program_id(0).to(tl.int64)
    log_z = _sweep(emissions, mask, start, transitions, end, before, length, tags, False, BLOCK)
    fault = tl.where(log_z == NEVER, NO_PATH, 0)
    result = -log_z
    if has_path != 0:
        score, previous, bad = tl.zeros((), tl.float64), tl.full((), -1, tl.int64), 0
        for t in range(length):
            position = sentence * length + t
            tag = tl.load(path + position)
            kept = tl.load(mask + position) != 0
            on = kept & (tag >= 0) & (tag < tags)
            bad += (kept != on).to(tl.int32)
            score += tl.load(emissions + position * tags + tag, on, 0.0).to(tl.float64)
            score += tl.load(start + tag, on & (previous < 0), 0.0).to(tl.float64)
            score += tl.load(transitions + previous * BLOCK + tag, on & (previous >= 0), 0.0).to(tl.float64)
            previous = tl.where(on, tag, previous)
        score += tl.load(end + previous, previous >= 0, 0.0).to(tl.float64)
        result = score - _shift(log_z)
        result = tl.where(bad > 0, float("nan"), tl.where(result > 0, 0.0, result))
        fault = tl.where(bad > 0, BAD_TAG, tl.maximum(fault, tl.where(result == NEVER, FORBIDDEN_TAGS, 0)))
    tl.store(value + sentence, result)
    tl.store(status + sentence, fault)


@_kernel
def likelihood_backward(
    emissions: tl.tensor,
    mask: tl.tensor,
    transitions: tl.tensor,
    end: tl.tensor,
    path: tl.tensor,
    before: tl.tensor,
    grad: tl.tensor,
    d_emissions: tl.tensor,
    d_start: tl.tensor,
    d_transitions: tl.tensor,
    d_end: tl.tensor,
    has_path: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    BLOCK: tl.constexpr,
) -> None:
    """The gradients of the parameters have a row for each sentence."""
    sentence = tl.program_id(0).to(tl.int64)
    steps = tl.load(_square(transitions, 0, BLOCK))
    closing = _row(end, 0, tags, True, NEVER, BLOCK)
    weight = tl.load(grad + sentence)
    # The marginals and the path's one-hot tag at the kept position after this one.
    expected, observed = tl.zeros_like(closing), tl.zeros_like(closing)
    d_closing, d_steps, count = tl.zeros_like(closing), tl.zeros_like(steps), 0
    for step in range(length):
        position = sentence * length + length - 1 - step
        on = tl.load(mask + position) != 0
        emission = _row(emissions, position, tags, on, NEVER, BLOCK)
        scores, _ = _centre(emission, _row(before, position, tags, on, 0.0, BLOCK))
        pairs = _softmax(scores[:, None] + steps) * expected[None, :]
        marginals = tl.where(count == 0, _softmax(scores + closing), tl.sum(pairs, 1))
        tag = tl.load(path + position, on & (has_path != 0), -1)
        one_hot = (tl.arange(0, BLOCK) == tag).to(closing.dtype)
        d_steps += tl.where(on, one_hot[:, None] * observed[None, :] - pairs, 0.0)
        d_closing = tl.where(on & (count == 0), one_hot - marginals, d_closing)
        _put_row(d_emissions, position, tags, tl.where(on, weight * (one_hot - marginals), 0.0), BLOCK)
        expected, observed = tl.where(on, marginals, expected), tl.where(on, one_hot, observed)
        count += on.to(tl.int32)
    _put_row(d_start, sentence, tags, weight * (observed - expected), BLOCK)
    _put_row(d_end, sentence, tags, weight * d_closing, BLOCK)
    tl.store(_square(d_transitions, sentence, BLOCK), weight * d_steps)


@_kernel
def posterior(
    emissions: tl.tensor,
    mask: tl.tensor,
    start: tl.tensor,
    transitions: tl.tensor,
    end: tl.tensor,
    marginals: tl.tensor,
    before: tl.tensor,
    after: tl.tensor,
    status: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    BLOCK: tl.constexpr,
) -> None:
    sentence = tl.program_id(0).to(tl.int64)
    log_z = _sweep(emissions, mask, start, transitions, end, before, length, tags, False, BLOCK)
    _sweep(emissions, mask, end, transitions, start, after, length, tags, True, BLOCK)
    tl.store(status + sentence, tl.where(log_z == NEVER, NO_PATH, 0))
    # A thread may read what another stored.
    tl.debug_barrier()
    for t in range(length):
        position = sentence * length + t
        on = tl.load(mask + position) != 0
        messages = _row(before, position, tags, on, 0.0, BLOCK) + _row(after, position, tags, on, 0.0, BLOCK)
        scores, _ = _centre(_row(emissions, position, tags, on, NEVER, BLOCK), messages)
        _put_row(marginals, position, tags, _softmax(scores), BLOCK)


@triton.jit
def _adjoint(
    emissions: tl.tensor,
    mask: tl.tensor,
    transitions: tl.tensor,
    marginals: tl.tensor,
    messages: tl.tensor,
    d_marginals: tl.tensor,
    d_messages: tl.tensor,
    d_emissions: tl.tensor,
    d_opening: tl.tensor,
    d_transitions: tl.tensor,
    has_d_marginals: tl.tensor,
    has_d_messages: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    REVERSE: tl.constexpr,
    BLOCK: tl.constexpr,
) -> None:
    """The gradients of `_sweep`. The one in reverse runs second, and adds to what the first stored."""
    sentence = tl.program_id(0).to(tl.int64)
    steps = _directed(tl.load(_square(transitions, 0, BLOCK)), REVERSE)
    d_steps, carried = tl.zeros_like(steps), tl.zeros((BLOCK,), steps.dtype)
    for step in range(length):
        position = sentence * length + (step if REVERSE else length - 1 - step)
        on = tl.load(mask + position) != 0
        p = _row(marginals, position, tags, on, 0.0, BLOCK)
        weighted = p * tl.where(p == 0, 0.0, _row(d_marginals, position, tags, on & (has_d_marginals != 0), 0.0, BLOCK))
        local = weighted - p * tl.sum(weighted, 0)
        emission = _row(emissions, position, tags, on, NEVER, BLOCK)
        scores, _ = _centre(emission, _row(messages, position, tags, on, 0.0, BLOCK))
        pairs = tl.where(on, _softmax(scores[:, None] + steps) * carried[None, :], 0.0)
        d_steps += pairs
        flow = tl.sum(pairs, 1)
        so_far = local
        if REVERSE:
            so_far = _row(d_emissions, position, tags, on, 0.0, BLOCK)
            # Several threads may hold one tag, and all must read it before any writes it.
            tl.debug_barrier()
        _put_row(d_emissions, position, tags, so_far + flow, BLOCK)
        seed = local + _row(d_messages, position, tags, on & (has_d_messages != 0), 0.0, BLOCK)
        carried = tl.where(on, flow + seed, carried)
    _put_row(d_opening, sentence, tags, carried, BLOCK)
    tl.store(_square(d_transitions, 2 * sentence + (1 if REVERSE else 0), BLOCK), _directed(d_steps, REVERSE))


@_kernel
def posterior_backward(
    emissions: tl.tensor,
    mask: tl.tensor,
    transitions: tl.tensor,
    marginals: tl.tensor,
    before: tl.tensor,
    after: tl.tensor,
    d_marginals: tl.tensor,
    d_before: tl.tensor,
    d_after: tl.tensor,
    d_emissions: tl.tensor,
    d_start: tl.tensor,
    d_transitions: tl.tensor,
    d_end: tl.tensor,
    has_d_marginals: tl.tensor,
    has_d_before: tl.tensor,
    has_d_after: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    BLOCK: tl.constexpr,
) -> None:
    """`d_start` and `d_end` have a row for each sentence, and `d_transitions` two."""
    _adjoint(
        emissions, mask, transitions, marginals, before, d_marginals, d_before, d_emissions, d_start, d_transitions,
        has_d_marginals, has_d_before, length, tags, False, BLOCK,
    )  # fmt: skip
    tl.debug_barrier()
    _adjoint(
        emissions, mask, transitions, marginals, after, d_marginals, d_after, d_emissions, d_end, d_transitions,
        has_d_marginals, has_d_after, length, tags, True, BLOCK,
    )  # fmt: skip


@_kernel
def viterbi(
    emissions: tl.tensor,
    mask: tl.tensor,
    start: tl.tensor,
    transitions: tl.tensor,
    end: tl.tensor,
    choices: tl.tensor,
    path: tl.tensor,
    status: tl.tensor,
    length: tl.tensor,
    tags: tl.tensor,
    BLOCK: tl.constexpr,
) -> None:
    """`choices[b, t, j]` is scratch space: the best tag at t if the next one is j."""
    sentence = tl.program_id(0).to(tl.int64)
    steps = tl.load(_square(transitions, 0, BLOCK))
    message = _row(start, 0, tags, True, NEVER, BLOCK)
    last, final = tl.zeros_like(message), -1
    for t in range(length):
        position = sentence * length + t
        on = tl.load(mask + position) != 0
        scores, _ = _centre(_row(emissions, position, tags, on, NEVER, BLOCK), message)
        best, choice = tl.max(_ordered(scores)[:, None] + steps, 0, return_indices=True)
        # NaN must stay, or it would look like a sentence with no path.
        best = tl.where(_any(scores != scores), float("nan"), best)
        _put_row(choices, position, tags, choice, BLOCK)
        message, last, final = tl.where(on, best, message), tl.where(on, scores, last), tl.where(on, t, final)
    last += _row(end, 0, tags, True, NEVER, BLOCK)
    tl.store(status + sentence, tl.where(_any(last != NEVER) | (final < 0), 0, NO_PATH))
    tl.debug_barrier()
    tag = tl.argmax(_ordered(last), 0)
    for step in range(length):
        t = length - 1 - step
        position = sentence * length + t
        on = tl.load(mask + position) != 0
        # NaN among the transitions can make the padding look best.
        earlier = tl.minimum(tl.load(choices + position * tags + tag).to(tl.int32), tags - 1)
        tag = tl.where(on & (t < final), earlier, tag)
        tl.store(path + position, tl.where(on, tag, -1))
