"""The source `partial`: text in which only some tags are known."""

from dataclasses import dataclass
from typing import Literal

from xner_torch.supervision.source import Context, Source, Supply
from xner_torch.supervision.streams import store_partial


@dataclass(frozen=True)
class PartialOptions:
    """How --partial files are read."""

    o_is_unknown: bool = False
    """In --partial files, O means "not annotated". Their entities are taken to be whole."""


@dataclass(frozen=True, kw_only=True)
class PartialLabels(Source, PartialOptions):
    """A tag may be ? for unknown, or a set such as B-PER|B-ORG. A folder stands for the column files in it."""

    kind, needs = "partial", "--partial FILE"
    flags = Source.flags | {"weight": "partial_weight"}
    loss: Literal["partial"] = "partial"

    def open(self, context: Context) -> list[Supply]:
        settings = self.reading, self.o_is_unknown, False, context.reserved, context.cache
        return [self.supply_of(store_partial(path, *settings), context) for path in self.files]
