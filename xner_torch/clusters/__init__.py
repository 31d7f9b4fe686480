"""Word classes from raw text, for one language or shared by several."""

from xner_torch.clusters.table import Clusters

__all__ = ["Clusters"]
