from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import digamma

from tests.align.languages import bitext
from xner_torch.align import em
from xner_torch.align.corpus import Side
from xner_torch.align.hmm import HmmModel
from xner_torch.align.lexicon import ALIKE
from xner_torch.align.settings import HMM, Settings
from xner_torch.align.spelling import similarities
from xner_torch.align.table import PairTable

# Priors and agreement each change the objective, so only without them must the likelihood rise.
PLAIN = Settings(6, 12, agreement=False, null_smoothing=0, sparse_prior=None, spelling=0, backoff=0, min_count=0)


def noisy_bitext(pairs):
    sources, targets, _ = bitext("en", "sv", pairs)
    return sources, [[*words[1:], "the"] if k % 3 else words[::-1] for k, words in enumerate(targets)]


def test_the_likelihood_of_plain_em_never_falls():
    steps = em.iterate(*map(Side.encode, noisy_bitext(80)), PLAIN, 1)
    history = np.array([log_likelihoods for _, log_likelihoods in steps])
    for stage in history[:6], history[6:]:
        assert (np.diff(stage, axis=0) > -1e-3).all()
        assert (stage[-1] > stage[0] + 10).all()


def test_model1_matches_a_plain_implementation():
    sources, targets = noisy_bitext(30)
    frequency = Counter(word for words in targets for word in words)
    t = {(e, f): count for e in {None}.union(*sources) for f, count in frequency.items()}
    for _ in range(3):
        counts, totals = Counter(), Counter()
        for source, target in zip(sources, targets, strict=True):
            for f in target:
                scores = [(None, 0.1 * t[None, f]), *((e, 0.9 / len(source) * t[e, f]) for e in source)]
                for e, score in scores:
                    counts[e, f] += score / sum(score for _, score in scores)
                    totals[e] += score / sum(score for _, score in scores)
        t = {(e, f): count / totals[e] for (e, f), count in counts.items()}
    settings = replace(PLAIN, model1_iterations=3, hmm_iterations=0)
    lexicon = HmmModel.train(sources, targets, settings, 1).directions[0].lexicon
    expected = [[counts[e, f] for f in lexicon.target.words] for e in lexicon.source.words]
    assert lexicon.counts.toarray()[:-1, :-1] == pytest.approx(np.array(expected), abs=1e-4)


@pytest.mark.parametrize("forward", [True, False])
def test_translation_probabilities_follow_the_formula(forward):
    sources = [["green", "house"], ["greener", "houses"], ["a", "house"], ["a", "hotel"]]
    targets = [["casa", "verde"], ["casas", "verdes"], ["una", "casa"], ["un", "hotel"]]
    lexicon = HmmModel.train(sources, targets, HMM, 1).directions[1 - forward].lexicon
    source = Side.encode([["house", "greenish", "hotels", "unseen"]])
    target = Side.encode([["casas", "verdes", "hotel", "casado", "nunca"]])
    table = PairTable.of(source, target)
    similarity, found = similarities(table, source.words, target.words), np.empty((len(table.targets), 2), np.float32)
    entries = lexicon.source.look_up(source.words), lexicon.target.look_up(target.words)
    lexicon.translation(table, similarity, *entries, found[:, 0], 1)

    order = 1 if forward else -1
    stored = lexicon.counts.todok().items()
    counts = {(lexicon.source.words[e], lexicon.target.words[f])[::order]: float(c) for (e, f), c in stored}
    frequency = Counter(word for words in (targets if forward else sources) for word in words)

    def sparse(count):
        return np.exp(digamma(count + HMM.sparse_prior)) if count else 0

    def t(e, f, alike):
        of_stem = {pair: c for pair, c in counts.items() if pair[0][:4] == e[:4]}
        own = frequency[f] or 1
        share = own / (sum(n for word, n in frequency.items() if word[:4] == f[:4]) or 1)
        stems = sparse(sum(c for (_, word), c in of_stem.items() if word[:4] == f[:4]))
        b = (stems * share + HMM.smoothing * own / (frequency.total() + 1)) / (sum(of_stem.values()) + HMM.smoothing)
        total = sum(c for (word, _), c in counts.items() if word == e)
        return (sparse(counts.get((e, f))) + HMM.spelling * alike + HMM.backoff * b) / (total + HMM.backoff)

    slots, pairs = table.slots(source, target), [(e, f)[::order] for e in source.words for f in target.words]
    expected = [t(*pair, ALIKE[similarity[slot]]) for pair, slot in zip(pairs, slots, strict=True)]
    assert found[slots, 0] == pytest.approx(expected, rel=1e-4)


def disagreement(settings):
    pairs = noisy_bitext(40)
    forward, backward = HmmModel.train(*pairs, settings, 1).posteriors(*pairs)
    return np.abs(forward - backward).sum()


def test_agreement_brings_the_directions_together():
    assert disagreement(HMM) < 0.8 * disagreement(replace(HMM, agreement=False))


def test_a_sparser_prior_leaves_fewer_translations():
    def size(prior):
        return HmmModel.train(*noisy_bitext(40), replace(HMM, sparse_prior=prior), 1).directions[0].lexicon.counts.nnz

    assert size(0.05) < size(1.0)
