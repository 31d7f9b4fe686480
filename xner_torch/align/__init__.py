"""Word alignment: which words of a sentence pair translate each other."""

from xner_torch.align.build import aligner_fingerprint, build_aligner
from xner_torch.align.files import align_files
from xner_torch.align.links import Aligner, Link
from xner_torch.align.options import AlignOptions
from xner_torch.align.storage import save_aligner

__all__ = ["AlignOptions", "Aligner", "Link", "align_files", "aligner_fingerprint", "build_aligner", "save_aligner"]
