import threading

import pytest
import torch

from xner_torch.chain.backends import threads


@pytest.fixture(params=["openmp", "pool"], autouse=True)
def three_threads(request, monkeypatch):
    monkeypatch.setattr(torch, "get_num_threads", lambda: 3)
    monkeypatch.setattr(threads, "_may_be_forked", lambda: request.param == "pool")


def test_jobs_run_at_once_and_results_keep_their_order():
    barrier, used = threading.Barrier(3), set()

    def square(job):
        used.add(threading.get_native_id())
        barrier.wait(timeout=30)
        return job * job

    assert threads.run_all(square, range(6)) == [0, 1, 4, 9, 16, 25]
    assert len(used) == 3


def test_an_error_in_any_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.run_all(lambda job: 1 / job, [1, 0, 2])
