"""Scoring predicted tags against gold ones, comparing taggers, and showing what they did."""

from xner_torch.evaluation.page import report
from xner_torch.evaluation.taggers import calibration, evaluate
from xner_torch.scoring.counts import count
from xner_torch.scoring.scores import score
from xner_torch.scoring.significance import compare, compare_counts, intervals

__all__ = ["calibration", "compare", "compare_counts", "count", "evaluate", "intervals", "report", "score"]
