import numpy as np
import pytest

from xner_torch.align.symmetrize import symmetrize


def best(posteriors):
    """Of (given, produced) posteriors."""
    columns = enumerate(posteriors.T)
    return {(column.argmax(), j) for j, column in columns if len(column) and column.max() > 1 - column.sum()}


def plain(forward, backward, method):
    one, other = best(forward), {(i, j) for j, i in best(backward.T)}
    if method == "posterior":
        return set(zip(*np.nonzero((forward + backward) / 2 >= 0.3), strict=True))
    if method != "grow-diag-final-and":
        return one | other if method == "union" else one & other
    links, size = one & other, None

    def free(i, j):
        return [all(i != k for k, _ in links), all(j != k for _, k in links)]

    while size != len(links):
        size = len(links)
        for i, j in sorted(one | other):
            if any(free(i, j)) and any(abs(i - k) <= 1 and abs(j - m) <= 1 for k, m in links):
                links.add((i, j))
    for link in sorted(one) + sorted(other):
        if all(free(*link)):
            links.add(link)
    return links


@pytest.mark.parametrize("method", ["posterior", "intersection", "union", "grow-diag-final-and"])
def test_methods_match_their_definitions(method):
    rng = np.random.default_rng(0)
    heights, widths = rng.integers(0, 8, (2, 200))

    def posteriors(given, produced):
        return rng.dirichlet([0.2] * (given + 1), produced)[:, 1:].T.astype(np.float32)

    pairs = [(posteriors(i, j), posteriors(j, i).T) for i, j in zip(heights, widths, strict=True)]
    cells = (np.concatenate([matrix.ravel() for matrix in side]) for side in zip(*pairs, strict=True))
    for links, (forward, backward) in zip(symmetrize(*cells, heights, widths, method, 0.3), pairs, strict=True):
        assert [link[:2] for link in links] == sorted(plain(forward, backward, method))
        assert [p for *_, p in links] == pytest.approx([(forward + backward)[i, j] / 2 for i, j, _ in links])


def test_grow_diag_final_and_by_hand():
    forward, backward = np.zeros((2, 5, 6), np.float32)
    forward[[0, 0, 4, 0], [0, 1, 4, 5]] = backward[[0, 1, 4], [0, 2, 3]] = 1
    (links,) = symmetrize(forward.ravel(), backward.ravel(), np.array([5]), np.array([6]), "grow-diag-final-and", 0)
    # 0-1 and then 1-2 grow from 0-0; 4-4 is added at the end, which shuts out 4-3; 0-5 touches nothing.
    assert links == [(0, 0, 1.0), (0, 1, 0.5), (1, 2, 0.5), (4, 4, 0.5)]
