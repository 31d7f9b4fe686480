"""The ways in which a record states an entity: [0, 3, "PER"], or an object with a start, an end and a label."""

import re
from typing import Any

from xner_torch.data.formats import names
from xner_torch.data.formats.names import field
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention

_STARTS = ("start", "startoffset", "begin", "startchar", "charstart", "startidx", "startposition", "startbyte")
_ENDS = ("end", "endoffset", "endchar", "charend", "endidx", "endposition", "limitbyte")
_TYPES = ("label", "labels", "type", "entitygroup", "entitytype", "tag", "category", "entity")
_QUOTES = ("text", "word", "mention", "surface")


def span_items(labels: Any) -> list[Any]:
    """Spans as a list, from a list, from spaCy's {"entities": [...]} or from Arrow's lists of starts and ends."""
    if isinstance(labels, dict):
        if isinstance(inner := field(labels, names.SPANS[:3]), list):
            return inner
        if all(isinstance(column, list) for column in labels.values()) and field(labels, _STARTS) is not None:
            return [dict(zip(labels, row, strict=False)) for row in zip(*labels.values(), strict=False)]
    return labels if isinstance(labels, list) else [labels] if labels else []


def has_offsets(values: list[Any]) -> bool:
    """Whether these values of a field hold spans, and nothing else."""
    items = [item for value in values for item in span_items(value)]
    return bool(items) and all(
        (field(item, _STARTS) is not None and field(item, _TYPES) is not None)
        if isinstance(item, dict)
        else isinstance(item, list) and list(map(type, item)) == [int, int, str]
        for item in items
    )


def mention_of(source: Source, line: int, item: Any, text: str) -> Mention:
    """One of the `span_items` of a record with this text."""
    start = end = kind = quoted = None
    if isinstance(item, dict):
        if isinstance(points := item.get("points"), list) and len(points) == 1 and isinstance(points[0], dict):
            item = item | points[0]  # Dataturks
        start, end, kind, quoted = (field(item, wanted) for wanted in (_STARTS, _ENDS, _TYPES, _QUOTES))
        if isinstance(name := item.get("entity"), str) and name != kind and name in text:
            quoted = quoted or name
        if isinstance(paths := item.get("taxonomy"), list):  # Label Studio
            kind = [path[-1] for path in paths if path and isinstance(path, list)]
        if isinstance(kind, list):
            for extra in kind[1:]:
                source.repair(line, "overlap", extra)
            kind = kind[0] if kind else ""
    elif isinstance(item, list) and len(item) >= 3 and not any(isinstance(extra, str) for extra in item[3:]):
        start, end, kind = item[:3] if not isinstance(item[0], str) or item[0].isdigit() else (*item[1:3], item[0])
    if not isinstance(kind, str | int) or not all(re.fullmatch(r"-?[0-9]{1,12}(\.0)?", str(n)) for n in (start, end)):
        raise source.error(line, f'{shorten(item)} is not a span such as [0, 3, "PER"]. Check --tag-column.')
    if isinstance(kind, int):
        if not 0 <= kind < len(source.tag_names):
            raise source.error(line, f"the label {kind} is an integer. Name all, from 0, with --tag-names.")
        kind = source.tag_names[kind]
        source.used.add("tag_names")
    first, stop = int(float(str(start))), int(float(str(end)))
    return Mention(first, stop, " ".join(kind.split()), line, quoted if isinstance(quoted, str) else None)
