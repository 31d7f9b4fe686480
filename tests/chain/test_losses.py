import pytest
import torch

from tests.chain.enumeration import assert_same, pair
from xner_torch.chain import CRF, Constraints, expectation_loss, kl_loss, pieces

both = pytest.mark.parametrize("loss", [expectation_loss, kl_loss])


def layer():
    return CRF(3, batch_first=True, constraints=Constraints.from_tags(["O", "B-X", "I-X"]))


@both
def test_words_without_weight_give_zero_loss_and_a_graph(loss):
    chain, _, inputs = pair(forbidden=0.3)
    for weight in (torch.zeros(4, 4), (~chain.mask).float()):
        value = loss(chain, torch.full((4, 4, 3), torch.nan), weight)
        assert value == 0
        assert not any(grad.any() for grad in torch.autograd.grad(value, inputs, retain_graph=True))


@both
def test_the_marginals_themselves_give_no_loss(loss):
    chain, _, _ = pair(forbidden=0.3)
    assert loss(chain, chain.marginals.detach(), torch.ones(4, 4)).item() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("pairs_at_once", [1, 1000])
@pytest.mark.parametrize("shared", [True, False])
def test_merged_tags_count_as_one(shared, pairs_at_once, monkeypatch):
    monkeypatch.setattr(pieces, "_PAIRS_AT_ONCE", pairs_at_once)
    chain, truth, inputs = pair([[1, 1, 1]] * 2)
    merge = torch.eye(3)[[0, 1, 0]] if shared else torch.eye(3)[torch.tensor([[0, 1, 0], [1, 1, 0]])]
    target, weight = torch.tensor([0.75, 0.25, 0]).double().expand(2, 3, 3), torch.rand(2, 3).double()
    merged = truth.marginals @ merge.double()
    squared = (weight * (merged - target).square().sum(2)).sum()
    assert_same(expectation_loss(chain, target, weight, merge=merge), squared, inputs)
    divergence = (weight * (target[..., :2] * (target[..., :2] / merged[..., :2]).log()).sum(2)).sum()
    assert_same(kl_loss(chain, target, weight, merge=merge), divergence, inputs)


def test_kl_leaves_out_mass_on_a_forbidden_tag():
    emissions = torch.randn(1, 1, 3, requires_grad=True)
    chain, weight = layer().chain(emissions), torch.ones(1, 1)
    partly = kl_loss(chain, torch.tensor([[[0.1, 0.1, 0.8]]]), weight)
    assert_same(partly, 0.2 * kl_loss(chain, torch.tensor([[[0.5, 0.5, 0]]]), weight), [emissions], 1e-6)
    wholly = kl_loss(chain, torch.tensor([[[0.0, 0, 1]]]), weight)
    assert_same(wholly, 0 * emissions.sum(), [emissions])


@pytest.mark.parametrize("merge", [None, torch.eye(3)])
def test_kl_pulls_at_full_strength_on_a_vanishing_marginal(merge):
    emissions = torch.tensor([[[0.0, -500, -500], [0, -500, -500]]], requires_grad=True)
    target = torch.tensor([[[0.0, 0, 0], [0, 0, 1]]])
    value = kl_loss(layer().chain(emissions), target, torch.tensor([[0.0, 1]]), merge=merge)
    value.backward()
    assert value.item() == pytest.approx(1000, abs=1)
    torch.testing.assert_close(emissions.grad, torch.tensor([[[1.0, -1, 0], [1, 0, -1]]]))


@both
def test_shapes_are_checked_and_never_broadcast(loss):
    chain, _, _ = pair()
    target, weight = torch.zeros(4, 4, 3), torch.ones(4, 4)
    for name, arguments in {"target": (target[0], weight), "weight": (target, weight[0])}.items():
        with pytest.raises(ValueError, match=f"{name} must have the shape"):
            loss(chain, *arguments)
    with pytest.raises(ValueError, match="merge must have the shape"):
        loss(chain, target, weight, merge=torch.eye(2))
