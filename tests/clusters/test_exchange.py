import numpy as np
import pytest
from scipy.sparse import csr_array

from xner_torch.clusters.counts import Text, Vocabulary
from xner_torch.clusters.exchange import TABULATED, Exchange


def log_likelihood(counts, classes):
    """Straight from the model: p(word | its class) p(class | context)."""
    total = 0.0
    for word, context in zip(*counts.nonzero(), strict=True):
        mates = counts[classes == classes[word]]
        probability = counts[word].sum() / mates.sum() * mates[:, context].sum() / counts[:, context].sum()
        total += counts[word, context] * np.log(probability)
    return total / counts.sum()


@pytest.mark.parametrize("most", [4, 4 * TABULATED])
@pytest.mark.parametrize("seed", range(3))
def test_each_move_is_the_best_of_all(seed, most):
    random = np.random.default_rng(seed)
    counts = random.integers(most, size=(10, 8)) * (random.random((10, 8)) < 0.4)
    exchange = Exchange(csr_array(counts), random.integers(3, size=10), 4)
    moves = 0
    for word in [*range(10)] * 2:
        tried = [log_likelihood(counts, np.where(np.arange(10) == word, new, exchange.classes)) for new in range(4)]
        moves += exchange.sweep(np.array([word]))
        assert log_likelihood(counts, exchange.classes) == pytest.approx(max(tried), abs=1e-9)
        assert exchange.log_likelihood() == pytest.approx(max(tried), abs=1e-9)
    assert moves


def test_contexts_are_counted_within_sentences_and_once_for_a_repeat():
    text = Text()
    for sentence in ("a B a", "B", "B", ""):
        text.add(sentence.split())
    vocabulary = Vocabulary(text, 1)
    assert (vocabulary.entries, text.tokens, text.repeats) == (["a", "B"], 4, 1)
    found = [vocabulary.contexts([kind]).toarray().tolist() for kind in ("previous", "next", "shape")]
    assert found == [[[0, 1, 1], [1, 0, 1]], [[0, 1, 1], [1, 0, 1]], [[0, 2], [2, 0]]]
    text.add(["a", "a", "B"])
    assert Vocabulary(text, 1).contexts(["previous", "next"]).toarray().tolist() == [
        [1, 1, 2, 1, 2, 1],
        [2, 0, 1, 1, 0, 2],
    ]


def test_rare_words_numbers_and_headlines_share_entries():
    text = Text()
    text.add(["Lima", "Lima", "LIMA", "LIMA", "OTAN", "OTAN", "12", "34", "Quito", "Cusco", "andaba", "cantaba"])
    assert Vocabulary(text, 2).entries == ["Lima", "OTAN", "00", "<rare Xx>", "<rare x -ba>"]
