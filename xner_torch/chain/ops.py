"""The backends as differentiable functions, and as the custom operators that `torch.compile` needs.

Eager calls go straight to an `autograd.Function`, because the operator dispatcher costs as much as a small batch.
Both routes run the same functions with the same backward.
"""

from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor
from torch._C._functorch import is_legacy_batchedtensor
from torch.nn.functional import pad

from xner_torch.chain import backends, faults
from xner_torch.chain.backends import reference

# Emissions, mask, start, transitions and end.
Scores = tuple[Tensor, Tensor, Tensor, Tensor, Tensor]


def likelihood(scores: Scores, tags: Tensor | None, tolerated: int = 0) -> Tensor:
    """The score of `tags` (zero without them) minus log Z."""
    if not scores[1].shape[1]:
        return likelihood(_lengthened(scores), None)
    if faults.is_transformed():
        return reference.likelihood(*scores, tags)[0]
    run = likelihood_op if _is_traced() else _Likelihood.apply
    return run(*scores, tags, tolerated)[0]


def posterior(scores: Scores) -> tuple[Tensor, Tensor, Tensor]:
    """The marginals, and the messages `before` and `after`."""
    if not scores[1].shape[1]:
        marginals, before, after = posterior(_lengthened(scores))
        return marginals[:, :0], before[:, :0], after[:, :0]
    if faults.is_transformed():
        return reference.posterior(*scores)[:3]
    return (posterior_op if _is_traced() else _Posterior.apply)(*scores)


def viterbi(scores: Scores) -> Tensor:
    if not scores[1].shape[1]:
        return viterbi(_lengthened(scores))[:, :0]
    if faults.is_transformed():
        return reference.viterbi(*scores)[0]
    return (viterbi_op if _is_traced() else _viterbi)(*(part.detach() for part in scores))


def reject(bad: Tensor, fault: int, num_tags: int, mask: Tensor, tags: Tensor | None = None) -> Tensor:
    """Report `fault` where `bad` is true, and return `bad`. Use the result, or a compiler drops the check."""
    if faults.is_transformed():
        return bad
    return (reject_op if _is_traced() else _reject)(bad, fault, num_tags, mask, tags)


def _lengthened(scores: Scores) -> Scores:
    """A backend needs a position, so a batch of length zero gets a masked one."""
    return pad(scores[0], (0, 0, 0, 1)), pad(scores[1], (0, 1)), *scores[2:]


def _is_traced() -> bool:
    return torch.compiler.is_compiling() or torch.jit.is_tracing()


def _likelihood(
    emissions: Tensor,
    mask: Tensor,
    start: Tensor,
    transitions: Tensor,
    end: Tensor,
    tags: Tensor | None,
    tolerated: int,
) -> tuple[Tensor, Tensor]:
    value, before, status = _call("likelihood", emissions, mask, start, transitions, end, tags)
    faults.report(status, tolerated, emissions.shape[2], mask, tags)
    return value, before


