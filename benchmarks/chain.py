"""Time the chain engine beside pytorch-crf and torch-struct: `python benchmarks/chain.py --help`.

It needs `pip install torch-struct`. The three must agree on a small batch before they are timed.
"""

import resource
import statistics
import sys
import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import psutil
import torch
import torchcrf
from torch import Tensor

from xner_torch.chain import CRF, expectation_loss

Task = Literal["likelihood", "marginals", "decode"]
Shape = tuple[int, int, int]
SHAPES = ((32, 64, 9), (32, 128, 9), (64, 128, 37), (8, 512, 9))
# Multiply-adds for each token and pair of tags: a sweep takes one, and its adjoint two.
PRODUCTS = {"likelihood": 3, "marginals": 6, "decode": 1}
TURNS = 10


class Case:
    """One batch, and the three tasks as each library's user would write them. Losses return their gradients."""

    def __init__(self, shape: Shape, device: str) -> None:
        torch.manual_seed(0)
        self.emissions = torch.randn(shape, device=device, requires_grad=True)
        self.tags = torch.randint(shape[2], shape[:2], device=device)
        self.mask = torch.ones(shape[:2], dtype=torch.bool, device=device)
        self.target = torch.randn(shape, device=device).softmax(-1)
        self.weight = torch.rand(shape[:2], device=device)
        self.crf = CRF(shape[2], batch_first=True).to(device)
        self.peer = torchcrf.CRF(shape[2], batch_first=True).to(device)
        self.peer.load_state_dict(self.crf.state_dict())

    def ours(self, task: Task) -> object:
        if task == "decode":
            with torch.no_grad():
                return self.crf.decode(self.emissions, self.mask)
        if task == "likelihood":
            return self._gradients(self.crf(self.emissions, self.tags, self.mask), self.crf)
        loss = expectation_loss(self.crf.chain(self.emissions, self.mask), self.target, self.weight)
        return self._gradients(loss, self.crf)

    def pytorch_crf(self, task: Task) -> object:
        if task == "decode":
            with torch.no_grad():
                return self.peer.decode(self.emissions, self.mask)
        if task == "likelihood":
            return self._gradients(self.peer(self.emissions, self.tags, self.mask), self.peer)
        log_z = self.peer._compute_normalizer(self.emissions.transpose(0, 1), self.mask.T)
        (marginals,) = torch.autograd.grad(log_z.sum(), self.emissions, create_graph=True)
        return self._gradients(self._squared_error(marginals), self.peer)

    def torch_struct(self, task: Task) -> object:
        from torch_struct import LinearChainCRF

        crf, emissions = self.peer, self.emissions
        # Its potentials are (batch, length - 1, next tag, tag).
        edges = emissions[:, 1:, :, None] + crf.transitions.T
        edges[:, 0] += (emissions[:, 0] + crf.start_transitions)[:, None, :]
        edges[:, -1] += crf.end_transitions[:, None]
        chain = LinearChainCRF(edges)
        if task == "likelihood":
            steps = self.tags[:, 1:] * crf.num_tags + self.tags[:, :-1]
            return self._gradients(edges.flatten(2).gather(2, steps[..., None]).sum() - chain.partition.sum(), crf)
        pairs = chain.argmax if task == "decode" else chain.marginals
        tags = torch.cat([pairs[:, :1].sum(2), pairs.sum(3)], 1)
        return tags.argmax(2).tolist() if task == "decode" else self._gradients(self._squared_error(tags), crf)

    def _squared_error(self, marginals: Tensor) -> Tensor:
        return (self.weight * (marginals - self.target).square().sum(-1)).sum()

    def _gradients(self, loss: Tensor, crf: torchcrf.CRF) -> tuple[Tensor, ...]:
        inputs = (self.emissions, crf.start_transitions, crf.transitions, crf.end_transitions)
        return loss, *torch.autograd.grad(loss, inputs)


def race(contenders: Sequence[Callable[[], object]], seconds: float, device: str) -> list[float]:
    """The median call of each, in seconds. They take turns, so that a change in the machine's speed meets them all."""
    wait = (lambda: None) if device == "cpu" else partial(torch.cuda.synchronize, device)
    if device != "cpu":
        for contender in contenders:
            contender()  # The first call builds the kernels.
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(TURNS):
        for contender, record in zip(contenders, times, strict=True):
            deadline = time.perf_counter() + seconds / TURNS
            # One call is enough for a contender that takes seconds.
            while not record or (time.perf_counter() < deadline and sum(record) < seconds + 2):
                wait()
                began = time.perf_counter()
                contender()
                wait()
                record.append(time.perf_counter() - began)
    return [statistics.median(record) for record in times]


