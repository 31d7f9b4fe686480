"""The distribution over tag sequences that a linear-chain CRF gives a batch."""

from math import nan

import torch
from torch import Tensor

from xner_torch.chain import faults, ops, paths, walks
from xner_torch.chain.logspace import at_most_zero, centred_sum, forbid, log_softmax, peak


class Chain:
    """p(path) ∝ exp(start + emissions + transitions + end), for each sentence of a batch.

    A score of -inf forbids a path. Results are float32, or float64 if any score is, and all but paths have gradients.

    Args:
        emissions: The score of each tag at each position, of shape (batch, length, tags).
        start: The score of starting with each tag, of shape (tags,).
        transitions: The score of going from the row's tag to the column's, of shape (tags, tags).
        end: The score of ending with each tag, of shape (tags,).
        mask: The positions that count, of shape (batch, length). Any other is skipped, wherever it stands.
    """

    def __init__(
        self, emissions: Tensor, start: Tensor, transitions: Tensor, end: Tensor, mask: Tensor | None = None
    ) -> None:
        if emissions.dim() != 3 or not emissions.shape[2]:
            raise ValueError(f"emissions must be (batch, length, tags) with a tag, got {tuple(emissions.shape)}")
        batch, length, tags = emissions.shape
        device = emissions.device
        if mask is None:
            mask = torch.ones(batch, length, dtype=torch.bool, device=device)
        expect("start", start, (tags,), device)
        expect("transitions", transitions, (tags, tags), device)
        expect("end", end, (tags,), device)
        expect("mask", mask, (batch, length), device)
        scores = (emissions, start, transitions, end)
        dtype = torch.float64 if torch.float64 in [part.dtype for part in scores] else torch.float32
        self._emissions, self._start, self._transitions, self._end = (_cast(part, dtype) for part in scores)
        self.mask = _cast(mask, torch.bool)
        self._posteriors: dict[bool, tuple[Tensor, Tensor, Tensor]] = {}

    @property
    def log_partition(self) -> Tensor:
        """log Z: (batch,)."""
        return -ops.likelihood(self._scores(), None)

    @property
    def marginals(self) -> Tensor:
        """p(tag at a position): (batch, length, tags), zero where the mask is off."""
        return self._posterior()[0]

    @property
    def log_marginals(self) -> Tensor:
        """The logarithm of `marginals`, exact in value and gradient even where those round to zero; -inf if masked."""
        _, before, after = self._posterior()
        return forbid(log_softmax(centred_sum(self._kept_emissions(), before + after)[0]), self.mask[..., None])

    @property
    def transition_marginals(self) -> Tensor:
        """(batch, length - 1, tags, tags): [b, t, i, j] is p(tag j at t + 1, and tag i at the kept position before it).

        It is zero where the mask is off at t + 1, or is on there for the first time.
        """
        return walks.transition_marginals(self._walk())

    @property
    def entropy(self) -> Tensor:
        """The entropy of the whole path, in nats: (batch,)."""
        return walks.divergence(self._walk(), None, relative=False)

    @property
    def argmax(self) -> Tensor:
        """The likeliest path: (batch, length), -1 where the mask is off."""
        return ops.viterbi(self._scores())

    def log_prob(self, tags: Tensor) -> Tensor:
        """log p(tags): (batch,), and -inf for a forbidden path. tags: (batch, length), ignored where masked."""
        return self._log_prob(tags, tolerated=faults.FORBIDDEN_TAGS)

    def log_prob_allowed(self, allowed: Tensor) -> Tensor:
        """log p(every position takes an allowed tag): (batch,). allowed: boolean (batch, length, tags)."""
        expect("allowed", allowed, self._emissions.shape, self.mask.device)
        return self._log_prob_allowed(allowed, tolerated=0)

    def span_log_prob(self, allowed: Tensor, rows: Tensor, starts: Tensor, ends: Tensor) -> Tensor:
        """For each span, the log-probability that its positions take allowed tags, whatever the other positions take.

        Args:
            allowed: Booleans of shape (spans, longest span, tags), counted from the start of each span.
            rows: The sentence of each span, of shape (spans,).
            starts: The first position of each span, of shape (spans,).
            ends: The position after the last, of shape (spans,). Masked positions and those past the row are skipped.

        Returns:
            A tensor of shape (spans,), which is -inf for an impossible span.
        """
        batch, length, tags = self._emissions.shape
        device = self.mask.device
        if allowed.dim() != 3 or allowed.shape[2] != tags:
            raise ValueError(f"allowed must have the shape (spans, longest span, {tags}), got {tuple(allowed.shape)}")
        spans, longest, _ = allowed.shape
        expect("allowed", allowed, allowed.shape, device)
        for name, index in (("rows", rows), ("starts", starts), ("ends", ends)):
            expect(name, index, (spans,), device)
        bad = (rows < 0) | (rows >= batch) | (starts < 0) | (ends < starts) | (ends - starts > longest)
        bad = ops.reject(bad, faults.BAD_SPAN, tags, self.mask)
        if not (spans and longest and batch and length):
            return self._emissions.new_zeros(spans).masked_fill(bad, nan)

        # Each span is a short chain, whose first and last positions hear from the rest of the sentence.
        positions = starts[:, None] + torch.arange(longest, device=device)
        where = rows.clamp(0, batch - 1)[:, None], positions.clamp(0, length - 1)
        mask = self.mask[where] & (positions < ends[:, None].clamp(max=length))
        count = mask.cumsum(1)[..., None]
        _, before, after = self._posterior()
        context = torch.where(count == 1, before[where], 0) + torch.where(count == count[:, -1:], after[where], 0)
        emissions, _ = centred_sum(torch.where(mask[..., None], self._emissions[where], 0), context)
        zero = torch.zeros_like(self._start)
        span = Chain(emissions, zero, self._transitions, zero, mask)
        return span._log_prob_allowed(allowed, tolerated=faults.NO_PATH).masked_fill(bad, nan)

    def nbest(self, n: int) -> tuple[Tensor, Tensor]:
        """The n likeliest paths, best first: (n, batch, length), and their log-probabilities: (n, batch).

        A sentence with fewer than n legal paths has -1 and -inf in the places that are left.
        """
        _expect_positive(n)
        with torch.no_grad():
            found, exists = paths.nbest(self._walk(), n)
        log_probs = torch.stack([self.log_prob(path) for path in found])
        return found.masked_fill(~(exists[..., None] & self.mask), -1), forbid(log_probs, exists)

    def sample(self, n: int, generator: torch.Generator | None = None) -> Tensor:
        """n independent, exact draws: (n, batch, length), -1 where the mask is off."""
        _expect_positive(n)
        with torch.no_grad():
            return paths.sample(self._walk(), n, generator)

    def augmented_argmax(self, tags: Tensor, cost: float | Tensor = 1.0) -> Tensor:
        """The path with the greatest score plus cost against `tags`, for max-margin training; shaped as `argmax`.

        cost: a number, paid at each position that differs, or (tags, tags) by the true tag and then the path's.
        """
        tags = self._tag_ids(tags)
        size = len(self._start)
        bad = (self.mask & ((tags < 0) | (tags >= size))).any(1)
        bad = ops.reject(bad, faults.BAD_TAG, size, self.mask, tags)
        if not isinstance(cost, Tensor) or cost.dim() == 0:
            cost = cost * (1 - torch.eye(size, dtype=self._start.dtype, device=tags.device))
        expect("cost", cost, (size, size), tags.device)
        path = ops.viterbi(self._scores(self._emissions + cost.to(self._start.dtype)[tags.clamp(0, size - 1)]))
        return path.masked_fill(bad[:, None], -1)

    def cross_entropy(self, other: "Chain") -> Tensor:
        """The mean of -log other(path) under this chain: (batch,). The two must have the same mask."""
        return self._divergence(other, relative=False)

    def kl(self, other: "Chain") -> Tensor:
        """KL(self ‖ other): (batch,), infinite if `other` forbids a path that this one allows. Masks must match."""
        return self._divergence(other, relative=True)

    def _divergence(self, other: "Chain", relative: bool) -> Tensor:
        expect("the other chain's emissions", other._emissions, self._emissions.shape, self.mask.device)
        bad = ops.reject((self.mask != other.mask).any(1), faults.OTHER_MASK, len(self._start), self.mask)
        return walks.divergence(self._walk(), other._walk(), relative).masked_fill(bad, nan)

    def _walk(self) -> walks.Walk:
        ahead, _ = centred_sum(self._kept_emissions(), self._posterior()[2])
        return walks.Walk(self.mask, self._start, self._transitions, ahead, self.log_marginals)

    def _log_prob_allowed(self, allowed: Tensor, tolerated: int) -> Tensor:
        # A constant off each position changes no probability, and keeps both sums small.
        emissions = self._kept_emissions()
        emissions = emissions - peak(emissions)
        inside = ops.likelihood(self._scores(forbid(emissions, allowed.bool())), None, tolerated)
        return at_most_zero(ops.likelihood(self._scores(emissions), None) - inside)

    def _log_prob(self, tags: Tensor, tolerated: int) -> Tensor:
        return ops.likelihood(self._scores(), self._tag_ids(tags), tolerated)

    def _tag_ids(self, tags: Tensor) -> Tensor:
        expect("tags", tags, self.mask.shape, self.mask.device)
        if tags.is_floating_point():
            raise ValueError(f"tags must be integers, got {tags.dtype}")
        return _cast(tags, torch.long)

    def _scores(self, emissions: Tensor | None = None) -> ops.Scores:
        return self._emissions if emissions is None else emissions, self.mask, self._start, self._transitions, self._end

    def _kept_emissions(self) -> Tensor:
        return torch.where(self.mask[..., None], self._emissions, 0)

    def _posterior(self) -> tuple[Tensor, Tensor, Tensor]:
        # A result kept from `no_grad` must not stand in for one that needs a graph.
        recording = torch.is_grad_enabled()
        if recording not in self._posteriors:
            self._posteriors[recording] = ops.posterior(self._scores())
        return self._posteriors[recording]


def expect(name: str, tensor: Tensor, shape: tuple[int, ...], device: torch.device) -> None:
    if not isinstance(tensor, Tensor):
        raise TypeError(f"{name} must be a tensor, got {type(tensor).__name__}")
    if tensor.shape != shape:
        raise ValueError(f"{name} must have the shape {tuple(shape)}, got {tuple(tensor.shape)}")
    if tensor.device != device:
        raise ValueError(f"{name} must be on {device} with the emissions, got {tensor.device}")


def _cast(tensor: Tensor, dtype: torch.dtype) -> Tensor:
    return tensor if tensor.dtype == dtype else tensor.to(dtype)


def _expect_positive(n: int) -> None:
    if n < 1:
        raise ValueError(f"n must be at least 1, got {n}")
