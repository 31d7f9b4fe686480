"""Scoring predicted tags against gold ones."""

from xner_torch.evaluation.scores import evaluate, score

__all__ = ["evaluate", "score"]
