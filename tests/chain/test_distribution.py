"""What `Chain` does whatever the backend. Its results are checked in test_contract.py."""

import pytest
import torch

from tests.chain.enumeration import assert_same, draw, pair
from xner_torch.chain import Chain, pieces


def span(chain, row=0, start=0, end=1, tags=3):
    return chain.span_log_prob(torch.ones(1, 2, tags).bool(), *torch.tensor([[row], [start], [end]]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda chain: Chain(torch.zeros(2, 3, 0), *draw()[1:4]), "with a tag"),
        (lambda chain: Chain(torch.zeros(2, 1, 4), *draw()[1:4]), r"start must have the shape \(4,\)"),
        (lambda chain: Chain(*draw()[:4], torch.ones(4, 4, device="meta")), "mask must be on cpu"),
        (lambda chain: chain.log_prob(torch.zeros(4, 3).long()), "tags must have the shape"),
        (lambda chain: chain.log_prob(torch.zeros(4, 4)), "integers"),
        (lambda chain: chain.log_prob_allowed(torch.ones(4, 4).bool()), "allowed must have the shape"),
        (lambda chain: span(chain, tags=2), "allowed must have the shape"),
        (lambda chain: span(chain, row=4), "span 0 needs"),
        (lambda chain: span(chain, start=-1), "span 0 needs"),
        (lambda chain: span(chain, start=2), "span 0 needs"),
        (lambda chain: span(chain, end=3), "span 0 needs"),
        (lambda chain: chain.nbest(0), "at least 1"),
        (lambda chain: chain.sample(0), "at least 1"),
        (lambda chain: chain.augmented_argmax(chain.argmax, torch.ones(3)), "cost must have the shape"),
        (lambda chain: chain.kl(pair(tags=2)[0]), "other chain's emissions must have the shape"),
        (lambda chain: chain.kl(pair([[1] * 4] * 4)[0]), "same mask, and they differ in sentence 1"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(pair()[0])


def test_an_array_is_not_taken_for_a_tensor_on_another_device():
    *scores, mask = draw()
    with pytest.raises(TypeError, match="mask must be a tensor, got ndarray"):
        Chain(*scores, mask.numpy())


def test_entropy_has_a_gradient_where_the_lowest_float_forbids():
    *scores, mask = draw([[1, 1, 1]], tags=4, forbidden=0.4, dtype=torch.float32)
    chain = Chain(*(part.clamp(min=torch.finfo(torch.float32).min) for part in scores), mask)
    assert_same(100 * chain.entropy, 100 * Chain(*scores, mask).entropy, scores, 1e-4)


def test_no_spans():
    none = torch.zeros(0).long()
    assert pair()[0].span_log_prob(torch.zeros(0, 0, 3).bool(), none, none, none).shape == (0,)


def test_a_result_read_under_no_grad_does_not_lose_a_later_gradient():
    chain, truth, inputs = pair()
    with torch.no_grad():
        assert not chain.marginals.requires_grad
    assert_same(chain.marginals, truth.marginals, inputs)


def test_entropy_in_pieces_is_the_same(monkeypatch):
    chain, _, inputs = pair(forbidden=0.2)
    whole = chain.entropy
    monkeypatch.setattr(pieces, "_PAIRS_AT_ONCE", 1)
    assert_same(chain.entropy, whole, inputs)


@pytest.mark.parametrize("result", ["log_partition", "marginals", "entropy"])
def test_memory_kept_for_backward_has_no_factor_of_tags_squared(result, monkeypatch):
    monkeypatch.setattr(pieces, "_PAIRS_AT_ONCE", 100_000)
    inputs = draw(torch.ones(2, 100), tags=64)
    chain, kept = Chain(*inputs), {}

    def note(tensor):
        kept[tensor.untyped_storage().data_ptr()] = tensor.untyped_storage().nbytes()
        return tensor

    with torch.autograd.graph.saved_tensors_hooks(note, lambda tensor: tensor):
        getattr(chain, result)
    assert 0 < sum(kept.values()) < 16 * inputs[0].nbytes
