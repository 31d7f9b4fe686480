"""Partial labels: `?` for a tag that is unknown, and `B-PER|B-ORG` for one of several."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from xner_torch.data.formats.layout import is_tag
from xner_torch.data.tags import split_tag
from xner_torch.errors import InputError

UNKNOWN = "?"
AFTER_ENTITY = "? "
"""Unknown, but no continuation of the entity before it. No file holds this."""
_UNKNOWN_CELL = re.compile(r'(?<=[ \t,;|"])\?(?=[ \t,;"]|$)')
_SET_CELL = re.compile(r'(?<=[ \t,;"])([\w.-]+)(?:\|[\w.-]+)+(?=[ \t,;"]|$)')
_BARE_TYPES = re.compile(r"[A-Z][A-Z_]+(?:\|[A-Z_]+)*")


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


def looks_partial(lines: Sequence[str]) -> bool:
    """Whether these are short rows of one width that end in tags, some of them partial."""
    rows = [cells for line in lines[:2000] if len(cells := _cells(line)) > 1 and not line.startswith("#")]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    tagged = sum(is_tag(cells[-1]) or is_partial(cells[-1]) for cells in rows)
    if sum(cells[-1] in (UNKNOWN, "O") for cells in rows) >= len(rows) / 4:  # so these are no parts of speech
        tagged += sum(bool(_BARE_TYPES.fullmatch(cells[-1])) for cells in rows)
    known = width == 2 or any(is_tag(cells[-1]) for cells in rows)
    return known and width <= 4 and min(count, tagged) > 0.9 * len(rows) and any(is_partial(row[-1]) for row in rows)


def _cells(line: str) -> list[str]:
    return cells if len(cells := line.split()) > 1 else re.split("[,;]", line)


def disguised(lines: Iterable[str]) -> list[str]:
    """The lines with a whole tag for each partial one, so that their columns are found like any others."""
    return [_SET_CELL.sub(r"\1", _UNKNOWN_CELL.sub("O", line)) for line in lines]
