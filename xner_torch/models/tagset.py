"""The tags that a model chooses from."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from xner_torch.errors import InputError

Scheme = Literal["bio", "io", "plain"]
MOST_TYPES, MOST_PLAIN_TAGS = 128, 256
"""The CRF's work grows with the square of the tags, and the feature encoder takes 4 MB for each tag."""


@dataclass(frozen=True)
class TagSet:
    """O, then B and I for each entity type; or O, then I for each; or one plain tag for each type, and no spans."""

    types: tuple[str, ...]
    scheme: Scheme = "bio"

    @classmethod
    def of(cls, types: Iterable[str], plain: bool = False, io: bool = False) -> "TagSet":
        """The set for these types, in a fixed order. More types than a tagger can learn are an error."""
        names = tuple(sorted(set(types)))
        kind, most = ("plain tags", MOST_PLAIN_TAGS) if plain else ("entity types", MOST_TYPES)
        if len(names) > most:
            raise InputError(
                f"The labels have {len(names):,} {kind}, such as {names[0]!r} and {names[-1]!r}, and a tagger can "
                f"learn at most {most}. Check that --tag-column names the tags, or merge some with --map-types."
            )
        return cls(names, "plain" if plain else "io" if io else "bio")

    @property
    def plain(self) -> bool:
        return self.scheme == "plain"

    @cached_property
    def tags(self) -> list[str]:
        """Names by id."""
        prefixes = "BI" if self.scheme == "bio" else "I"
        return list(self.types) if self.plain else ["O", *(f"{p}-{name}" for name in self.types for p in prefixes)]

    @cached_property
    def ids(self) -> dict[str, int]:
        """Ids by name. Under IO, B is another name for I."""
        ids = {tag: index for index, tag in enumerate(self.tags)}
        return ids | {f"B-{name}": ids[f"I-{name}"] for name in self.types} if self.scheme == "io" else ids

    @property
    def classes(self) -> list[str]:
        """What a word can be, whatever its place in a span."""
        return list(self.types) if self.plain else ["O", *self.types]

    def class_of(self, tag: str) -> str:
        """A tag without its B or I."""
        return tag if self.plain or tag == "O" else tag[2:]

    def __len__(self) -> int:
        return len(self.tags)

    def one_hot(self, tags: Iterable[str]) -> NDArray[np.float32]:
        """(len(tags), len(self))"""
        return np.eye(len(self), dtype=np.float32)[[self.ids[tag] for tag in tags]]

    def seen_by(self, source: "TagSet") -> NDArray[np.float32]:
        """(tags, tags): what a source with fewer types calls each tag. Its O covers the types that it lacks."""
        return self.one_hot(tag if self.plain or tag in source.ids else "O" for tag in self.tags)
