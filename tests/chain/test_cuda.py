"""What can be shown of the Triton backend without a GPU. With one, test_contract.py also runs it for real."""

import os
import subprocess
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from tests.chain.step import Step
from xner_torch.chain import backends, check_faults, faults
from xner_torch.chain.backends import reference

triton = pytest.importorskip("triton")
CPU = torch.device("cpu")
FUNCTIONS = ("likelihood", "likelihood_backward", "posterior", "posterior_backward", "viterbi")
interpreted = os.environ.get("TRITON_INTERPRET") == "1"


@pytest.fixture
def launches(monkeypatch):
    """Record each launch as (kernel, arguments, options) in place of running it."""
    recorded = []
    for name in FUNCTIONS:
        kernel = getattr(backends._load("cuda_kernels"), name)

        def run(*arguments, kernel=kernel, grid, warmup, **options):
            recorded.append((kernel, arguments, options))

        monkeypatch.setattr(kernel, "run", run)
    return recorded


@pytest.fixture
def untried(monkeypatch):
    monkeypatch.setattr(backends, "_distrusted", set())
    backends._trusts_triton.cache_clear()
    yield
    backends._trusts_triton.cache_clear()


@pytest.mark.skipif(interpreted, reason="this is the interpreter's process")
def test_the_contract_holds_under_the_interpreter():
    folder = Path(__file__).parent
    command = [sys.executable, "-m", "pytest", "-q", f"--confcutdir={folder}", "-k", "triton or first_use"]
    command += [folder / "test_contract.py", __file__]
    run = subprocess.run(command, env=os.environ | {"TRITON_INTERPRET": "1"}, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "skipped" not in run.stdout.splitlines()[-1]


if interpreted or torch.cuda.is_available():

    @pytest.mark.filterwarnings("ignore::RuntimeWarning:triton")
    def test_the_kernels_pass_their_check_on_first_use(untried):
        state = torch.get_rng_state()
        assert backends._trusts_triton(CPU if interpreted else torch.device("cuda", 0), torch.float32, 9)
        assert torch.equal(torch.get_rng_state(), state)


@pytest.mark.skipif(interpreted, reason="the interpreter replaces the compiler")
@pytest.mark.parametrize(
    ("capability", "tags", "dtype", "most_spilled"),
    [(75, 9, torch.float64, 0), (80, backends.MAX_CUDA_TAGS, torch.float32, 400), (90, 37, torch.float32, 0)],
)
def test_the_kernels_compile_and_fit_in_registers(capability, tags, dtype, most_spilled):
    from benchmarks.spills import usage

    kernels = usage(capability, tags, dtype)
    assert set(kernels) == set(FUNCTIONS)
    assert max(kernel.spilled for kernel in kernels.values()) <= most_spilled
    assert max(kernel.shared for kernel in kernels.values()) <= 48 * 1024


@pytest.mark.parametrize("broken", FUNCTIONS)
@pytest.mark.parametrize("crashes", [False, True])
def test_a_bad_kernel_falls_back_with_one_warning(broken, crashes, untried, monkeypatch):
    def wrong(*arguments):
        if crashes:
            raise RuntimeError("ptxas failed")
        head, *rest = getattr(reference, broken)(*arguments)
        return head + 1, *rest

    monkeypatch.setattr(backends, "_load", lambda _: SimpleNamespace(**vars(reference) | {broken: wrong}))
    with pytest.warns(RuntimeWarning, match="slower torch path") as caught:
        chosen = [backends.select(on_gpu(tags)) for tags in (3, 3, 20)]
    assert chosen == [reference] * 3
    assert len(caught) == 1


def on_gpu(tags):
    return SimpleNamespace(is_cpu=False, is_cuda=True, device=CPU, dtype=torch.float32, shape=(1, 1, tags))


def test_cuda_tensors_choose_the_kernels_while_their_tags_fit(untried, monkeypatch):
    working = SimpleNamespace(**vars(reference))
    monkeypatch.setattr(backends, "_load", {"cuda": working}.get)
    assert backends.select(on_gpu(backends.MAX_CUDA_TAGS)) is working
    assert backends.select(on_gpu(backends.MAX_CUDA_TAGS + 1)) is reference


class Operations(TorchDispatchMode):
    def __init__(self):
        super().__init__()
        self.counts = Counter()

    def __torch_dispatch__(self, function, types, args=(), kwargs=None):
        self.counts[function] += 1
        return function(*args, **(kwargs or {}))


def train_without_values(length):
    """Meta tensors hold no values, so a step that read one on the host would raise."""
    step = Step().to("meta")
    emissions = torch.empty(2, length, 3, device="meta", requires_grad=True)
    with Operations() as operations:
        step(emissions, torch.empty(2, length, dtype=torch.bool, device="meta")).backward()
    return operations.counts


def test_a_step_never_waits_for_the_device_and_its_launches_do_not_grow(launches, monkeypatch):
    train_without_values(2)
    monkeypatch.setattr(backends, "select", lambda _: backends._load("cuda"))
    assert train_without_values(4) == train_without_values(400)
    assert len(launches) == 2 * 9


def test_the_first_fault_is_kept_until_it_is_read(monkeypatch):
    monkeypatch.setattr(faults, "_is_deferred", lambda _: True)
    mask = torch.ones(2, 1).bool()
    with torch.inference_mode():
        faults.report(torch.tensor([faults.FORBIDDEN_TAGS, 0]), faults.FORBIDDEN_TAGS, 3, mask)
    for status in ([0, faults.NO_PATH], [0, 0], [faults.BAD_SPAN, 0]):
        faults.report(torch.tensor(status), 0, 3, mask)
    with pytest.raises(ValueError, match="sentence 1 of the batch has no legal path"):
        check_faults()
    check_faults()


def test_a_step_on_a_real_gpu_does_not_synchronise(gpu):
    step = Step().cuda()
    batch = torch.randn(4, 9, 3, device="cuda", requires_grad=True), torch.rand(4, 9, device="cuda") < 0.8
    step(*batch).backward()
    assert backends.select(batch[0]) is backends._load("cuda")
    torch.cuda.set_sync_debug_mode("error")
    try:
        step(*batch).backward()
    finally:
        torch.cuda.set_sync_debug_mode("default")
    check_faults()
