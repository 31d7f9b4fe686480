import os
from functools import cache

import pytest
import torch

from xner_torch.chain import backends, check_faults, faults

# Triton reads this as it is imported, so test_cuda.py sets it for a process of its own.
INTERPRETED = os.environ.get("TRITON_INTERPRET") == "1"
DEVICES = {"reference": "cpu", "cpu": "cpu"}
if INTERPRETED:
    from triton.runtime import interpreter

    DEVICES["triton"] = "cpu"
    # The interpreter patches the language anew at each call of a function, which takes half of its time.
    interpreter._patch_lang = cache(interpreter._patch_lang)
    interpreter._LangPatchScope.restore = lambda _: None
elif torch.cuda.is_available():
    DEVICES |= {"triton": "cuda", "reference_on_gpu": "cuda"}


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


@pytest.fixture
def gpu():
    if not torch.cuda.is_available():
        pytest.skip("there is no GPU")


@pytest.fixture(params=DEVICES)
def device(request, monkeypatch):
    """Run the test on each backend, and give the device for its tensors."""
    name = "cuda" if request.param == "triton" else request.param.removesuffix("_on_gpu")
    monkeypatch.setattr(backends, "select", lambda _: backends._load(name))
    if name == "cuda":
        monkeypatch.setattr(faults, "_is_deferred", lambda _: True)
    yield DEVICES[request.param]
    check_faults()
