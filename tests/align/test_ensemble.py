import numpy as np
import pytest

from tests.align.languages import bitext
from xner_torch import InputError
from xner_torch.align import AlignOptions, Link, aligner_fingerprint, build_aligner, save_aligner
from xner_torch.align.ensemble import EnsembleAligner
from xner_torch.cache import Cache
from xner_torch.stored import StoredBitext
from xner_torch.teachers.linking import Links


class Fixed:
    def __init__(self, *links):
        self.links = list(links)

    def align(self, sources, targets):
        yield self.links


def test_a_link_needs_the_mean_of_both_probabilities():
    sources, targets, gold = bitext("en", "sv", 150)
    hmm = build_aligner(AlignOptions(aligner="hmm", link_threshold=0.45), sources, targets)
    (i, j), *_ = sorted(gold[0])
    sure, doubtful = Link(i, j + 2, 0.95), Link(i, j + 3, 0.6)
    (links,) = EnsembleAligner(hmm, Fixed(Link(i, j, 0.8), sure, doubtful)).align(sources[:1], targets[:1])
    found = {link[:2]: link.probability for link in links}
    assert list(found) == sorted({*gold[0], sure[:2]})
    own = next(hmm.align(sources[:1], targets[:1]))[0]
    assert [found[i, j], found[sure[:2]]] == pytest.approx([(own.probability + 0.8) / 2, 0.95 / 2])


def test_an_ensemble_is_saved_with_the_name_of_its_encoder(tmp_path, tiny_bert):
    sources, targets = [["Ana", "lives", "in", "Lima"], []], [["Ana", "vive", "en", "Lima"], []]
    options = AlignOptions(aligner="ensemble", alignment_model=str(tiny_bert))
    ensemble = build_aligner(options, sources[:1], targets[:1])
    save_aligner(ensemble, tmp_path / "saved")
    saved = AlignOptions(aligner=str(tmp_path / "saved"))
    links = list(build_aligner(saved).align(sources, targets))
    assert links == list(ensemble.align(sources, targets)) != list(ensemble.statistical.align(sources, targets))
    assert aligner_fingerprint(saved) != aligner_fingerprint(options)
    with pytest.raises(InputError, match="Drop --symmetrize"):
        build_aligner(AlignOptions(aligner=saved.aligner, symmetrize="union"))
    with pytest.raises(InputError, match="nothing to save"):
        save_aligner(ensemble.embedding, tmp_path / "other")


def test_cached_links_are_not_shared_between_precisions(tmp_path, tiny_bert):
    pairs = StoredBitext(
        "pairs",
        "key",
        [["Ana", "lives", "in", "Lima"] * 9],
        [["Ana", "vive", "en", "Lima"] * 9],
        None,
        np.ones(1, bool),
    )
    options = AlignOptions(aligner="embedding", alignment_model=str(tiny_bert))
    full, half = (Links.of(pairs, options, Cache(tmp_path), 1, "cpu", precision) for precision in ("fp32", "bf16"))
    assert full.key != half.key
    assert full.read()[0] != half.read()[0]
