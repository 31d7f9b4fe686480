"""Small random chains, and the truth about them from listing every path in float64."""

from itertools import product
from math import inf, nan

import torch

from xner_torch.chain import Chain

RAGGED = [[1, 1, 1, 1], [0, 1, 0, 1], [0, 0, 0, 0], [0, 0, 1, 0]]


def draw(mask=RAGGED, tags=3, scale=1.0, forbidden=0.0, dtype=torch.float64, device="cpu", seed=0):
    """The arguments of a `Chain`. Masked emissions are NaN, and the path of all zeros is always legal."""
    generator = torch.Generator().manual_seed(seed)
    mask = torch.as_tensor(mask, dtype=torch.bool)

    def scores(*shape, scale=1.0):
        values = scale * torch.randn(shape, generator=generator, dtype=dtype)
        return values, torch.rand(shape, generator=generator) < forbidden

    parts = [scores(*mask.shape, tags, scale=scale), scores(tags), scores(tags, tags), scores(tags)]
    for index, (values, ruled_out) in enumerate(parts):
        ruled_out[(0, 0) if index == 2 else (..., 0)] = False
        values[ruled_out] = -inf
    parts[0][0][~mask] = nan
    return *(values.to(device).requires_grad_() for values, _ in parts), mask.to(device)


def pair(*arguments, **options):
    """A chain, its enumeration, and the scores that both depend on."""
    scores = draw(*arguments, **options)
    return Chain(*scores), Enumeration(*scores), scores[:4]


def results(scores):
    """Something from each kernel, to compare two backends at sizes beyond enumeration."""
    chain = Chain(*scores)
    likelihood = chain.log_prob(torch.zeros_like(chain.argmax))
    loss = likelihood.mean() + chain.marginals.square().sum() + chain.log_marginals[..., 0].clamp(min=-1e9).mean()
    return chain.argmax, likelihood, chain.marginals, *torch.autograd.grad(loss, scores[:4])


class Enumeration:
    """For each sentence, its legal `paths` (with -1 where masked) and their `log_probs`."""

    def __init__(self, emissions, start, transitions, end, mask):
        emissions, start, transitions, end = (part.double().cpu() for part in (emissions, start, transitions, end))
        self.tags = len(start)
        self.paths, self.log_probs, log_partition = [], [], []
        for row, kept in zip(emissions, mask.cpu(), strict=True):
            positions = kept.nonzero()[:, 0]
            packed = torch.tensor(list(product(range(self.tags), repeat=len(positions))), dtype=torch.long)
            scores = row[positions, packed].sum(1) + transitions[packed[:, :-1], packed[:, 1:]].sum(1)
            scores = scores + start[packed[:, :1]].sum(1) + end[packed[:, -1:]].sum(1)
            paths = torch.full((len(packed), len(kept)), -1)
            paths[:, positions] = packed
            legal = scores > -inf
            self.paths.append(paths[legal])
            self.log_probs.append(scores[legal].log_softmax(0))
            log_partition.append(scores[legal].logsumexp(0))
        self.log_partition = torch.stack(log_partition)

    def each(self, function):
        return torch.stack([function(*sentence) for sentence in zip(self.paths, self.log_probs, strict=True)])

    def one_hot(self, paths):
        return (paths[..., None] == torch.arange(self.tags)).double()

    @property
    def marginals(self):
        return self.each(lambda paths, log_probs: torch.einsum("p,plt->lt", log_probs.exp(), self.one_hot(paths)))

    @property
    def argmax(self):
        return self.each(lambda paths, log_probs: paths[log_probs.argmax()])

    def log_prob(self, tags):
        return self.log_prob_allowed(self.one_hot(tags.cpu()).bool())

    def log_prob_allowed(self, allowed):
        return torch.stack([self.event(row, sets) for row, sets in enumerate(allowed.cpu())])

    def event(self, row, allowed):
        paths = self.paths[row]
        inside = (allowed[torch.arange(paths.shape[1]), paths] | (paths < 0)).all(1)
        return self.log_probs[row][inside].logsumexp(0)


def assert_same(actual, expected, inputs=(), tolerance=1e-9):
    """Compare values, and the gradients of one random mixture of the finite ones."""
    close = {"rtol": tolerance, "atol": tolerance}
    actual = actual.cpu().to(expected.dtype)
    torch.testing.assert_close(actual, expected, **close)
    if inputs:
        mixture = torch.randn(expected.shape, generator=torch.Generator().manual_seed(1), dtype=expected.dtype)
        mixture = mixture * expected.isfinite()
        gradients = [
            torch.autograd.grad(value, inputs, mixture, retain_graph=True, materialize_grads=True)
            for value in (actual, expected)
        ]
        torch.testing.assert_close(*gradients, **close)
