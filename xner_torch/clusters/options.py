"""The flags of `xner cluster`."""

from dataclasses import dataclass
from typing import Literal, get_args

from xner_torch.errors import InputError

Context = Literal["previous", "next", "shape"]


@dataclass(frozen=True)
class ClusterOptions:
    """How words are clustered."""

    classes: int = 256
    """The number of classes."""
    min_count: int = 2
    """Words that occur less often share a class with rare words of the same shape and ending."""
    contexts: tuple[Context, ...] = ("previous", "next", "shape")
    """What a word's class is predicted from. The paper uses the previous word alone."""
    sweeps: int = 10
    """The most passes over the vocabulary in one run of the exchange algorithm."""
    rounds: int = 2
    """How often the classes are projected through the bitexts."""

    def __post_init__(self) -> None:
        for name, least in ("classes", 2), ("min_count", 1), ("sweeps", 1), ("rounds", 1):
            if getattr(self, name) < least:
                raise InputError(f"--{name.replace('_', '-')} is {getattr(self, name)}. Make it {least} or more.")
        if not set(self.contexts) <= set(get_args(Context)) or not {"previous", "next"} & set(self.contexts):
            raise InputError("--contexts takes previous, next or both, and perhaps shape.")
