"""Partly labelled text from a Wikipedia dump (Fernandes, Brefeld, Blanco and Atserias)."""

from xner_torch.wiki.build import build_corpus
from xner_torch.wiki.options import WikiOptions

__all__ = ["WikiOptions", "build_corpus"]
