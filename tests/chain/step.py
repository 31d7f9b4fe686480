import torch

from xner_torch.chain import CRF, Constraints, expectation_loss, kl_loss


class Step(torch.nn.Module):
    """Everything that a training step may ask of a chain."""

    def __init__(self):
        super().__init__()
        self.crf = CRF(3, batch_first=True, constraints=Constraints.from_tags(["O", "B-X", "I-X"]))

    def forward(self, emissions, mask):
        chain = self.crf.chain(emissions, mask)
        target, weight = torch.full_like(emissions, 1 / 3), torch.ones_like(mask).float()
        merge = torch.eye(3, device=mask.device)
        loss = expectation_loss(chain, target, weight, merge=merge) + kl_loss(chain, target, weight)
        allowed = merge[0].bool().expand_as(emissions)
        return loss - self.crf(emissions, chain.argmax, mask) - chain.log_prob_allowed(allowed).sum()
