"""Three implementations of the five functions that `reference` defines, and the choice among them."""

from types import ModuleType

from torch import Tensor

from xner_torch.chain.backends import reference


def select(emissions: Tensor) -> ModuleType:
    return reference
