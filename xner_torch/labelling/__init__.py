"""A person's time, well spent: which sentences to label, and how good a tagger is by a small corrected sample."""

from xner_torch.labelling.estimation import draw_sample, estimate
from xner_torch.labelling.selection import select

__all__ = ["draw_sample", "estimate", "select"]
