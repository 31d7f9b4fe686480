"""The numba backend at sizes beyond enumeration, and among threads and processes."""

import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest
import torch

from tests.chain.enumeration import assert_same, draw, results
from xner_torch.chain import Chain, backends
from xner_torch.chain.backends import cpu, cpu_kernels, simd


@pytest.fixture
def three_threads(monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 3)
    monkeypatch.setattr(cpu, "_GRAIN", 1)


@pytest.mark.parametrize(("batch", "tags"), [(7, 9), (8, 15), (9, 17), (27, 33), (3, 130)])
@pytest.mark.parametrize("scale", [1, 20, 300])
@pytest.mark.parametrize(("dtype", "tolerance"), [(torch.float32, 1e-3), (torch.float64, 1e-9)])
def test_it_agrees_with_the_reference(batch, tags, scale, dtype, tolerance, three_threads, monkeypatch):
    scores = draw(torch.rand(batch, 12) < 0.7, tags, scale, forbidden=0.5, dtype=dtype)
    actual = results(scores)
    monkeypatch.setattr(backends, "select", lambda _: backends.reference)
    torch.testing.assert_close(actual, results(scores), rtol=tolerance, atol=tolerance)


def test_ten_thousand_tokens_do_not_drift_in_float32():
    *scores, mask = draw(torch.ones(1, 10_000), tags=9, scale=3, forbidden=0.2, dtype=torch.float32)
    narrow, wide = Chain(*scores, mask), Chain(*(part.double() for part in scores), mask)
    assert_same(narrow.argmax, wide.argmax)
    assert_same(narrow.marginals, wide.marginals, scores[:1], 1e-4)
    assert_same(narrow.log_partition, wide.log_partition, scores, 1e-4)


@pytest.mark.parametrize(("dtype", "lowest"), [(np.float32, -79), (np.float64, -699)])
def test_vector_exp_and_log_are_accurate(dtype, lowest):
    @numba.njit
    def apply(x, exponentials, logarithms):
        for j in range(0, len(x), simd.LANES):
            value = simd.exp(simd.read(x, (j,), 0.0))
            simd.write(exponentials, (j,), value)
            simd.write(logarithms, (j,), simd.log(value))

    x = np.array([*np.linspace(lowest, -lowest, 10_001), np.nan, -np.inf], dtype)
    exponentials, logarithms = np.empty_like(x), np.empty_like(x)
    apply(x, exponentials, logarithms)
    tolerance = 3 * np.finfo(dtype).eps
    np.testing.assert_allclose(exponentials, np.exp(x.astype(float)), rtol=tolerance)
    np.testing.assert_allclose(logarithms[:-1], np.log(exponentials[:-1].astype(float)), rtol=tolerance)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_it_follows_the_number_of_threads_of_torch(threads, monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: threads)
    sweep, calls = cpu_kernels.sweep, []
    monkeypatch.setattr(cpu_kernels, "sweep", lambda *given: (calls.append(threading.get_ident()), sweep(*given)))
    Chain(*draw(torch.ones(64, 128), tags=37, dtype=torch.float32)).log_partition.sum()
    assert len(calls) == threads
    assert threads > 1 or calls == [threading.get_ident()]


def test_several_threads_may_call_it_at_once(three_threads):
    batches = [draw(torch.ones(24, 50), tags=9, seed=seed) for seed in range(4)] * 3
    with ThreadPoolExecutor(4) as pool:
        torch.testing.assert_close(list(pool.map(results, batches)), list(map(results, batches)), rtol=0, atol=0)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
def test_a_forked_worker_gets_threads_of_its_own(three_threads):
    chain = Chain(*(part.detach() for part in draw(torch.ones(24, 5))))
    expected = chain.log_partition.tolist()

    def work():
        assert chain.log_partition.tolist() == expected

    worker = multiprocessing.get_context("fork").Process(target=work, daemon=True)
    worker.start()
    worker.join(60)
    assert worker.exitcode == 0
