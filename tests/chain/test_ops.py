"""The engine under torch's own machinery."""

import pytest
import torch

from tests.chain.enumeration import assert_same, draw, pair
from tests.chain.step import Step
from xner_torch.chain import CRF, Chain, faults, ops


def batch():
    emissions, *_, mask = draw(dtype=torch.float32)
    return emissions, mask


def test_opcheck():
    *parameters, mask = draw(dtype=torch.float32)
    emissions = parameters[0].detach().nan_to_num().transpose(0, 1).requires_grad_()
    scores = (emissions, mask, *parameters[1:])
    plain = tuple(part.detach() for part in scores)
    tags = ops.viterbi_op(*plain)
    posterior = ops.posterior_op(*plain)
    for op, arguments in (
        (ops.likelihood_op, (*scores, tags, 0)),
        (ops.likelihood_op, (*scores, None, 0)),
        (ops.posterior_op, scores),
        (ops.viterbi_op, plain),
        (ops.reject_op, (torch.zeros(4).bool(), faults.BAD_TAG, 3, mask, tags)),
        (ops.likelihood_backward_op, (*plain, tags, posterior[1], torch.ones(4))),
        (ops.posterior_backward_op, (*plain, *posterior, torch.randn(4, 4, 3), None, None)),
    ):
        torch.library.opcheck(op, arguments)


def test_a_step_compiles_to_one_graph_for_any_length():
    step = Step()
    compiled = torch.compile(step, fullgraph=True, dynamic=True, backend="aot_eager")
    for rows, length in ((5, 6), (7, 9)):
        emissions, mask = torch.randn(rows, length, 3, requires_grad=True), torch.rand(rows, length) < 0.8
        with torch._dynamo.config.patch(error_on_recompile=True):
            loss = compiled(emissions, mask)
        inputs = emissions, *step.parameters()
        actual, expected = ((value, *torch.autograd.grad(value, inputs)) for value in (loss, step(emissions, mask)))
        torch.testing.assert_close(actual, expected, rtol=1e-4, atol=1e-4)


def test_a_compiled_layer_still_names_a_bad_tag():
    with pytest.raises(ValueError, match="tag id 3"):
        torch.compile(CRF(3), fullgraph=True, backend="aot_eager")(torch.zeros(2, 2, 3), torch.full((2, 2), 3))


def test_hinge_distillation_and_span_losses_compile_and_keep_their_checks():
    def loss(emissions, tags, mask, ends):
        chain, zero = crf.chain(emissions), torch.zeros_like(ends)
        span = chain.span_log_prob(torch.eye(3).bool()[None], zero, zero, ends)
        return chain.log_prob(chain.augmented_argmax(tags)) + chain.kl(crf.chain(2 * emissions, mask)) + span

    crf, compiled = CRF(3, batch_first=True), torch.compile(loss, fullgraph=True, backend="eager")
    emissions, tags, mask, ends = torch.randn(1, 2, 3), torch.tensor([[0, 1]]), torch.ones(1, 2), torch.tensor([2])
    crf.requires_grad_(False)
    torch.testing.assert_close(compiled(emissions, tags, mask, ends), loss(emissions, tags, mask, ends))
    for message, arguments in {
        "tag id 3": (tags + 2, mask, ends),
        "same mask": (tags, 0 * mask, ends),
        "span 0": (tags, mask, ends + 2),
    }.items():
        with pytest.raises(ValueError, match=message):
            compiled(emissions, *arguments)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::torch.jit.TracerWarning")
def test_a_trace_does_not_keep_the_first_answer():
    parameters = [part.detach() for part in draw()[1:4]]

    def decode(emissions):
        return Chain(emissions, *parameters).argmax

    first, second = torch.randn(2, 4, 9, 3)
    assert torch.equal(torch.jit.trace(decode, first)(second), decode(second))


