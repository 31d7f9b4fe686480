"""What `xner train` does with a translator."""

from dataclasses import dataclass
from typing import Literal

Detail = Literal["all", "flags"]


@dataclass(frozen=True)
class TranslationOptions:
    """Machine translation. A translator gives feature columns, unless it is given a file to make a bitext of."""

    translator: str | None = None
    """The hub name or folder of a translation model; the folder of a trained aligner, for a word-for-word gloss; or a
    file of ready translations."""
    translation_features: Detail = "all"
    """flags: one for each of the teacher's types, as in Dandapat and Way. all: also its probabilities, the projected
    tag, the link's confidence and the linked word."""
    translate_text: str | None = None
    """Raw text in the target language. With its translation it becomes the bitext."""
    translate_labels: str | None = None
    """Labelled text in the source language. With its translation it becomes the bitext, and its labels the teacher."""

    @property
    def makes_bitext(self) -> bool:
        return bool(self.translate_text or self.translate_labels)

    @property
    def gives_features(self) -> bool:
        return bool(self.translator) and not self.makes_bitext
