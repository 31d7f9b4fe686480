"""The transitions that a tag scheme allows."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import torch
from torch import Tensor

_ROLES = {"B": "B", "I": "I", "M": "I", "E": "E", "L": "E", "S": "S", "U": "S"}
_OUTSIDE = ("O", "")


@dataclass(frozen=True, eq=False)
class Constraints:
    """Booleans that are true where a path may go.

    start: (tags,). transitions: (tags, tags), from the row's tag to the column's. end: (tags,).
    """

    start: Tensor
    transitions: Tensor
    end: Tensor

    def __post_init__(self) -> None:
        parts = (self.start, self.transitions, self.end)
        size = self.start.numel()
        shapes = [tuple(part.shape) for part in parts]
        if shapes != [(size,), (size, size), (size,)]:
            raise ValueError(f"constraints must have the shapes (tags,), (tags, tags) and (tags,), got {shapes}")
        if any(part.dtype != torch.bool for part in parts):
            raise ValueError("constraints must be boolean tensors, true where a path may go")

    @classmethod
    def from_tags(cls, tags: Sequence[str]) -> "Constraints":
        """Read the scheme from tag names such as `O`, `B-PER` and `I-PER`.

        BIO and BIOES (also spelt BILOU or BMES) are constrained. IO and plain tags allow every path.
        """
        if isinstance(tags, str | Mapping | Set):
            raise TypeError(
                f"tags cannot be a {type(tags).__name__}: pass a list of the names in the order of their ids"
            )
        if not tags:
            raise ValueError("constraints need at least one tag")
        # A bare B or E is a role only if no other plain tag, such as NOUN, shows that these are just names.
        bare = all(tag in _ROLES or tag == "O" for tag in tags)
        parsed = [_parse(tag) if bare or "-" in tag else _OUTSIDE for tag in tags]
        roles = {role for role, _ in parsed}
        explicit_ends = "E" in roles

        def follows(previous: tuple[str, str], current: tuple[str, str]) -> bool:
            if "B" not in roles:
                return True
            is_open = previous[0] in "BI"
            if current[0] in "IE":
                return is_open and previous[1] == current[1]
            return not (is_open and explicit_ends)

        for tag, (role, kind) in zip(tags, parsed, strict=True):
            if "B" in roles and role in "IE" and ("B", kind) not in parsed:
                raise ValueError(f"no path can reach the tag {tag!r}: add a B tag of the same type")
            if "B" in roles and explicit_ends and role in "BI" and ("E", kind) not in parsed:
                raise ValueError(f"no path can leave the tag {tag!r}: add an E or L tag of the same type")
        return cls(
            torch.tensor([follows(_OUTSIDE, tag) for tag in parsed], device="cpu"),
            torch.tensor([[follows(previous, tag) for tag in parsed] for previous in parsed], device="cpu"),
            torch.tensor([follows(tag, _OUTSIDE) for tag in parsed], device="cpu"),
        )


def _parse(tag: str) -> tuple[str, str]:
    """The role (B, I, E, S, or O for any other tag) and the entity type."""
    prefix, _, kind = tag.partition("-")
    return (_ROLES[prefix], kind) if prefix in _ROLES else _OUTSIDE
