"""The posterior of every link in one direction, under IBM Model 1 and under the HMM.

One sentence is *given*, and each of its words may *produce* words of the other. Forward, the source is given.
A word that no word produces comes from NULL.
"""

from typing import NamedTuple

import numpy as np

from xner_torch.align.parallel import kernel

REACH = 8
"""Jumps from -REACH to REACH each have a weight. One more weight, the last, is spread over the whole sentence."""
NEAR = 2 * REACH + 1
LANES = 16


class Posteriors(NamedTuple):
    links: np.ndarray
    """(cells,)"""
    null: np.ndarray
    """(produced words,)"""
    jump_statistics: np.ndarray
    """(2, NEAR + 1): the derivatives, by each jump weight, of the paths' scores and of their normalisers."""
    log_likelihood: float


def initial_jumps() -> np.ndarray:
    near = 0.6 ** np.abs(np.arange(-REACH, REACH + 1) - 1)
    return np.append(0.7 * near / near.sum(), 0.3).astype(np.float32)


def updated_jumps(jumps: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Divide each jump's expected count by the chances it had: near the edge of a sentence, not every jump exists.

    Plain relative frequencies can lower the likelihood; this step, which maximises a lower bound, cannot.
    """
    taken, offered = statistics
    weights = jumps * np.divide(taken, offered, out=np.ones_like(taken), where=offered > 0)
    return np.maximum(weights / weights.sum(), 1e-6).astype(np.float32)


def infer(
    translation: np.ndarray,
    null_translation: np.ndarray,
    source_lengths: np.ndarray,
    target_lengths: np.ndarray,
    forward: bool,
    null_probability: float,
    jumps: np.ndarray | None,
) -> Posteriors:
    """Run the HMM with these `jumps`, or Model 1 without any.

    translation: (cells,), t(produced word | given word). null_translation: (produced words,), t(word | NULL).
    """
    links, null, statistics = np.empty_like(translation), np.empty_like(null_translation), np.zeros((2, NEAR + 1))
    given, produced = (source_lengths, target_lengths) if forward else (target_lengths, source_lengths)
    arguments = (translation, null_translation, given, produced, forward, null_probability, links, null)
    if jumps is None:
        return Posteriors(links, null, statistics, _model1(*arguments))
    width = int(given.max()) + 2 + LANES + 2 * REACH
    room = np.empty((4, int(((produced + 1) * (given + 2 + LANES + 2 * REACH)).max())), np.float32)
    rows, scales = np.empty((5, width), np.float32), np.empty((2, int(produced.max()) + 1), np.float32)
    return Posteriors(
        links, null, statistics, _hmm(*arguments, jumps, jumps[-2::-1].copy(), statistics, room, rows, scales)
    )


@kernel
def _model1(
    translation: np.ndarray,
    null_translation: np.ndarray,
    given_lengths: np.ndarray,
    produced_lengths: np.ndarray,
    forward: bool,
    null_probability: float,
    links: np.ndarray,
    null: np.ndarray,
) -> float:
    log_likelihood, cell, word = 0.0, 0, 0
    for pair in range(len(given_lengths)):
        given, produced = given_lengths[pair], produced_lengths[pair]
        step_i, step_j = (produced, 1) if forward else (1, given)
        prior = (1 - null_probability) / given
        for j in range(produced):
            total = from_null = null_probability * null_translation[word + j]
            for i in range(given):
                total += prior * translation[np.uint64(cell + i * step_i + j * step_j)]
            share = np.float32(prior / total)
            for i in range(given):
                at = np.uint64(cell + i * step_i + j * step_j)
                links[at] = share * translation[at]
            null[word + j] = from_null / total
            log_likelihood += np.log(total)
        cell += given * produced
        word += produced
    return log_likelihood


@kernel
def _hmm(
    translation: np.ndarray,
    null_translation: np.ndarray,
    given_lengths: np.ndarray,
    produced_lengths: np.ndarray,
    forward: bool,
    null_probability: float,
    links: np.ndarray,
    null: np.ndarray,
    jumps: np.ndarray,
    mirrored: np.ndarray,
    statistics: np.ndarray,
    room: np.ndarray,
    rows: np.ndarray,
    scales: np.ndarray,
) -> float:
    """Scaled forward-backward, in O(I × J × REACH) for each pair.

    Position 0 is the start, 1 to I are the given words and I + 1 is the end, where one last step must land.
    A word from NULL leaves the position as it is. Row j of each matrix belongs to step j; `leaving` and `landing`
    have REACH zeros on both sides of a row, so that a jump needs no test for the edge.
    """
    emission, arriving, leaving, landing = room[0], room[1], room[2], room[3]
    inverse_norm, alpha, beta, onward, departures = rows[0], rows[1], rows[2], rows[3], rows[4]
    scale, left = scales[0], scales[1]
    zero, one, at = np.float32(0), np.float32(1), np.uint64  # Unsigned indices let loops be vectorised.
    log_likelihood, cell, word = 0.0, 0, 0
    for pair in range(len(given_lengths)):
        given, produced = given_lengths[pair], produced_lengths[pair]
        step_i, step_j = (produced, 1) if forward else (1, given)
        states = (given + 1 + LANES) // LANES * LANES
        width = states + 2 * REACH
        far = np.float32(jumps[NEAR] / (given + 1))

        for k in range((produced + 1) * width):
            emission[k] = leaving[k] = landing[k] = zero
        from_word = np.float32(1 - null_probability)
        for j in range(produced):
            for i in range(given):
                emission[at(j * width + i + 1)] = from_word * translation[at(cell + i * step_i + j * step_j)]
        emission[produced * width + given + 1] = one
        for p in range(states):
            norm = jumps[NEAR]
            for d in range(NEAR):
                norm += jumps[d] if 1 <= p + d - REACH <= given + 1 else zero
            inverse_norm[p], alpha[p], beta[p], departures[p] = one / norm, zero, one, zero
        alpha[0] = rescale = one

        for j in range(produced + 1):
            row = j * width
            stay = np.float32(null_probability * null_translation[word + j] * rescale) if j < produced else zero
            anywhere = zero
            for p in range(states):
                mass = alpha[p] * inverse_norm[p] * rescale
                leaving[at(row + REACH + p)] = mass
                anywhere += mass
            for p in range(states):
                mass = far * anywhere
                for d in range(NEAR):
                    mass += mirrored[d] * leaving[at(row + p + d)]
                arriving[at(row + p)] = mass
            total = zero
            for p in range(states):
                alpha[p] = arriving[at(row + p)] * emission[at(row + p)] + stay * alpha[p]
                total += alpha[p]
            scale[j] = rescale = one / total
            left[j] = anywhere
            log_likelihood += np.log(total)

        for j in range(produced, -1, -1):
            row, rescale = j * width, scale[j]
            stay = np.float32(null_probability * null_translation[word + j] * rescale) if j < produced else zero
            anywhere = zero
            for p in range(states):
                mass = emission[at(row + p)] * beta[p] * rescale
                landing[at(row + REACH + p)] = mass
                anywhere += mass
            for p in range(states):
                mass = far * anywhere
                for d in range(NEAR):
                    mass += jumps[d] * landing[at(row + p + d)]
                onward[p] = mass
            for p in range(states):
                departures[p] += leaving[at(row + REACH + p)] * onward[p]
                beta[p] = onward[p] * inverse_norm[p] + stay * beta[p]
            statistics[0, NEAR] += left[j] * anywhere / (given + 1)
            if j < produced:
                total = zero
                for i in range(given):
                    mass = arriving[at(row + i + 1)] * landing[at(row + REACH + i + 1)]
                    links[at(cell + i * step_i + j * step_j)] = mass
                    total += mass
                null[word + j] = one - total if total < one else zero

        for d in range(NEAR):
            total = zero
            for k in range((produced + 1) * width - 2 * REACH):
                total += leaving[at(k + REACH)] * landing[at(k + d)]
            statistics[0, d] += total
            total = zero
            for p in range(given + 1):
                total += departures[p] * inverse_norm[p] if 1 <= p + d - REACH <= given + 1 else zero
            statistics[1, d] += total
        for p in range(given + 1):
            statistics[1, NEAR] += departures[p] * inverse_norm[p]
        cell += given * produced
        word += produced
    return log_likelihood
