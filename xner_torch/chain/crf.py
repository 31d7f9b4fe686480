"""The CRF layer: `torchcrf.CRF` on the fast engine."""

import warnings
from typing import Any

import torch
import torchcrf
from torch import Tensor

from xner_torch.chain import faults
from xner_torch.chain.constraints import Constraints
from xner_torch.chain.distribution import Chain
from xner_torch.chain.logspace import forbid


class CRF(torchcrf.CRF):
    """A linear-chain CRF with the arguments, results and `state_dict` of `torchcrf.CRF`.

    Args:
        num_tags: The number of tags.
        batch_first: Whether the first dimension of the inputs is the batch. By default it is the position.
        constraints: The paths that are allowed, in training and in decoding. They are not in the `state_dict`.

    Attributes:
        start_transitions: The score of starting with each tag, of shape (num_tags,).
        end_transitions: The score of ending with each tag, of shape (num_tags,).
        transitions: The score of going from the row's tag to the column's, of shape (num_tags, num_tags).
    """

    def __init__(self, num_tags: int, batch_first: bool = False, *, constraints: Constraints | None = None) -> None:
        super().__init__(num_tags, batch_first)
        if not isinstance(constraints, Constraints | None):
            raise TypeError(f"constraints cannot be a {type(constraints).__name__}: pass Constraints.from_tags(names)")
        if constraints is not None and len(constraints.start) != num_tags:
            raise ValueError(f"the constraints are for {len(constraints.start)} tags, not {num_tags}")
        # Buffers outside the `state_dict` would hold garbage in a model that is built on the meta device and loaded.
        self._constraints = self._placed = constraints

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in ("_compute_score", "_compute_normalizer", "_viterbi_decode"):
            if name in vars(cls):
                message = f"xner_torch.CRF never calls {cls.__name__}.{name}: override forward, decode or chain instead"
                warnings.warn(message, stacklevel=2)

    def forward(self, emissions: Tensor, tags: Tensor, mask: Tensor | None = None, reduction: str = "sum") -> Tensor:
        """Compute the log-likelihood of the tags. Its negative is the usual loss.

        Args:
            emissions: The score of each tag at each position, of shape (length, batch, num_tags), or
                (batch, length, num_tags) with `batch_first`.
            tags: Tag ids of shape (length, batch), or (batch, length) with `batch_first`. Where the mask is off, they
                may have any value.
            mask: The positions that count, in the shape of `tags`. It may have holes and empty rows. By default all do.
            reduction: `none` gives a value for each sentence, and `sum` adds them up. `mean` divides that sum by the
                number of sentences, and `token_mean` by the number of positions that count.

        Returns:
            A tensor of shape (batch,) for `none`, and a scalar otherwise.
        """
        self._validate(emissions, tags=tags)
        chain = self.chain(emissions, mask)
        if reduction not in ("none", "sum", "mean", "token_mean"):
            raise ValueError(f"invalid reduction: {reduction}")
        likelihood = chain._log_prob(self._swap(tags), tolerated=0 if self._constraints else faults.FORBIDDEN_TAGS)
        if reduction == "token_mean":
            return likelihood.sum() / chain.mask.sum().clamp(min=1)
        return likelihood if reduction == "none" else getattr(likelihood, reduction)()

    def decode(self, emissions: Tensor, mask: Tensor | None = None) -> list[list[int]]:
        """Find the likeliest tags of each sentence with the Viterbi algorithm.

        Args:
            emissions: Scores of shape (length, batch, num_tags), or (batch, length, num_tags) with `batch_first`.
            mask: The positions that count, of shape (length, batch), or (batch, length) with `batch_first`.

        Returns:
            A list of tag ids for each sentence, with one id for each position where the mask is on.
        """
        return _as_lists(self.chain(emissions, mask).argmax)

    def marginals(self, emissions: Tensor, mask: Tensor | None = None) -> Tensor:
        """Compute the probability of each tag at each position. The arguments are those of `decode`.

        Returns:
            A differentiable tensor in the shape of `emissions`, which is zero where the mask is off.
        """
        return self._swap(self.chain(emissions, mask).marginals)

    def chain(self, emissions: Tensor, mask: Tensor | None = None) -> Chain:
        """Give the distribution over paths, for any other question about it. The arguments are those of `decode`.

        Returns:
            A `Chain`. Its arguments and results are batch first, whatever `batch_first` says.
        """
        self._validate(emissions)
        if mask is not None and emissions.shape[:2] != mask.shape:
            raise ValueError(
                "the first two dimensions of emissions and mask must match, "
                f"got {tuple(emissions.shape[:2])} and {tuple(mask.shape)}"
            )
        start, transitions, end = self.start_transitions, self.transitions, self.end_transitions
        if self._constraints and self._placed:
            if self._placed.start.device != start.device:
                self._placed = _place(self._constraints, start.device)
            start = forbid(start, self._placed.start)
            transitions = forbid(transitions, self._placed.transitions)
            end = forbid(end, self._placed.end)
        return Chain(self._swap(emissions), start, transitions, end, None if mask is None else self._swap(mask))

    def _swap(self, tensor: Tensor) -> Tensor:
        return tensor if self.batch_first else tensor.transpose(0, 1)


def _place(constraints: Constraints, device: torch.device) -> Constraints:
    # The copy outlives the caller's inference mode.
    with torch.inference_mode(False):
        return Constraints(constraints.start.to(device), constraints.transitions.to(device), constraints.end.to(device))


def _as_lists(paths: Tensor) -> list[list[int]]:
    array = paths.cpu().numpy()
    if not paths.is_cpu:
        faults.check_faults()
    kept = array >= 0
    tags = array[kept].tolist()
    ends = kept.sum(1).cumsum().tolist()
    return [tags[start:end] for start, end in zip([0, *ends], ends, strict=False)]
