"""What all drawings share: templates that escape their text, colours, and the direction of writing."""

import functools
import zlib
from collections import Counter
from typing import Any, TypeVar
from unicodedata import bidirectional

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

T = TypeVar("T")
GREY = "#7b848f"
USUAL = {"O": GREY, "PER": "#d9650d", "ORG": "#3b82e6", "LOC": "#15996b", "MISC": "#a862dd"}
OTHERS = ("#d6518f", "#0f97ad", "#a8850a", "#7679ee", "#6a9618", "#de5555", "#a9774f", "#5b8aa6")
"""All are of middle lightness, so that they show on a white page and on a black one."""
MOST_DRAWN = 50


class Drawings(list[T]):
    """A list that a notebook shows by drawing its items."""

    def _repr_html_(self) -> str | None:
        if not self or not all(hasattr(item, "_repr_html_") for item in self[:MOST_DRAWN]):
            return None
        more = f"<p>… and {len(self) - MOST_DRAWN:,} more</p>" if len(self) > MOST_DRAWN else ""
        return "".join(item._repr_html_() for item in self[:MOST_DRAWN]) + more  # type: ignore[attr-defined]


def colour(name: str) -> str:
    """The same for a type wherever it is drawn."""
    return USUAL.get(name) or OTHERS[zlib.crc32(name.encode(errors="replace")) % len(OTHERS)]


def direction(text: str) -> str:
    """That of most letters. A browser would go by the first, which may be of a name in Latin script."""
    kinds = Counter(map(bidirectional, text))
    return "rtl" if kinds["R"] + kinds["AL"] > kinds["L"] else "ltr"


def render(template: str, **values: Any) -> Markup:
    """A file of the folder templates, filled in."""
    return Markup(_environment().get_template(template).render(values).encode(errors="replace").decode())


@functools.cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(colour=colour, percent=lambda share: f"{100 * share:.1f}", number="{:,}".format)
    return environment
