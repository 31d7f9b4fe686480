import pytest
import torch

from xner_torch.models.adagrad import EPSILON, Adagrad


@pytest.mark.parametrize("on_cpu", [True, False])
def test_sparse_steps_equal_those_of_torch_on_dense_gradients(monkeypatch, on_cpu):
    monkeypatch.setattr(torch.Tensor, "is_cpu", on_cpu)
    torch.manual_seed(0)
    ours = [torch.randn(30, 3, requires_grad=True), torch.randn(3, requires_grad=True)]
    theirs = [weight.detach().clone().requires_grad_() for weight in ours]
    optimizers = Adagrad(ours, 0.1), torch.optim.Adagrad(theirs, 0.1, eps=EPSILON)
    for _ in range(5):
        rows = torch.randint(30, (8, 4))
        for (table, bias), optimizer, sparse in zip((ours, theirs), optimizers, (True, False), strict=True):
            optimizer.zero_grad()
            (torch.nn.functional.embedding_bag(rows, table, sparse=sparse) + bias).square().sum().backward()
            optimizer.step()
    torch.testing.assert_close(ours, theirs)
