"""Partial labels: `?` for a tag that is unknown, and `B-PER|B-ORG` for one of several."""

import re
from collections.abc import Iterable, Sequence

from xner_torch.data.tags import split_tag
from xner_torch.errors import InputError

UNKNOWN = "?"
AFTER_ENTITY = "? "
"""Unknown, but no continuation of the entity before it. No file holds this."""


class PartialLabelError(InputError):
    """A partial label where whole ones are needed."""


def members(label: str) -> list[str]:
    """The tags that a label allows, or none if it is unknown."""
    return [] if label in (UNKNOWN, AFTER_ENTITY) else label.split("|")


def label_of(tags: Iterable[str]) -> str:
    """The reverse of `members`."""
    return "|".join(sorted(set(tags))) or UNKNOWN


def is_partial(label: str) -> bool:
    return label == UNKNOWN or bool(re.search(r"\|(O$|[BIES]-)", label))


def whole(labels: Iterable[str]) -> list[str]:
    """One tag for each label, for counting: O where it is unknown, and else the first."""
    return [(members(label) or ["O"])[0] for label in labels]


def certain(labels: Iterable[str]) -> list[str]:
    """The entities that the labels leave no doubt of: O wherever the type is open."""
    return [tags[-1] if len({split_tag(tag)[1] for tag in tags}) == 1 else "O" for tags in map(members, labels)]


def without_o(labels: Sequence[str]) -> list[str]:
    """Where O means "not annotated", and what is annotated is whole."""
    before = ["O", *labels]
    unknown = (UNKNOWN if label in ("O", UNKNOWN) else AFTER_ENTITY for label in before)
    return [other if label == "O" else label for label, other in zip(labels, unknown, strict=False)]
