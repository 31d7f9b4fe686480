from itertools import product

import numpy as np
import pytest

from xner_torch.align.posteriors import NEAR, REACH, infer, initial_jumps

NULL = 0.15


def transition(jumps, given):
    """From each position to each: 0 is the start and given + 1 the end."""
    weights = np.zeros((given + 1, given + 2))
    for start, stop in product(range(given + 1), range(1, given + 2)):
        near = jumps[stop - start + REACH] if abs(stop - start) <= REACH else 0
        weights[start, stop] = near + jumps[NEAR] / (given + 1)
    return weights / weights.sum(1, keepdims=True)


def enumerate_alignments(t, t_null, jumps):
    """t: (given, produced). The likelihood, and the posteriors with NULL as row 0."""
    given, produced = t.shape
    moves = np.full((given + 1, given + 2), 1 / given) if jumps is None else transition(jumps, given)
    mass = np.zeros((given + 1, produced))
    for alignment in product(range(given + 1), repeat=produced):
        p, position = 1.0, 0
        for j, i in enumerate(alignment):
            p *= (1 - NULL) * moves[position, i] * t[i - 1, j] if i else NULL * t_null[j]
            position = i or position
        mass[alignment, range(produced)] += p * (1 if jumps is None else moves[position, given + 1])
    return mass[:, 0].sum(), mass / mass[:, 0].sum()


def draw(rng, *shape):
    return (rng.random(shape) ** 4 + 1e-6).astype(np.float32)


@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize("hmm", [True, False])
def test_posteriors_match_enumeration(forward, hmm):
    rng = np.random.default_rng(0)
    jumps = draw(rng, NEAR + 1) if hmm else None
    # Longer than REACH, and on both sides of a multiple of LANES.
    shapes = [(4, 4), (1, 1), (15, 2), (1, 5), (14, 3), (5, 1), (35, 2), (2, 6)]
    tables, nulls = [draw(rng, *shape) for shape in shapes], [draw(rng, produced) for _, produced in shapes]
    expected = [
        enumerate_alignments(t.astype(float), n.astype(float), jumps) for t, n in zip(tables, nulls, strict=True)
    ]

    def cells(matrices):
        return np.concatenate([(matrix if forward else matrix.T).ravel() for matrix in matrices])

    lengths = np.array(shapes).T.copy()[:: 1 if forward else -1]
    found = infer(cells(tables), np.concatenate(nulls), *lengths, forward, NULL, jumps)
    assert found.links == pytest.approx(cells([mass[1:] for _, mass in expected]), abs=1e-5)
    assert found.null == pytest.approx(np.concatenate([mass[0] for _, mass in expected]), abs=1e-5)
    assert found.log_likelihood == pytest.approx(sum(np.log(total) for total, _ in expected), abs=1e-3)


def test_jump_statistics_are_the_gradient_of_the_likelihood():
    rng = np.random.default_rng(1)
    t, t_null, jumps = draw(rng, 11, 2), draw(rng, 2), draw(rng, NEAR + 1) + np.float32(0.05)
    taken, offered = infer(t.ravel(), t_null, np.array([11]), np.array([2]), True, NULL, jumps).jump_statistics

    def log_likelihood(step):
        return np.log(enumerate_alignments(t.astype(float), t_null.astype(float), jumps + step)[0])

    gradient = [(log_likelihood(step) - log_likelihood(-step)) / 2e-5 for step in 1e-5 * np.eye(NEAR + 1)]
    assert taken - offered == pytest.approx(gradient, abs=1e-4)


def test_a_long_pair_of_improbable_words_does_not_underflow():
    size = np.array([1000])
    t = np.full((1000, 1000), 1e-12, np.float32) + np.eye(1000, dtype=np.float32) * np.float32(1e-8)
    found = infer(t.ravel(), t[0, ::-1].copy(), size, size, True, NULL, initial_jumps())
    assert np.isfinite(found.log_likelihood)
    assert found.links.reshape(1000, 1000).diagonal()[:-1].min() > 0.9
