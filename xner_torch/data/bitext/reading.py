"""Reading a bitext."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from xner_torch.data.errors import InputError
from xner_torch.data.files import read_lines
from xner_torch.data.tokenize import is_tokenized, split_on_spaces, split_words


@dataclass
class Bitext:
    """Tokenised sentence pairs."""

    sources: list[list[str]]
    targets: list[list[str]]
    name: str = "bitext"
    source_language: str | None = None
    target_language: str | None = None

    def __len__(self) -> int:
        return len(self.sources)


def read_bitext(
    paths: Sequence[str | Path],
    *,
    tokenized: bool | None = None,
    target_language: str | None = None,
    source_language: str | None = None,
    encoding: str | None = None,
) -> Bitext:
    """Read two files with a sentence a line."""
    if len(paths) != 2:
        raise InputError("Name two files: the source side and the target side.")
    sides = [list(read_lines(path, encoding)) for path in paths]
    if len(sides[0]) != len(sides[1]):
        raise InputError(f"{paths[0]} has {len(sides[0])} lines but {paths[1]} has {len(sides[1])}.")
    tokens = []
    for lines in sides:
        ready = is_tokenized(lines[:1000]) if tokenized is None else tokenized
        tokens.append(list(map(split_on_spaces if ready else split_words, lines)))
    return Bitext(tokens[0], tokens[1], f"{paths[0]} + {paths[1]}", source_language, target_language)
