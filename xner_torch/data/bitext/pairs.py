"""What every bitext format is read into, before tokenising."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from xner_torch.data.files import PathLike
from xner_torch.errors import InputError

SAMPLE = 1000  # pairs from which anything is detected


class NotABitextError(InputError):
    """One file that has no two sides in any format."""


class UnequalSidesError(InputError):
    """Two files with different numbers of lines. It comes after the pairs that both have."""


@dataclass
class BitextOptions:
    """The options of `read_bitext`."""

    tokenized: bool | None = None
    source_language: str | None = None
    target_language: str | None = None
    sides: tuple[str, ...] | None = None
    encoding: str | None = None
    separator: str | None = None

    def __post_init__(self) -> None:
        if self.sides is not None:
            self.sides = tuple(map(str, self.sides))
            if len(self.sides) != 2:
                raise InputError("--sides takes two columns: the source, then the target.")


def paths_of(paths: PathLike | Sequence[PathLike]) -> list[str]:
    """One path or several, as a list."""
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


class RawPair(NamedTuple):
    line: int
    source: str
    target: str
    links: str = ""
    """In Pharaoh's notation, where the file has them."""
    number: int | None = None
    """The `snum` by which NAACL links name the pair."""


@dataclass
class PairFile:
    """An opened bitext: what was detected, and its pairs, to be read once."""

    format: str
    pairs: Iterator[RawPair]
    sides: tuple[str, str] | None = None
    tokenized: bool | None = None
    """True where the format itself says so."""
    has_links: bool = False
    links_reversed: bool = False
    """Each link gives our target first."""
