import os

import pytest
import torch

from xner_torch import InputError
from xner_torch.hardware import choose_device, choose_precision, using_threads


@pytest.mark.parametrize(
    ("features", "expected"), [({"avx2": True}, "fp32"), ({"avx512_bf16": True}, "bf16"), ({"amx_bf16": True}, "bf16")]
)
def test_precision_follows_the_processor(monkeypatch, features, expected):
    monkeypatch.setattr(torch.cpu, "get_capabilities", lambda: features)
    assert choose_precision(torch.device("cpu")) == expected


def test_processes_share_the_cores_whatever_the_launcher_set(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(6)), raising=False)
    monkeypatch.setenv("LOCAL_WORLD_SIZE", "2")
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    before = torch.get_num_threads()
    with using_threads():
        assert torch.get_num_threads() == 3
    assert torch.get_num_threads() == before


@pytest.mark.parametrize("name", ["gpu", "cuda:99"])
def test_a_missing_device_is_named(name):
    with pytest.raises(InputError, match=name):
        choose_device(name)
