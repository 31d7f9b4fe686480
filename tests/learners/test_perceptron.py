from itertools import islice, pairwise, product
from unittest.mock import patch

import numpy as np
import pytest
import torch

from tests.learners.cases import fitted

SENTENCES = "Ana/B-PER Ruiz/I-PER sings/O", "in/O Lima/B-LOC", "Eva/B-PER sings/? here/?", "in/? Quito/B-LOC|B-PER"
KNOWN, UNKNOWN = 3.0, 0.7


def plain_update(perceptron, weights, index):
    """The paper's rule, with both maxima found by enumeration."""
    words, labels = zip(*(part.split("/") for part in SENTENCES[index].split()), strict=True)
    tags, rows = perceptron.network.tagset.tags, perceptron.network.encoder.prepare([words])[0][0].numpy()
    size, legal = len(tags), perceptron.legal.numpy()

    def features(path):
        moves = [len(weights) - (size + 1) ** 2 + a * (size + 1) + b for a, b in pairwise([size, *path, size])]
        return np.bincount([*(rows * size + np.array(path)[:, None]).ravel(), *moves], minlength=len(weights))

    def ruled_out(path):
        return [label != "?" and tags[tag] not in label.split("|") for label, tag in zip(labels, path, strict=True)]

    def loss(path):
        places = zip(ruled_out(path), path, reference, strict=True)
        return sum(KNOWN if wrong else UNKNOWN * (tag != own) for wrong, tag, own in places)

    paths = [p for p in product(range(size), repeat=len(words)) if all(legal[m] for m in pairwise([size, *p, size]))]
    reference = max((path for path in paths if not any(ruled_out(path))), key=lambda path: weights @ features(path))
    return features(reference) - features(max(paths, key=lambda path: weights @ features(path) + loss(path)))


@pytest.fixture
def perceptron(written):
    """One to take further steps with, from random weights, under which no two paths tie."""
    settings = {"known_margin": KNOWN, "unknown_margin": UNKNOWN, "table_bits": 8, "batch_tokens": 1, "epochs": 1}
    _, fitter = fitted(learner="perceptron", partial=written("some.conll", *SENTENCES), **settings)
    for part in fitter.state().values():
        part.zero_()
    fitter.state()["weights"].normal_(0, 0.2, generator=torch.Generator().manual_seed(0))
    return fitter


def order(perceptron, epoch=0):
    return [int(batch[0]) for batch in next(islice(perceptron.examples.epochs(1, 0), epoch, None))]


def test_updates_and_their_average_follow_the_plain_rule(perceptron):
    history = [perceptron.state()["weights"].double().numpy()]
    for epoch in range(3):
        perceptron.step(epoch + 1)
        for index in order(perceptron, epoch):
            history.append(history[-1] + plain_update(perceptron, history[-1], index))
    state = perceptron.state()
    assert np.abs(history[-1] - history[0]).max() > 1
    np.testing.assert_allclose(state["weights"], history[-1], atol=1e-4)
    np.testing.assert_allclose(state["total"] / state["updates"], np.mean(history[1:], 0), atol=1e-4)


def test_a_padded_batch_sums_the_updates_of_its_sentences(perceptron):
    start = perceptron.state()["weights"].double().numpy()
    with patch.object(perceptron, "share", lambda _: [perceptron.labels(np.arange(len(SENTENCES)))]):
        perceptron.step(1)
    expected = start + sum(plain_update(perceptron, start, index) for index in range(len(SENTENCES)))
    np.testing.assert_allclose(perceptron.state()["weights"], expected, atol=1e-4)
