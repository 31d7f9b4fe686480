"""Tagged text and word links that draw themselves, in a notebook or in a report."""

from xner_torch.drawing.pairs import AlignedPair

__all__ = ["AlignedPair"]