def _likelihood_backward(
    emissions: Tensor,
    mask: Tensor,
    start: Tensor,
    transitions: Tensor,
    end: Tensor,
    tags: Tensor | None,
    before: Tensor,
    grad: Tensor,
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    return _call("likelihood_backward", emissions, mask, start, transitions, end, tags, before, grad)


def _posterior(
    emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor
) -> tuple[Tensor, Tensor, Tensor]:
    marginals, before, after, status = _call("posterior", emissions, mask, start, transitions, end)
    faults.report(status, 0, emissions.shape[2], mask)
    return marginals, before, after


def _posterior_backward(
    emissions: Tensor,
    mask: Tensor,
    start: Tensor,
    transitions: Tensor,
    end: Tensor,
    marginals: Tensor,
    before: Tensor,
    after: Tensor,
    d_marginals: Tensor | None,
    d_before: Tensor | None,
    d_after: Tensor | None,
) -> tuple[Tensor, Tensor, Tensor, Tensor]:
    scores = emissions, mask, start, transitions, end
    return _call("posterior_backward", *scores, marginals, before, after, d_marginals, d_before, d_after)


def _viterbi(emissions: Tensor, mask: Tensor, start: Tensor, transitions: Tensor, end: Tensor) -> Tensor:
    path, status = _call("viterbi", emissions, mask, start, transitions, end)
    faults.report(status, 0, emissions.shape[2], mask)
    return path


def _reject(bad: Tensor, fault: int, num_tags: int, mask: Tensor, tags: Tensor | None) -> Tensor:
    faults.report(bad * fault, 0, num_tags, mask, tags)
    return bad.clone()


def _call(name: str, *tensors: Any) -> Any:
    """Run one of the functions that `reference` defines, on the backend that suits the emissions, which come first."""
    function = getattr(backends.select(tensors[0]), name)
    return function(*[None if tensor is None else tensor.contiguous() for tensor in tensors])


def _save_likelihood(ctx: Any, inputs: tuple[Any, ...], output: tuple[Tensor, Tensor]) -> None:
    ctx.set_materialize_grads(False)
    ctx.mark_non_differentiable(output[1])
    ctx.save_for_backward(*inputs[:6], output[1])


def _save_posterior(ctx: Any, inputs: tuple[Any, ...], output: tuple[Tensor, ...]) -> None:
    ctx.set_materialize_grads(False)
    ctx.save_for_backward(*inputs, *output)


def _backward(
    kernel: Callable[..., Any], plain: Callable[..., Any], arity: int, ctx: Any, *grads: Tensor | None
) -> tuple[Tensor | None, ...]:
    """Gradients for the five scores: from the kernel, or by autograd through `plain` for a graph or a batch of them."""
    if all(grad is None for grad in grads):
        return (None,) * 5
    saved, needs_graph = ctx.saved_tensors, torch.is_grad_enabled()
    is_batched = faults.is_transformed() or any(grad is not None and is_legacy_batchedtensor(grad) for grad in grads)
    if not needs_graph and not is_batched:
        d_emissions, *d_parameters = kernel(*saved, *grads)
        return d_emissions, None, *d_parameters

    with torch.enable_grad():
        # Fresh views keep the derivatives partial when one input was computed from another.
        inputs: list[Any] = [None if part is None else part.view_as(part) for part in saved[:arity]]
        pairs = zip(plain(*inputs), grads, strict=False)
    used = [(output, grad) for output, grad in pairs if grad is not None and output.requires_grad]
    wanted = [part for part in inputs[:5] if part.requires_grad]
    outputs, seeds = [output for output, _ in used], [grad for _, grad in used]
    found = iter(torch.autograd.grad(outputs, wanted, seeds, create_graph=needs_graph, materialize_grads=True))
    return tuple(next(found) if part.requires_grad else None for part in inputs[:5])


class _Likelihood(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, *inputs: Any) -> tuple[Tensor, Tensor]:
        output = _likelihood(*inputs)
        _save_likelihood(ctx, inputs, output)
        return output

    @staticmethod
    def backward(ctx: Any, *grads: Tensor) -> tuple[Tensor | None, ...]:
        return *_backward(_likelihood_backward, reference.likelihood, 6, ctx, grads[0]), None, None


class _Posterior(torch.autograd.Function):
    @staticmethod
    def forward(ctx: Any, *inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        output = _posterior(*inputs)
        _save_posterior(ctx, inputs, output)
        return output

    @staticmethod
    def backward(ctx: Any, *grads: Tensor) -> tuple[Tensor | None, ...]:
        return _backward(_posterior_backward, reference.posterior, 5, ctx, *grads)


def _register(function: Callable[..., Any], fake: Callable[..., Any]) -> Any:
    # The record of faults outlives a call, which the memory pool of a compiled CUDA graph does not allow.
    name, tags = f"xner_torch::chain{function.__name__}", [torch.Tag.cudagraph_unsafe]
    op = torch.library.custom_op(name, function, mutates_args=(), tags=tags)
    op.register_fake(fake)
    return op


def _like(*tensors: Tensor) -> tuple[Tensor, ...]:
    return tuple(tensor.new_empty(tensor.shape) for tensor in tensors)


likelihood_op = _register(_likelihood, lambda emissions, *_: _like(emissions[:, 0, 0], emissions))
posterior_op = _register(_posterior, lambda emissions, *_: _like(emissions, emissions, emissions))
viterbi_op = _register(_viterbi, lambda _, mask, *__: mask.new_empty(mask.shape, dtype=torch.long))
reject_op = _register(_reject, lambda bad, *_: torch.empty_like(bad))
likelihood_backward_op = _register(_likelihood_backward, lambda *inputs: _like(inputs[0], *inputs[2:5]))
posterior_backward_op = _register(_posterior_backward, lambda *inputs: _like(inputs[0], *inputs[2:5]))

likelihood_op.register_autograd(
    lambda ctx, grad, _: (*_backward(likelihood_backward_op, reference.likelihood, 6, ctx, grad), None, None),
    setup_context=_save_likelihood,
)
posterior_op.register_autograd(
    lambda ctx, *grads: _backward(posterior_backward_op, reference.posterior, 5, ctx, *grads),
    setup_context=_save_posterior,
)
