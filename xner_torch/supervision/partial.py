"""What incomplete annotation means, and how much of it the tagger may take for entities."""

from dataclasses import dataclass
from typing import Annotated

from annotated_types import Gt, Lt


@dataclass(frozen=True)
class PartialOptions:
    """How --partial files and the matches of a --gazetteer are learned from."""

    o_is_unknown: bool = False
    """In --partial files, O means "not annotated". Their entities are whole."""
    partial_weight: Annotated[float, Gt(0), Lt(1e6)] = 1.0
    """The weight of their loss."""
    entity_share: Annotated[float, Gt(0), Lt(1)] | None = 0.15
    """The share of their words that you expect in entities. None turns the loss on it off."""
    share_weight: Annotated[float, Gt(0), Lt(1e6)] = 15.0
    """The weight of the loss on the share."""
