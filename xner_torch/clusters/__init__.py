"""Word classes from raw text, for one language or shared by several."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from xner_torch.clusters.options import ClusterOptions
from xner_torch.clusters.table import Clusters

if TYPE_CHECKING:
    from xner_torch.clusters.files import cluster_files

__all__ = ["ClusterOptions", "Clusters", "cluster_files"]


def __getattr__(name: str) -> Any:
    # A tagger needs only `Clusters`, and should not wait for the aligners to be imported.
    if name == "cluster_files":
        return import_module(f"{__name__}.files").cluster_files
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
