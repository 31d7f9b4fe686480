import pytest
import torch

from xner_torch.models.bags import reference_sum_rows, sum_rows
from xner_torch.models.hashing import SILENT


@pytest.fixture
def table():
    torch.manual_seed(0)
    return torch.nn.EmbeddingBag(12, 3, mode="sum", sparse=True)


def gradient(table, sums, upstream):
    (found,) = torch.autograd.grad(sums, table.weight, upstream)
    assert found.is_sparse
    return found.to_dense()


def test_sums_and_gradients_equal_those_of_torch(table):
    bags, upstream = torch.randint(SILENT, 12, (20, 5), dtype=torch.int32), torch.randn(3, 20).T
    bags[[0, 19]] = SILENT
    ours, theirs = sum_rows(table, bags), reference_sum_rows(table, bags)
    torch.testing.assert_close(ours, theirs)
    torch.testing.assert_close(gradient(table, ours, upstream), gradient(table, theirs, upstream))


def test_only_negligible_gradients_are_left_out(table):
    bags = torch.tensor([[0], [1], [2]], dtype=torch.int32)
    upstream = torch.tensor([[0.01, -0.01, 0], [0.01, -0.5, 0], [torch.nan, 0, 0]])
    found = gradient(table, sum_rows(table, bags, 0.1), upstream)
    assert not found[0].any() and torch.equal(found[1], upstream[1]) and found[2, 0].isnan()
    assert not gradient(table, sum_rows(table, bags), torch.zeros(3, 3)).any()
