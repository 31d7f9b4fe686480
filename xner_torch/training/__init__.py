"""Training: `train(bitext=["news.en", "news.es"])` is `xner train --bitext news.en news.es`."""

from xner_torch.training.config import SAMPLE
from xner_torch.training.projecting import project
from xner_torch.training.run import Run, prepare, train

__all__ = ["SAMPLE", "Run", "prepare", "project", "train"]
