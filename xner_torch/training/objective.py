"""The sum of every source's loss, on one chain."""

import torch
from torch import Tensor, nn

from xner_torch.chain import Chain, expectation_loss, kl_loss
from xner_torch.models.network import Network
from xner_torch.training.batches import Batch
from xner_torch.training.share import Share


def likelihood_loss(chain: Chain, target: Tensor, weight: Tensor, *, merge: Tensor | None = None) -> Tensor:
    """-log p(each word with a weight takes a tag that its target allows), by the greatest weight in the sentence."""
    if merge is not None:
        target = target @ merge.mT
    allowed = (target > 0) | (weight == 0)[..., None]
    return -(weight.amax(1) * chain.log_prob_allowed(allowed)).sum()


LOSSES = {"likelihood": likelihood_loss, "partial": likelihood_loss, "squared": expectation_loss, "kl": kl_loss}


class Objective(nn.Module):
    """The module that Accelerate wraps: a batch in, its summed loss out."""

    def __init__(self, network: Network, share: Share | None = None) -> None:
        super().__init__()
        self.network, self._share = network, share
        # FSDP shards by these kinds of layer.
        self._no_split_modules = getattr(getattr(network.encoder, "model", None), "_no_split_modules", None)

    def forward(self, batch: Batch) -> Tensor:
        chain = self.network(batch.inputs)
        losses = [
            LOSSES[name](chain, batch.target, weight, merge=batch.merge) for name, weight in batch.weights.items()
        ]
        if self._share and batch.partial is not None:
            free = (batch.target[..., 0] > 0) & (batch.target[..., 0] < 1)
            losses.append(self._share.loss(chain, batch.partial, free))
        return torch.stack(losses).sum()