@dataclass
class Benchmark:
    """Times forward and backward for the likelihood and for the squared error of the marginals, and decoding."""

    threads: int = 2
    device: str = "cpu"
    seconds: float = 0.5
    """Spent on each contender for each row; the median call counts."""
    scaling: bool = False
    """Instead of the peers, show time and memory for lengths up to 10,000."""

    def run(self) -> None:
        torch.set_num_threads(self.threads)
        warnings.filterwarnings("ignore", message=".*arg_constraints")
        print(f"torch {torch.__version__}, {self.device}, {self.threads} threads")
        if self.scaling:
            self.lengths()
        else:
            self.peers()

    def peers(self) -> None:
        print("| Task | Batch, length, tags | Ours, ms | pytorch-crf | torch-struct | Ratio | ns a token and pair |")
        print("|---|---|---|---|---|---|---|")
        ratios, rates = [], []
        for task in PRODUCTS:
            self.check_agreement(task)
            for shape in SHAPES:
                batch, length, tags = shape
                case = Case(shape, self.device)
                peers = [case.pytorch_crf]
                # torch-struct holds batch × length × tags³ floats many times over.
                if 4 * batch * length * tags**3 * 7 < self.free_memory():
                    peers.append(case.torch_struct)
                ours, *theirs = race([partial(each, task) for each in (case.ours, *peers)], self.seconds, self.device)
                ratios.append(min(theirs) / ours)
                per_pair = ours / (batch * length * tags**2)
                rates.append(PRODUCTS[task] / per_pair)
                cells = [f"{1e3 * seconds:.1f}" for seconds in theirs] + ["no room"] * (2 - len(theirs))
                print(
                    f"| {task} | {batch}, {length}, {tags} | {1e3 * ours:.2f} | {' | '.join(cells)} "
                    f"| {ratios[-1]:.0f} | {1e9 * per_pair:.2f} |",
                    flush=True,
                )
        mean = statistics.geometric_mean(ratios)
        print(f"\nAgainst the faster peer: geometric mean {mean:.0f}, least {min(ratios):.0f}")
        square = torch.randn(1024, 1024, device=self.device)
        peak = len(square) ** 3 / race([partial(torch.mm, square, square)], self.seconds, self.device)[0]
        print(
            f"Multiply-adds a nanosecond: ours {min(rates) / 1e9:.1f} to {max(rates) / 1e9:.1f}, "
            f"a float32 matrix product on the same threads {peak / 1e9:.0f}"
        )

    def check_agreement(self, task: Task) -> None:
        """On short sentences: on long ones the peers' unnormalised float32 scores lose most of their digits."""
        case = Case((4, 12, 9), self.device)
        for peer in (case.pytorch_crf, case.torch_struct):
            torch.testing.assert_close(case.ours(task), peer(task), rtol=1e-4, atol=1e-4)

    def lengths(self) -> None:
        print(f"| Length | Tags | {' | '.join(PRODUCTS)} | Peak bytes a token and tag |\n|---|---|---|---|---|---|")
        for task in PRODUCTS:
            Case((32, 8, 37), self.device).ours(task)
        baseline = self.peak_memory()
        # Each needs more memory than the one before, so the peak of the process is its own.
        for length, tags in ((100, 37), (1000, 37), (10_000, 37), (10_000, 74)):
            case = Case((32, length, tags), self.device)
            seconds = race([partial(case.ours, task) for task in PRODUCTS], self.seconds, self.device)
            times = " | ".join(f"{1e9 * each / (32 * length):.0f}" for each in seconds)
            print(f"| {length:,} | {tags} | {times} | {(self.peak_memory() - baseline) / case.emissions.numel():.0f} |")
        print("\nTimes are nanoseconds a token, for 32 sentences. Memory includes the inputs and their gradients.")

    def free_memory(self) -> int:
        return psutil.virtual_memory().available if self.device == "cpu" else torch.cuda.mem_get_info(self.device)[0]

    def peak_memory(self) -> int:
        if self.device != "cpu":
            return torch.cuda.max_memory_allocated(self.device)
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    import tyro

    tyro.cli(Benchmark).run()
