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

    Emissions are (length, batch, tags), and tags and masks (length, batch); `batch_first` swaps those two axes.
    A mask may have holes and empty rows. `constraints` hold in training and decoding, and are not in the `state_dict`.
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
        """The log-likelihood of `tags`: (batch,) for the reduction `none`; a scalar for `sum`, `mean`, `token_mean`."""
        self._validate(emissions, tags=tags)
        chain = self.chain(emissions, mask)
        if reduction not in ("none", "sum", "mean", "token_mean"):
            raise ValueError(f"invalid reduction: {reduction}")
        likelihood = chain._log_prob(self._swap(tags), tolerated=0 if self._constraints else faults.FORBIDDEN_TAGS)
        if reduction == "none":
            return likelihood
        if reduction == "sum":
            return likelihood.sum()
        if reduction == "mean":
            return likelihood.mean()
        return likelihood.sum() / chain.mask.sum().clamp(min=1)

    def decode(self, emissions: Tensor, mask: Tensor | None = None) -> list[list[int]]:
        """The likeliest tags of each sentence, one for each position where the mask is on."""
        return _as_lists(self.chain(emissions, mask).argmax)

    def marginals(self, emissions: Tensor, mask: Tensor | None = None) -> Tensor:
        """p(tag at a position), laid out as the emissions are; differentiable, and zero where the mask is off."""
        return self._swap(self.chain(emissions, mask).marginals)

    def chain(self, emissions: Tensor, mask: Tensor | None = None) -> Chain:
        """The distribution over paths. It is batch first, whatever the layout of the arguments."""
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
