"""Scoring predicted tags against gold ones, comparing taggers, and showing what they did."""

from xner_torch.evaluation.page import report
from xner_torch.scoring.counts import count
from xner_torch.scoring.scores import evaluate, score
from xner_torch.scoring.significance import compare, compare_counts, intervals

__all__ = ["compare", "compare_counts", "count", "evaluate", "intervals", "report", "score"]
