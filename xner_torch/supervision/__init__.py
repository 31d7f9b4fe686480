"""The kinds of source that a stage learns from. Each is one module, with one subclass of `Source`."""

from xner_torch.supervision import bitext, gazetteer, labels, partial, text, translated
from xner_torch.supervision.source import Context, Source, Supply

__all__ = ["Context", "Source", "Supply", "bitext", "gazetteer", "labels", "partial", "text", "translated"]
