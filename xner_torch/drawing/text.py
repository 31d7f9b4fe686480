"""Text with its entities highlighted."""

from collections.abc import Iterable
from typing import NamedTuple, TypedDict

from markupsafe import Markup

from xner_torch.drawing.markup import direction, render


class Entity(TypedDict):
    """A name in a text: `text[start:end] == word`. The score is the probability of this very span and type."""

    entity_group: str
    word: str
    start: int
    end: int
    score: float


class Entities(list[Entity]):
    """A list that a notebook shows in its text."""

    def __init__(self, entities: Iterable[Entity] = (), text: str = "") -> None:
        super().__init__(entities)
        self._text = text

    def _repr_html_(self) -> str | None:
        if any(self._text[each["start"] : each["end"]] != each["word"] for each in self):
            return None  # the list has been edited, or extended with another text's
        return highlighted(self._text, [Mark(e["start"], e["end"], e["entity_group"], e["score"]) for e in self])


class Mark(NamedTuple):
    """An entity over text[start:end]."""

    start: int
    end: int
    type: str
    score: float | None = None
    faint: bool = False
    """It is not what the reader should look at."""


def highlighted(text: str, marks: Iterable[Mark]) -> Markup:
    """HTML that needs no style sheet."""
    pieces: list[tuple[str, Mark | None]] = []
    done = 0
    for mark in sorted(marks, key=lambda mark: mark.start):
        pieces += (text[done : mark.start], None), (text[max(done, mark.start) : mark.end], mark)
        done = max(done, mark.end)
    return render("text.html", pieces=[*pieces, (text[done:], None)], direction=direction(text))
