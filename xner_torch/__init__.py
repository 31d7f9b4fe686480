"""Named-entity taggers for languages without labelled data, on a fast linear-chain CRF."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xner_torch.chain import CRF
    from xner_torch.errors import InputError, InputWarning
    from xner_torch.tagging.tagger import Tagger

__all__ = ["CRF", "InputError", "InputWarning", "Tagger"]

# Each is imported on first use, so that the CRF does not wait for transformers, nor `xner check` for torch.
_HOMES = {"CRF": "chain", "InputError": "errors", "InputWarning": "errors", "Tagger": "tagging.tagger"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
