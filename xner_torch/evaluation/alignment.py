"""Scoring word links against gold ones."""

from xner_torch.align.scores import score_alignments

__all__ = ["score_alignments"]
