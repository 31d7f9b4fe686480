"""Every loss on a mixed batch, against sums over all paths."""

import itertools

import numpy as np
import pyarrow as pa
import pytest
import torch
from accelerate import Accelerator
from datasets import Dataset

from xner_torch.data import Sentence
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.targets import SCHEMA, Targets, TargetSet
from xner_torch.training.batches import Examples
from xner_torch.training.learner import Learner
from xner_torch.training.loop import fit
from xner_torch.training.objective import Objective
from xner_torch.training.stage import Stage

ALL, PEOPLE = TagSet.of(["LOC", "PER"]), TagSet.of(["PER"])


@pytest.fixture
def network():
    torch.manual_seed(0)
    network = Network(FeatureEncoder(len(ALL), options=FeatureOptions(table_bits=8)), ALL).eval()
    torch.nn.init.normal_(network.encoder.table.weight, std=0.2)
    return network


def source(words, targets, tagset, loss, weight=1.0):
    table = pa.Table.from_pylist([targets.row(Sentence(words))], SCHEMA)
    return TargetSet("made up", Dataset(table, fingerprint="0"), tagset, loss, weight)


def loss_of(network, *sources):
    return Objective(network)(Examples(sources, network).batch(np.arange(len(sources))))


def enumerated(network, words, targets, tagset, loss, weight):
    paths = list(itertools.product(range(len(ALL)), repeat=len(words)))
    p = network(network.prepare([words] * len(paths))).log_prob(torch.tensor(paths)).exp().detach().numpy()
    seen = np.array([[tagset.ids.get(ALL.tags[tag], 0) for tag in path] for path in paths])
    target, counted = targets
    if loss == "likelihood":
        return -weight * np.log(p[((target[range(len(words)), seen] > 0) | (counted == 0)).all(1)].sum())
    marginals = np.einsum("p,plt->lt", p, np.eye(len(tagset))[seen])
    terms = (
        (marginals - target) ** 2
        if loss == "squared"
        else target * np.log(np.maximum(target, 1e-30) / (marginals + 1e-30))
    )
    return weight * counted @ terms.sum(1)


def test_a_mixed_batch_is_the_weighted_sum_of_its_sources(network):
    soft = np.array([[0.2, 0.8, 0], [0.1, 0.3, 0.6], [1, 0, 0]], np.float32)
    partial = Targets.of_tags(["B-LOC", "O", "I-LOC", "O"], ALL)._replace(weight=np.array([1, 0, 1, 1], np.float32))
    cases = [
        (["a", "b"], Targets.of_tags(["B-LOC", "B-PER"], ALL), ALL, "likelihood", 2.0),
        (list("cdef"), partial, ALL, "likelihood", 1.0),
        (list("ghi"), Targets.of_tags(["O", "B-PER", "O"], PEOPLE), PEOPLE, "likelihood", 1.0),
        (list("jkl"), Targets(soft, np.array([1, 0.5, 0], np.float32)), PEOPLE, "squared", 0.5),
        (list("mno"), Targets(soft, np.array([0.3, 1, 1], np.float32)), PEOPLE, "kl", 3.0),
    ]
    expected = [enumerated(network, *case) for case in cases]
    assert [loss_of(network, source(*case)).item() for case in cases] == pytest.approx(expected, rel=1e-4)
    assert loss_of(network, *(source(*case) for case in cases)).item() == pytest.approx(sum(expected), rel=1e-4)


@pytest.mark.parametrize("kind", ["likelihood", "squared", "kl"])
def test_words_without_a_target_give_no_loss_and_no_gradient(network, kind):
    nothing = Targets(np.zeros((2, len(ALL)), np.float32), np.zeros(2, np.float32))
    loss = loss_of(network, source(["a", "b"], nothing, ALL, kind))
    loss.backward()
    assert loss == 0
    assert not any(weight.grad.to_dense().any() for weight in network.parameters())


def test_lbfgs_reaches_the_optimum_of_the_penalised_loss(network):
    sources = [
        source(["Ana", "vive"], Targets.of_tags(["B-PER", "O"], ALL), ALL, "likelihood"),
        source(["en", "Lima", "."], Targets.of_tags(["O", "B-LOC", "O"], ALL), ALL, "squared", 3.0),
    ]
    options = Stage(optimizer="lbfgs", l2=0.5, batch_tokens=3)
    fit(Learner(Examples(sources, network), options, Accelerator(cpu=True), 0))
    loss_of(network, *sources).backward()
    assert network.encoder.table.weight.abs().max() > 0.01
    for weight in network.parameters():
        assert (weight.grad.to_dense() + 0.5 * weight).abs().max() < 5e-3
