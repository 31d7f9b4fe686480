import os

import pytest
import torch

from xner_torch.chain import backends, check_faults, faults

# Triton reads this as it is imported, so test_cuda.py sets it for a process of its own.
INTERPRETED = os.environ.get("TRITON_INTERPRET") == "1"
DEVICES = {"reference": "cpu", "cpu": "cpu"}
if INTERPRETED:
    DEVICES["triton"] = "cpu"
elif torch.cuda.is_available():
    DEVICES |= {"triton": "cuda", "reference_on_gpu": "cuda"}


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture(params=DEVICES)
def device(request, monkeypatch):
    """Run the test on each backend, and give the device for its tensors."""
    name = "cuda" if request.param == "triton" else request.param.removesuffix("_on_gpu")
    monkeypatch.setattr(backends, "select", lambda _: backends._load(name))
    if name == "cuda":
        monkeypatch.setattr(faults, "_is_deferred", lambda _: True)
    yield DEVICES[request.param]
    check_faults()
