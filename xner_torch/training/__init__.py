"""Training: `train(bitext=["news.en", "news.es"])` is `xner train --bitext news.en news.es`."""

from xner_torch.training.run import Run, train

__all__ = ["Run", "train"]
