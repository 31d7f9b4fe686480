"""Word alignment: which words of a sentence pair translate each other."""

from xner_torch.align.build import aligner_fingerprint, build_aligner
from xner_torch.align.links import Aligner, Link
from xner_torch.align.options import AlignOptions

__all__ = ["AlignOptions", "Aligner", "Link", "aligner_fingerprint", "build_aligner"]
