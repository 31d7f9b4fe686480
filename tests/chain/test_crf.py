"""The layer beside pytorch-crf."""

import copy
import inspect
import subprocess
import sys

import pytest
import torch
import torchcrf

from xner_torch.chain import CRF, Constraints

BIO = Constraints.from_tags(["O", "B-PER", "I-PER", "B-LOC", "I-LOC"])


def twins(batch_first):
    peer = torchcrf.CRF(5, batch_first)
    crf = CRF(5, batch_first)
    crf.load_state_dict(peer.state_dict())
    emissions, tags = torch.randn(3, 6, 5), torch.randint(5, (3, 6))
    mask = torch.arange(6) < torch.tensor([[6], [1], [4]])
    batch = [part if batch_first else part.transpose(0, 1).contiguous() for part in (emissions, tags, mask)]
    return crf, peer, batch[0].requires_grad_(), *batch[1:]


@pytest.mark.parametrize("batch_first", [False, True])
@pytest.mark.parametrize("reduction", ["none", "sum", "mean", "token_mean"])
@pytest.mark.parametrize("mask_type", [torch.bool, torch.uint8, torch.long, torch.float, None])
def test_values_gradients_and_paths_are_those_of_pytorch_crf(batch_first, reduction, mask_type):
    crf, peer, emissions, tags, mask = twins(batch_first)
    ours, theirs = (mask.to(mask_type), mask) if mask_type else (None, torch.ones_like(mask))
    results = []
    for layer, given in ((crf, ours), (peer, theirs)):
        value = layer(emissions=emissions, tags=tags, mask=given, reduction=reduction)
        results.append((value, torch.autograd.grad(value.square().sum(), (emissions, *layer.parameters()))))
    torch.testing.assert_close(*results, rtol=1e-4, atol=1e-4)
    assert crf.decode(emissions, mask=ours) == peer.decode(emissions, theirs)


@pytest.mark.parametrize("batch_first", [False, True])
def test_marginals_have_the_layout_of_the_emissions(batch_first):
    crf, peer, emissions, tags, mask = twins(batch_first)
    (slope,) = torch.autograd.grad(peer(emissions, tags, mask), emissions)
    expected = torch.nn.functional.one_hot(tags, 5) * mask[..., None] - slope
    torch.testing.assert_close(crf.marginals(emissions, mask), expected)


def test_arguments_initialisation_and_state_dict_match():
    for method in ("forward", "decode"):
        ours, theirs = (inspect.signature(getattr(cls, method)).parameters.values() for cls in (CRF, torchcrf.CRF))
        assert [(p.name, p.default) for p in ours] == [(p.name, p.default) for p in theirs]
    torch.manual_seed(1)
    peer = torchcrf.CRF(5)
    torch.manual_seed(1)
    crf = CRF(5, constraints=BIO)
    assert isinstance(crf, torchcrf.CRF)
    assert repr(crf) == repr(peer)
    torch.testing.assert_close(crf.state_dict(), peer.state_dict())
    peer.load_state_dict(crf.state_dict())


@pytest.mark.parametrize(
    "call",
    [
        lambda cls: cls(0),
        lambda cls: cls(3)(torch.zeros(1, 2), torch.zeros(1, 2).long()),
        lambda cls: cls(3)(torch.zeros(1, 2, 4), torch.zeros(1, 2).long()),
        lambda cls: cls(3)(torch.zeros(1, 2, 3), torch.zeros(2, 2).long()),
        lambda cls: cls(3)(torch.zeros(1, 2, 3), torch.zeros(1, 2).long(), torch.ones(2, 2).bool()),
        lambda cls: cls(3)(torch.zeros(1, 2, 3), torch.zeros(1, 2).long(), reduction="max"),
        lambda cls: cls(3).decode(torch.zeros(1, 2)),
        lambda cls: cls(3).decode(torch.zeros(1, 2, 4)),
        lambda cls: cls(3, True).decode(torch.zeros(1, 2, 3), torch.ones(2).bool()),
    ],
)
def test_errors_are_those_of_pytorch_crf(call):
    messages = []
    for cls in (CRF, torchcrf.CRF):
        with pytest.raises(ValueError) as error:
            call(cls)
        messages.append(str(error.value))
    assert messages[0] == messages[1]


def test_holes_are_packed_and_an_empty_row_is_free():
    crf, peer, emissions, tags, _ = twins(batch_first=True)
    mask = torch.tensor([[0, 1, 1, 0, 1, 0], [0] * 6, [0] * 6]).bool()
    packed = emissions[:1, mask[0]], tags[:1, mask[0]], torch.ones(1, 3).bool()
    expected = torch.cat([peer(*packed, "none"), torch.zeros(2)])
    torch.testing.assert_close(crf(emissions, tags.masked_fill(~mask, -100), mask, "none"), expected)
    assert crf.decode(emissions, mask) == [*peer.decode(packed[0], packed[2]), [], []]
    assert crf(emissions, tags, torch.zeros_like(mask), "token_mean") == 0


def test_a_batch_of_empty_sentences_needs_no_padding():
    crf, emissions = CRF(5, constraints=BIO), torch.zeros(0, 2, 5)
    assert crf(emissions, torch.zeros(0, 2).long(), reduction="token_mean") == 0
    assert crf.decode(emissions) == [[], []]


def test_a_subclass_hears_that_its_private_override_is_never_called():
    with pytest.warns(UserWarning, match="never calls Mine._compute_score") as caught:

        class Mine(CRF):
            def _compute_score(self, emissions, tags, mask):
                return 2 * super()._compute_score(emissions, tags, mask)

    assert [warning.filename for warning in caught] == [__file__]


def test_constraints_hold_through_training_copies_and_casts():
    crf = CRF(5, batch_first=True, constraints=BIO)
    emissions = torch.randn(4, 8, 5) + torch.tensor([0, 0, 3, 0, 3])
    optimizer = torch.optim.AdamW(crf.parameters(), 0.1)
    (-crf(emissions, torch.zeros(4, 8).long())).backward()
    assert not crf.transitions.grad[~BIO.transitions].any()
    optimizer.step()
    assert crf.transitions.isfinite().all()
    paths = torch.tensor(copy.deepcopy(crf).bfloat16().decode(emissions))
    assert BIO.start[paths[:, 0]].all()
    assert BIO.transitions[paths[:, :-1], paths[:, 1:]].all()
    with pytest.raises(ValueError, match="for 5 tags, not 4"):
        CRF(4, constraints=BIO)
    with pytest.raises(TypeError, match="from_tags"):
        CRF(2, constraints=["O", "B-X"])


def test_constraints_survive_loading_from_the_meta_device():
    with torch.device("meta"):
        crf = CRF(3, constraints=Constraints.from_tags(["O", "B-X", "I-X"]))
        assert crf.marginals(torch.empty(2, 1, 3)).is_meta
    crf.to_empty(device="cpu").reset_parameters()
    emissions = torch.tensor([[[0.0, 5, 9]], [[0, 0, 9]]])
    with torch.inference_mode():
        assert crf.decode(emissions) == [[1, 2]]
    crf(emissions, torch.tensor([[1], [2]])).backward()


def test_importing_it_is_light():
    code = "import sys; from xner_torch import CRF; print({'transformers', 'datasets', 'triton'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
