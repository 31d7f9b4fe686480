"""What the alignment benchmarks share: gold links, and training text that is free of them.

The data directory holds:
    bitext/en-sv/europarl.en and .sv, and likewise en-es, en-nl, en-da, da-sv, en-el and el-sv
    alignment/en-sv/{dev,test}.{en,sv,ensv}.naacl     Holmqvist and Ahrenberg 2011
    alignment/xl-wa/{es,nl}.{dev,test}.tsv            Martelli et al. 2023
    pos/en_ewt-ud-dev.conllu, pos/sv_talbanken-ud-test.conllu     Universal Dependencies
"""

import re
from collections.abc import Sequence
from pathlib import Path

from xner_torch.data.alignments import Alignment, read_aligned_bitext
from xner_torch.data.bitext import Bitext, read_bitext

RUN = 8


def read_gold(data: Path, language: str, split: str) -> tuple[Bitext, list[Alignment]]:
    if language == "sv":
        folder = data / "alignment" / "en-sv"
        sides = [folder / f"{split}.{side}.naacl" for side in ("en", "sv")]
        return read_aligned_bitext(sides, folder / f"{split}.ensv.naacl", tokenized=True)
    path = data / "alignment" / "xl-wa" / f"{language}.{split}.tsv"
    return read_aligned_bitext([path], path, tokenized=True)


def read_europarl(data: Path, first: str, second: str, gold: Bitext) -> Bitext:
    """Without the pairs in which a side is a gold sentence, or shares a run of eight words with one.

    Whole lines are not enough to compare, as Europarl joins and splits sentences differently for each language.
    """
    bitext = read_bitext([data / "bitext" / f"{first}-{second}" / f"europarl.{side}" for side in (first, second)])
    seen = set().union(*map(_runs, gold.sources + gold.targets))
    pairs = zip(bitext.sources, bitext.targets, strict=True)
    kept = [pair for pair in pairs if all(seen.isdisjoint(_runs(side)) for side in pair)]
    return Bitext([source for source, _ in kept], [target for _, target in kept])


def _runs(tokens: Sequence[str]) -> set[tuple[str, ...]]:
    words = re.findall(r"[^\W_]+", " ".join(tokens).lower())
    return {tuple(words[start : start + RUN]) for start in range(max(len(words) - RUN, 0) + 1)}
