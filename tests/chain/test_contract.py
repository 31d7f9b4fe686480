"""What every backend must do, checked against enumeration."""

from itertools import pairwise
from math import inf

import pytest
import torch
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.chain.enumeration import RAGGED, Enumeration, assert_same, draw, pair, results
from xner_torch.chain import CRF, Chain, Constraints, backends, check_faults, expectation_loss, kl_loss

# Triton's interpreter computes with numpy, which warns of log(0).
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:triton")

CASES = {
    "ragged": {},
    "forbidden": {"forbidden": 0.3, "mask": [[1, 0, 1, 1, 1]], "tags": 4},
    "float32": {"dtype": torch.float32, "mask": [[1, 1, 1]]},
    "underflow": {"dtype": torch.float32, "scale": 100, "forbidden": 0.3, "mask": [[1, 1, 1, 1]], "tags": 5},
    "huge": {"scale": 1e4, "forbidden": 0.3, "mask": [[1, 1, 1, 1]], "tags": 5},
    "one tag": {"tags": 1, "mask": [[1, 1]]},
    "a full vector": {"tags": 16, "mask": [[1, 1]]},
    "three vectors": {"tags": 37, "mask": [[1, 1]], "dtype": torch.float32, "forbidden": 0.3},
}


def check_core(chain, truth, inputs):
    tolerance = 1e-9 if inputs[0].dtype == torch.float64 else 1e-4
    tags = truth.each(lambda paths, _: paths[len(paths) // 2]).to(chain.mask.device)
    assert_same(chain.log_partition, truth.log_partition, inputs, tolerance)
    assert_same(chain.log_prob(tags), truth.log_prob(tags), inputs, tolerance)
    assert_same(chain.marginals, truth.marginals, inputs, tolerance)
    assert_same(chain.argmax, truth.argmax)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_partition_likelihood_marginals_and_best_path(device, case):
    check_core(*pair(**case, device=device))


def test_random_chains(device, request):
    @settings(
        max_examples=5 if "triton" in request.node.name and device == "cpu" else 30,
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(
        mask=st.integers(1, 5).flatmap(
            lambda length: st.lists(st.lists(st.booleans(), min_size=length, max_size=length), min_size=1, max_size=3)
        ),
        tags=st.integers(1, 4),
        scale=st.sampled_from([0.1, 3, 500]),
        forbidden=st.sampled_from([0, 0.5]),
        seed=st.integers(0, 1000),
    )
    def check(**case):
        check_core(*pair(**case, device=device))

    check()


@pytest.mark.parametrize("tags", [9, 17, 37, backends.MAX_CUDA_TAGS])
def test_many_tags_agree_with_plain_torch(device, tags, monkeypatch):
    """A GPU has one binary for each of these sizes, and gets a batch that could show a race between its threads."""
    mask = torch.rand(16, 100) < 0.8 if device == "cuda" else [[1, 0, 1]]
    case = {"mask": mask, "tags": tags, "scale": 3, "forbidden": 0.3}
    actual = results(draw(**case, dtype=torch.float32, device=device))
    monkeypatch.setattr(backends, "select", lambda _: backends.reference)
    expected = results(draw(**case, dtype=torch.float32))
    torch.testing.assert_close(actual, expected, rtol=1e-3, atol=1e-3, check_device=False)


def test_gradcheck(device):
    *inputs, mask = draw([[1, 0, 1, 1]], device=device)
    inputs[0] = inputs[0].detach().nan_to_num().requires_grad_()
    tags = torch.tensor([[2, -100, 0, 1]], device=device)

    def results(*scores):
        chain = Chain(*scores, mask)
        return chain.log_prob(tags), chain.marginals

    assert torch.autograd.gradcheck(results, inputs, fast_mode=True, check_undefined_grad=False, nondet_tol=1e-12)


def test_second_derivatives_are_right(device):
    chain, truth, inputs = pair([[1, 0, 1, 1]], forbidden=0.2, device=device)

    def slope(distribution):
        loss = distribution.marginals.square().sum() + distribution.log_prob(truth.argmax.to(device)).square().sum()
        return torch.cat([grad.flatten() for grad in torch.autograd.grad(loss, inputs, create_graph=True)]).cpu()

    assert_same(slope(chain), slope(truth), inputs)


def test_log_marginals_are_exact_where_marginals_round_to_zero(device):
    chain, truth, inputs = pair([[1, 0, 1, 1]], scale=200, forbidden=0.2, dtype=torch.float32, device=device)
    expected = torch.full((1, 4, 3), -inf, dtype=torch.float64)
    for t in (0, 2, 3):
        for tag in range(3):
            expected[0, t, tag] = truth.log_probs[0][truth.paths[0][:, t] == tag].logsumexp(0)
    assert ((chain.marginals.cpu() == 0) & expected.isfinite()).any()
    assert_same(chain.log_marginals, expected, inputs, 1e-4)


def test_transition_marginals(device):
    chain, truth, inputs = pair(forbidden=0.2, device=device)

    def pairs(paths, log_probs):
        result = torch.zeros(3, 3, 3, dtype=torch.float64)
        kept, one_hot = (paths[0] >= 0).nonzero()[:, 0].tolist(), truth.one_hot(paths)
        for s, t in pairwise(kept):
            result[t - 1] = torch.einsum("p,pi,pj->ij", log_probs.exp(), one_hot[:, s], one_hot[:, t])
        return result

    assert_same(chain.transition_marginals, truth.each(pairs), inputs)


def test_allowed_sets(device):
    chain, truth, inputs = pair(forbidden=0.2, device=device)
    allowed = torch.rand(4, 4, 3, generator=torch.Generator().manual_seed(0)) < 0.5
    allowed[..., 0] = torch.tensor(RAGGED, dtype=torch.bool)
    assert_same(chain.log_prob_allowed(allowed.to(device)), truth.log_prob_allowed(allowed), inputs)


def test_spans(device):
    chain, truth, inputs = pair([[1, 1, 1, 1], [0, 1, 0, 1]], forbidden=0.1, device=device)
    spans = [(0, 1, 3), (0, 3, 6), (1, 0, 3), (1, 1, 4), (0, 2, 2), (0, 0, 1)]
    allowed = torch.rand(len(spans), 3, 3, generator=torch.Generator().manual_seed(0)) < 0.5
    allowed[..., 0], allowed[..., 2] = True, False
    allowed[-1] = False
    expected = []
    for sets, (row, start, end) in zip(allowed, spans, strict=True):
        whole = torch.ones(6, 3, dtype=torch.bool)
        whole[start:end] = sets[: end - start]
        expected.append(truth.event(row, whole))
    assert expected[-1] == -inf
    actual = chain.span_log_prob(allowed.to(device), *torch.tensor(spans, device=device).T)
    assert_same(actual, torch.stack(expected), inputs)


def test_nbest(device):
    chain, truth, inputs = pair(forbidden=0.1, device=device)
    expected_paths, expected = torch.full((4, 4, 4), -1), torch.full((4, 4), -inf, dtype=torch.float64)
    for row, log_probs in enumerate(truth.log_probs):
        order = log_probs.argsort(descending=True)[:4]
        expected_paths[: len(order), row], expected[: len(order), row] = truth.paths[row][order], log_probs[order]
    paths, log_probs = chain.nbest(4)
    assert_same(paths, expected_paths)
    assert_same(log_probs, expected, inputs)


def test_samples_follow_the_distribution(device):
    chain, truth, _ = pair(forbidden=0.2, device=device)
    samples = chain.sample(20_000, torch.Generator(device).manual_seed(0)).cpu()
    for row, (paths, log_probs) in enumerate(zip(truth.paths, truth.log_probs, strict=True)):
        counts = (samples[:, row, None] == paths).all(2).sum(0)
        expected = len(samples) * log_probs.exp()
        assert counts.sum() == len(samples)
        assert ((counts - expected).abs() <= 4 * expected.sqrt() + 1).all()
    assert torch.equal(*(chain.sample(3, torch.Generator(device).manual_seed(1)) for _ in range(2)))


def test_entropy_cross_entropy_and_kl(device):
    mask = [[1, 0, 1, 1], [0, 0, 0, 0]]
    p, p_truth, p_inputs = pair(mask, forbidden=0.3, device=device)
    q, q_truth, q_inputs = pair(mask, device=device, seed=1)
    entropy = p_truth.each(lambda _, log_probs: -(log_probs.exp() * log_probs).sum())
    cross = []
    for row in range(2):
        same = (p_truth.paths[row][:, None] == q_truth.paths[row]).all(2).double()
        cross.append(-p_truth.log_probs[row].exp() @ same @ q_truth.log_probs[row])
    assert_same(p.entropy, entropy, p_inputs)
    assert_same(p.cross_entropy(q), torch.stack(cross), p_inputs + q_inputs)
    assert_same(p.kl(q), torch.stack(cross) - entropy, p_inputs + q_inputs)
    assert q.kl(p).tolist() == [inf, 0]


@pytest.mark.parametrize("cost", [3.0, torch.tensor([[0.0, 5, 1], [0, 0, 4], [2, 0, 0]])], ids=["hamming", "matrix"])
def test_loss_augmented_decoding(device, cost):
    chain, truth, _ = pair(device=device)
    gold = truth.argmax
    matrix = cost if isinstance(cost, torch.Tensor) else cost * (1 - torch.eye(3))
    expected = [
        paths[(log_probs + (matrix[tags, paths] * (paths >= 0)).sum(1)).argmax()]
        for tags, paths, log_probs in zip(gold, truth.paths, truth.log_probs, strict=True)
    ]
    assert not torch.equal(torch.stack(expected), gold)
    cost = cost.to(device) if isinstance(cost, torch.Tensor) else cost
    assert_same(chain.augmented_argmax(gold.to(device), cost), torch.stack(expected))


def test_ties_go_to_the_lower_tag(device):
    scores = [torch.zeros(shape, device=device) for shape in ((1, 3, 20), 20, (20, 20), 20)]
    scores[0][..., 0] = -1
    assert Chain(*scores).argmax.tolist() == [[1, 1, 1]]


def test_any_padding_of_tags_gives_the_same_likelihood(device):
    chain, truth, _ = pair([[0, 1, 1, 0]], device=device)
    for padding in (-100, 0, 2**40):
        tags = truth.argmax.masked_fill(truth.argmax < 0, padding)
        assert_same(chain.log_prob(tags.to(device)), truth.log_prob(truth.argmax))


def test_an_empty_batch(device):
    *inputs, mask = draw(torch.zeros(0, 3), device=device)
    chain = Chain(*inputs, mask)
    assert chain.argmax.shape == (0, 3)
    (chain.log_prob(chain.argmax).sum() + chain.marginals.sum()).backward()
    assert not inputs[2].grad.any()


def test_a_batch_of_length_zero(device):
    *inputs, mask = draw(torch.zeros(1, 0), device=device)
    chain, zero = Chain(*inputs, mask), torch.zeros(1, dtype=torch.long, device=device)
    path = chain.argmax
    assert path.shape == chain.augmented_argmax(path).shape == chain.sample(1)[0].shape == (1, 0)
    assert chain.marginals.shape == (1, 0, 3)
    assert chain.nbest(2)[1].tolist() == [[0], [-inf]]
    span = chain.span_log_prob(mask.new_ones(1, 1, 3), zero, zero, zero + 1)
    values = torch.cat([chain.log_prob(path), chain.entropy, span])
    assert not values.any()
    assert not any(grad.any() for grad in torch.autograd.grad(values.sum(), inputs))


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
def test_half_precision_gives_the_float32_answer(device, dtype, request):
    # The interpreter takes seconds for each hundred tokens.
    length = 16 if "triton" in request.node.name and device == "cpu" else 512
    emissions, *parameters, _ = draw([[1] * length], tags=9, scale=30, dtype=torch.float32, device=device)
    emissions = emissions.to(dtype)
    chain, wide = Chain(emissions, *parameters), Chain(emissions.double(), *parameters)
    tags = wide.argmax
    value = chain.log_prob(tags)
    assert value.dtype == torch.float32
    assert value <= 0
    assert_same(value, wide.log_prob(tags).cpu(), tolerance=1e-5)


def test_a_certain_path_has_no_positive_likelihood(device):
    emissions, *parameters, _ = draw([[1] * 3] * 6, scale=1e3, dtype=torch.float32, device=device)
    chain = Chain(emissions, *parameters)
    assert (chain.log_prob(chain.argmax) <= 0).all()


def test_emissions_of_ten_thousand_keep_the_digits_of_the_transitions(device):
    emissions = 1e4 * torch.tensor([[[1.0, 1, -1], [-1, 1, 1], [-1, -1, -1]]], device=device)
    scores = (emissions.requires_grad_(), *draw([[1, 1, 1]], dtype=torch.float32, device=device)[1:])
    check_core(Chain(*scores), Enumeration(*scores), scores[:4])


@pytest.mark.parametrize("low", [-1e4, torch.finfo(torch.float32).min])
def test_a_very_low_score_works_as_minus_infinity(device, low):
    *scores, mask = draw([[1, 1, 1]], tags=4, forbidden=0.4, dtype=torch.float32, device=device)
    chain = Chain(*(part.clamp(min=low) for part in scores), mask)
    truth = Enumeration(*scores, mask)
    assert_same(chain.log_partition, truth.log_partition, scores, 1e-5)
    assert_same(chain.marginals, truth.marginals, scores, 1e-5)


def test_the_best_path_survives_an_underflow_on_its_way(device):
    crf = CRF(3, batch_first=True, constraints=Constraints.from_tags(["O", "B-X", "I-X"])).to(device)
    emissions = torch.tensor([[[0.0, -200, -200]] + [[-60, -200, 0]] * 4], device=device, requires_grad=True)
    chain = crf.chain(emissions)
    assert chain.log_partition.item() == pytest.approx(-200, abs=2)
    assert crf.decode(emissions)[0][2:] == [2, 2, 2]
    truth = Enumeration(emissions, chain._start, chain._transitions, chain._end, chain.mask)
    check_core(chain, truth, (emissions, *crf.parameters()))


def test_nan_in_a_kept_position_spoils_only_its_sentence(device):
    emissions, *parameters, _ = draw([[1, 1, 1]] * 2, device=device)
    emissions = emissions.detach()
    clean = Chain(emissions[1:].clone(), *parameters)
    emissions[0, 1] = torch.nan
    chain = Chain(emissions, *parameters)
    assert chain.log_partition[0].isnan()
    assert chain.marginals[0].isnan().all()
    assert_same(chain.marginals[1:], clean.marginals.cpu())
    assert set(chain.argmax.flatten().tolist()) <= {0, 1, 2}


@pytest.mark.parametrize("overflow", [torch.nan, inf])
def test_one_overflow_is_not_taken_for_a_sentence_without_a_path(device, overflow):
    emissions, *parameters, _ = draw([[1, 1, 1]], device=device)
    emissions = emissions.detach()
    emissions[0, 1] = torch.tensor([overflow, 0, -inf])
    assert set(Chain(emissions, *parameters).argmax.flatten().tolist()) <= {0, 1, 2}


def test_losses(device):
    chain, truth, inputs = pair([[1, 0, 1, 1]], device=device)
    target = torch.tensor([[[0.2, 0.8, 0], [1, 0, 0], [0.1, 0.3, 0.6], [0, 0, 1]]], dtype=torch.float64)
    weight = torch.tensor([[0.5, 0, 2, 0]], dtype=torch.float64)
    squared = (weight * (truth.marginals - target).square().sum(2)).sum()
    terms = torch.xlogy(target, target)[:, ::2] - target[:, ::2] * truth.marginals[:, ::2].log()
    assert_same(expectation_loss(chain, target.to(device), weight.to(device)), squared, inputs)
    assert_same(kl_loss(chain, target.to(device), weight.to(device)), (weight[:, ::2] * terms.sum(2)).sum(), inputs)


def raises(match, function):
    """A CPU raises in the call, and a GPU at the next check."""
    with pytest.raises(ValueError, match=match):
        function()
        check_faults()


@pytest.mark.parametrize("bad", [3, -100, 2**40])
def test_a_tag_out_of_range_is_named(device, bad):
    chain, _, _ = pair([[1, 1], [1, 1]], device=device)
    tags = torch.tensor([[0, 1], [2, bad]], device=device)
    raises(f"tag id {bad} at position 1 of sentence 1 .* 0 to 2", lambda: chain.log_prob(tags).sum().backward())
    raises(f"tag id {bad} at position 1 of sentence 1", lambda: chain.augmented_argmax(tags))


def test_a_sentence_without_a_legal_path_is_named(device):
    crf = CRF(3, batch_first=True, constraints=Constraints.from_tags(["O", "B-X", "I-X"])).to(device)
    emissions = torch.zeros(2, 2, 3, device=device)
    allowed = torch.tensor([[[0, 1, 0], [0, 0, 1]], [[1, 0, 0], [0, 0, 1]]], device=device).bool()
    message = "sentence 1 of the batch has no legal path"
    raises(message, lambda: crf.chain(emissions).log_prob_allowed(allowed))
    chain = crf.chain(emissions.masked_fill(~allowed, -inf))
    for result in ("log_partition", "marginals", "argmax"):
        raises(message, lambda result=result: getattr(chain, result))


def test_forbidden_tags_have_no_probability_and_cannot_be_trained_on(device):
    crf = CRF(3, batch_first=True, constraints=Constraints.from_tags(["O", "B-X", "I-X"])).to(device)
    emissions, tags = torch.zeros(2, 2, 3, device=device), torch.tensor([[1, 2], [0, 2]], device=device)
    assert crf.chain(emissions).log_prob(tags).isinf().tolist() == [False, True]
    check_faults()
    raises("tags of sentence 1 of the batch are a forbidden path", lambda: crf(emissions, tags))
