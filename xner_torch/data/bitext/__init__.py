"""Sentence pairs, from two files or from one that holds both sides."""

from xner_torch.data.bitext.reading import Bitext, BitextStream, Pair, read_bitext

__all__ = ["Bitext", "BitextStream", "Pair", "read_bitext"]