def test_autocast_changes_nothing():
    step, (emissions, mask) = Step(), batch()
    with torch.autocast("cpu", torch.bfloat16):
        loss = step(emissions, mask)
    assert loss.dtype == torch.float32
    assert_same(loss, step(emissions, mask), (emissions, *step.parameters()), 1e-6)


def test_inference_mode_then_training():
    step, (emissions, mask) = Step(), batch()
    with torch.inference_mode():
        inferred = step(emissions.clone(), mask)
    loss = step(emissions, mask)
    loss.backward()
    assert loss == inferred


def test_input_and_gradient_need_not_be_contiguous():
    *scores, mask = draw()
    strided = [torch.stack([part, part], -1)[..., 0] for part in (*scores, mask)]
    chain, (_, truth, _) = Chain(*strided), pair()
    assert_same(chain.argmax, truth.argmax)
    assert_same(chain.marginals.transpose(0, 2), Chain(*scores, mask).marginals.transpose(0, 2), scores)
    assert_same(chain.log_partition, Chain(*scores, mask).log_partition, scores)


def test_a_second_derivative_when_one_input_comes_from_another():
    def log_partition(transitions):
        return Chain(transitions[None].sin(), transitions[0], transitions, transitions[0]).log_partition

    transitions = torch.randn(3, 3, dtype=torch.float64, requires_grad=True)
    slopes = [torch.autograd.grad(log_partition(transitions), transitions, create_graph=keep) for keep in (True, False)]
    torch.testing.assert_close(*slopes)
    assert torch.autograd.gradgradcheck(log_partition, transitions)


def test_per_sentence_gradients_with_torch_func():
    step, (emissions, mask) = Step(), batch()
    slopes = torch.func.vmap(torch.func.grad(step))(emissions.detach()[:, None], mask[:, None])
    torch.testing.assert_close(slopes[:, 0], torch.autograd.grad(step(emissions, mask), emissions)[0])


@pytest.mark.parametrize("result", ["log_partition", "marginals"])
def test_a_batch_of_gradients_as_in_a_vectorised_jacobian(result):
    chain, _, inputs = pair()
    value = getattr(chain, result)
    seeds = torch.randn(2, *value.shape, dtype=value.dtype)

    def slope(seed, **options):
        return torch.autograd.grad(value, inputs[2], seed, retain_graph=True, **options)[0]

    expected = torch.stack([slope(seed) for seed in seeds])
    torch.testing.assert_close(slope(seeds, is_grads_batched=True), expected)
    torch.testing.assert_close(torch.vmap(slope)(seeds), expected)


def test_paths_under_vmap_without_a_mask():
    crf, emissions = CRF(3, batch_first=True), 1e3 * torch.randn(2, 1, 4, 3)
    for read in (lambda scores: crf.chain(scores).argmax, lambda scores: crf.chain(scores).sample(1)[0]):
        assert torch.equal(torch.vmap(read, randomness="different")(emissions), emissions.argmax(3))


def test_a_gradient_is_the_same_with_a_graph():
    chain, _, inputs = pair(forbidden=0.3)
    transitions = inputs[2]
    one_word = Chain(torch.zeros(1, 1, 3), torch.zeros(3), transitions, torch.zeros(3))
    # The slope of the first is infinite at an impossible tag, and the second has no transition.
    for loss in (chain.marginals.sqrt().sum(), one_word.marginals[0, 0, 0]):
        slopes = [torch.autograd.grad(loss, transitions, None, True, create_graph=keep) for keep in (True, False)]
        torch.testing.assert_close(*slopes)


def test_forward_mode_raises_rather_than_dropping_the_tangent():
    emissions, *rest = draw()
    with torch.autograd.forward_ad.dual_level(), pytest.raises(NotImplementedError, match="jvp"):
        Chain(torch.autograd.forward_ad.make_dual(emissions, emissions), *rest).log_partition.sum()


def test_an_edit_in_place_is_noticed():
    chain, _, _ = pair()
    with pytest.raises(RuntimeError, match="modified by an inplace operation"):
        chain.marginals.mul_(2).sum().backward()
