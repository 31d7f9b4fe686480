"""Scoring predicted tags against gold ones."""

from xner_torch.evaluation.scores import evaluate, format_scores, score

__all__ = ["evaluate", "format_scores", "score"]
