"""Sentences, and a corpus of them with the record of how it was read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, overload

from xner_torch.data.partial import members
from xner_torch.data.tags import split_tag

SELECT, ESTIMATE = "xner select", "xner estimate"
"""The values of `Sentence.drawn_by`. The first are for training only, and the second for scoring only."""


@dataclass(slots=True)
class Sentence:
    """Tokens, and what is known of them.

    tags: BIO after reading, or plain tags such as parts of speech; None for text without tags.
    columns: other values, one a token, such as "pos".
    text, offsets: where the file gives them, `text[start:end]` is the token for each pair of offsets.
    line: where the sentence starts in its file, from 1; the row, in a file that has no lines.
    token_lines: the line of each token, where each has its own.
    confidence: for projected tags, how far to trust them, from 0 to 1.
    drawn_by: the command that offered it for labelling, "xner select" or "xner estimate", if its file says so.
    """

    tokens: list[str]
    tags: list[str] | None = None
    columns: dict[str, list[str]] = field(default_factory=dict)
    text: str | None = None
    offsets: list[tuple[int, int]] | None = None
    line: int = field(default=0, compare=False)
    token_lines: Sequence[int] | None = field(default=None, compare=False, repr=False)
    confidence: float | None = field(default=None, compare=False, repr=False)
    drawn_by: str | None = field(default=None, compare=False, repr=False)

    def line_of(self, token: int) -> int:
        return self.token_lines[token] if self.token_lines else self.line


class Repair(NamedTuple):
    """One place where a file was not taken at its word. `kind` is a key of `RULES`, which says what was done."""

    line: int
    kind: str
    detail: str = ""

    def __str__(self) -> str:
        return f"line {self.line}: {RULES[self.kind]}" + (f" ({self.detail})" if self.detail else "")


RULES = {
    "broken_sequence": "broken tag sequence, read as conlleval reads it",
    "malformed_tag": "malformed tag, repaired",
    "type_spelling": "type in another letter case, merged with the usual spelling",
    "missing_tag": "token without a tag, read as O",
    "missing_token": "row or entry without a token, skipped",
    "uneven_row": "row with more or fewer columns than the others",
    "title": "line above the data, skipped",
    "markup": "line of markup without a tag, read as a sentence break",
    "long_sentence": "no sentence breaks, so the text was cut at full stops",
    "cut_token": "entity that cuts a token, widened to the whole token",
    "split_token": "entity that cuts a token, which was split there",
    "unclosed": "markup that is not closed or not opened, ignored",
    "overlap": "entity that overlaps a longer or earlier one, left out",
    "discontinuous": "entity with gaps, read as one entity a piece",
    "empty_span": "entity without a token or a type, left out",
    "offset_unit": "offsets that do not count characters, converted",
    "text_mismatch": "entity whose quoted text is not at its offsets, read by the offsets",
    "skipped_record": "record that no person submitted or accepted, left out",
    "unchecked": "sentence whose suggestions are not marked as checked, left out",
    "several_annotations": "task with several annotations, read by the ground truth or else the last",
}


@dataclass(repr=False)
class Corpus(Sequence[Sentence]):
    """Tagged sentences.

    plain: the tags mark no spans, as with parts of speech.
    partial: a tag may be "?" for unknown, or a set such as "B-ORG|B-PER".
    detected: the format, encoding, columns and scheme, named as their flags are.
    used: the reading options that apply to the file.
    """

    sentences: Sequence[Sentence]
    name: str = field(default="corpus", compare=False)
    plain: bool = False
    detected: dict[str, Any] = field(default_factory=dict, compare=False)
    repairs: list[Repair] = field(default_factory=list, compare=False)
    partial: bool = False
    used: set[str] = field(default_factory=set, compare=False)

    @property
    def types(self) -> list[str]:
        """The types that occur, sorted. The corpus says nothing about any other type."""
        tags = set(chain.from_iterable(map(members, self.labels))) if self.partial else self.labels
        return sorted(tags if self.plain else {split_tag(tag)[1] for tag in tags} - {""})

    @property
    def labels(self) -> set[str]:
        """The tags that occur, as they are written."""
        return set(chain.from_iterable(sentence.tags or () for sentence in self.sentences))

    @overload
    def __getitem__(self, index: int) -> Sentence: ...
    @overload
    def __getitem__(self, index: slice) -> list[Sentence]: ...
    def __getitem__(self, index: int | slice) -> Sentence | list[Sentence]:
        return list(self.sentences[index]) if isinstance(index, slice) else self.sentences[index]

    def __iter__(self) -> Iterator[Sentence]:
        return iter(self.sentences)

    def __len__(self) -> int:
        return len(self.sentences)

    def __repr__(self) -> str:
        return f"Corpus({self.name!r}, {len(self)} sentences, types={self.types})"
