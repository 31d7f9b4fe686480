"""The tags that a model chooses from."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class TagSet:
    """O, then B and I for each entity type; or, if `plain`, one tag for each type and no spans."""

    types: tuple[str, ...]
    plain: bool = False

    @classmethod
    def of(cls, types: Iterable[str], plain: bool = False) -> "TagSet":
        """The set for these types, in a fixed order."""
        return cls(tuple(sorted(set(types))), plain)

    @cached_property
    def tags(self) -> list[str]:
        """Names by id."""
        return list(self.types) if self.plain else ["O", *(f"{p}-{name}" for name in self.types for p in "BI")]

    @cached_property
    def ids(self) -> dict[str, int]:
        """Ids by name."""
        return {tag: index for index, tag in enumerate(self.tags)}

    @property
    def classes(self) -> list[str]:
        """What a word can be, whatever its place in a span."""
        return list(self.types) if self.plain else ["O", *self.types]

    def class_of(self, tag: str) -> str:
        """A tag without its B or I."""
        return tag if self.plain or tag == "O" else tag[2:]

    def __len__(self) -> int:
        return len(self.tags)

    def seen_by(self, source: "TagSet") -> NDArray[np.float32]:
        """(tags, tags): what a source with fewer types calls each tag. Its O covers the types that it lacks."""
        names = [index if self.plain or tag in source.ids else 0 for tag, index in self.ids.items()]
        return np.eye(len(self), dtype=np.float32)[names]
