"""Three implementations of the five functions that `reference` defines, and the choice among them."""

from functools import cache
from importlib import import_module
from types import ModuleType

from torch import Tensor

from xner_torch.chain.backends import reference


def select(emissions: Tensor) -> ModuleType:
    return _load("cpu") if emissions.is_cpu else reference


@cache
def _load(name: str) -> ModuleType:
    """Import on first use: numba and triton are slow to import, and a process needs only one of them."""
    return import_module(f"{__name__}.{name}")
