"""From options to an aligner."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import asdict

from xner_torch.align.hmm import HmmModel
from xner_torch.align.links import Aligner, Words
from xner_torch.align.options import AlignOptions
from xner_torch.align.settings import Settings
from xner_torch.align.statistical import StatisticalAligner


def build_aligner(
    options: AlignOptions,
    sources: Sequence[Words],
    targets: Sequence[Words],
    threads: int | None = None,
    device: str | None = None,
) -> Aligner:
    options.check()
    if options.aligner == "embedding":
        from xner_torch.align.embedding import EmbeddingAligner

        return EmbeddingAligner(options.alignment_model, device)
    if options.aligner not in ("hmm", "ibm1") or options.bridge:
        raise NotImplementedError(options)
    settings = Settings() if options.aligner == "hmm" else Settings(model1_iterations=5, hmm_iterations=0)
    method = "posterior" if options.symmetrize == "auto" else options.symmetrize
    return StatisticalAligner(
        HmmModel.train(sources, targets, settings, threads), method, options.link_threshold, threads=threads
    )


def aligner_fingerprint(options: AlignOptions) -> str:
    return hashlib.sha256(json.dumps([asdict(options), asdict(Settings())]).encode()).hexdigest()[:32]
