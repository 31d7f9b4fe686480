"""Inference for linear-chain CRFs, on tensors. Nothing here knows of text."""

from xner_torch.chain.constraints import Constraints
from xner_torch.chain.crf import CRF
from xner_torch.chain.distribution import Chain
from xner_torch.chain.faults import check_faults
from xner_torch.chain.losses import expectation_loss, kl_loss

__all__ = ["CRF", "Chain", "Constraints", "check_faults", "expectation_loss", "kl_loss"]
