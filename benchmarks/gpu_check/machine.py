"""The device that is checked, and the software around it."""

import platform
from importlib import metadata
from typing import Any

import torch

from xner_torch.batching import cores

ON_GPU = torch.cuda.is_available()
DEVICE = "cuda" if ON_GPU else "cpu"
MOST_WORKERS, CORES_A_WORKER, GIGABYTES_A_WORKER = 6, 2, 8


def describe() -> dict[str, Any]:
    """Also says how many workers this machine has room for."""
    gpu, workers = None, 1
    if ON_GPU:
        properties = torch.cuda.get_device_properties(0)
        gigabytes = round(properties.total_memory / 2**30)
        gpu = {
            "name": properties.name,
            "capability": f"{properties.major}.{properties.minor}",
            "gigabytes": gigabytes,
            "cuda": torch.version.cuda,
            "cudnn": torch.backends.cudnn.version(),
        }
        workers = max(1, min(MOST_WORKERS, cores() // CORES_A_WORKER, gigabytes // GIGABYTES_A_WORKER))
    packages = " ".join(sorted({f"{each.name}=={each.version}" for each in metadata.distributions()}))
    system = f"{platform.platform()}, Python {platform.python_version()}"
    return {"gpu": gpu, "cores": cores(), "workers": workers, "system": system, "packages": packages}


def wait() -> None:
    if ON_GPU:
        torch.cuda.synchronize()


def judged(figures: dict[str, Any], at_least: dict[str, float], under: dict[str, float] | None = None) -> dict:
    """The figures, with the targets that they miss. Targets are for a GPU, and a skipped figure misses none."""
    measured = {name: value for name, value in figures.items() if ON_GPU and isinstance(value, float)}
    short = [(name, f"{least} or more") for name, least in at_least.items() if measured.get(name, least) < least]
    short += [(name, f"under {most}") for name, most in (under or {}).items() if measured.get(name, 0) >= most]
    rounded = {name: float(f"{value:.3g}") if isinstance(value, float) else value for name, value in figures.items()}
    return rounded | {"missed": [f"{name} is {rounded[name]}, and should be {target}" for name, target in short]}
