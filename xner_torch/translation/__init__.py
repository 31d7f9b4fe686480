"""Machine translation, as a source of features and of bitext (Dandapat and Way 2016)."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xner_torch.translation.files import project_file, translate_file

__all__ = ["project_file", "translate_file"]


def __getattr__(name: str) -> Any:
    """They are imported on first use, so that reading a run's settings does not wait for torch."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.files"), name)
