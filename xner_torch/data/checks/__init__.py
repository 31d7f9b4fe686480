"""Checks to run before a long job: what was read, and what is wrong with it."""

from xner_torch.data.checks.files import check_files
from xner_torch.data.checks.overlap import check_overlap, fingerprint
from xner_torch.data.checks.pairs import check_bitext
from xner_torch.data.checks.report import Report
from xner_torch.data.checks.screening import fit_pairs, screen, screened
from xner_torch.data.checks.tagged import check_corpus

__all__ = [
    "Report",
    "check_bitext",
    "check_corpus",
    "check_files",
    "check_overlap",
    "fingerprint",
    "fit_pairs",
    "screen",
    "screened",
]
