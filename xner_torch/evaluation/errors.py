"""What a tagger gets wrong, and where there is no gold, what it finds and doubts."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from markupsafe import Markup

from xner_torch.data.corpus import Sentence
from xner_torch.data.standoff import text_and_offsets
from xner_torch.data.tags import Span
from xner_torch.drawing.text import Mark, highlighted

MOST_SENTENCES, MOST_NAMES = 20, 8
MOST_WORDS, CONTEXT = 100, 15


class Error(NamedTuple):
    """A gold entity that was not found as it is, or a predicted one where the gold has none."""

    span: Span
    gold: str | None
    predicted: str | None
    edges: bool = False
    """Something was predicted there, but over other words."""

    @property
    def kind(self) -> str:
        if self.edges:
            return "with wrong edges"
        return "spurious" if not self.gold else "of the wrong type" if self.predicted else "missed"


class Example(NamedTuple):
    """A sentence, drawn in one or more labelled ways."""

    line: int
    remark: str
    views: list[tuple[str, Markup]]


@dataclass
class Tagged:
    """A sentence with its predicted entities, each with its probability if that is known, and its gold ones."""

    sentence: Sentence
    predicted: Mapping[Span, float | None]
    gold: Collection[Span] = ()

    @cached_property
    def errors(self) -> list[Error]:
        """In the order of the words."""
        found = {span[:2]: span.type for span in self.predicted}
        in_found, in_gold = ({n for s in spans for n in range(s.start, s.end)} for spans in (self.predicted, self.gold))
        errors = [Error(s, None, s.type) for s in self.predicted if in_gold.isdisjoint(range(s.start, s.end))]
        for span in self.gold:
            if (guess := found.get(span[:2])) != span.type:
                touched = not in_found.isdisjoint(range(span.start, span.end))
                errors.append(Error(span, span.type, guess, touched and not guess))
        return sorted(errors, key=lambda error: error.span)

    def words(self, span: Span) -> str:
        text, offsets = text_and_offsets(self.sentence)
        return text[offsets[span.start][0] : offsets[span.end - 1][1]]

    def drawn(self, spans: Mapping[Span, float | None], faint: Collection[Span], focus: Span) -> Markup:
        """Of a very long sentence, only the part from shortly before `focus`."""
        _, offsets = text_and_offsets(self.sentence)
        first = max(0, min(focus.start - CONTEXT, len(offsets) - MOST_WORDS))
        last = min(first + MOST_WORDS, len(offsets))
        before, after = "… " * (first > 0), " …" * (last < len(offsets))
        shift, marks = len(before) - offsets[first][0], []
        for span, score in spans.items():
            if (start := max(span.start, first)) < (end := min(span.end, last)):
                marks.append(
                    Mark(offsets[start][0] + shift, offsets[end - 1][1] + shift, span.type, score, span in faint)
                )
        return highlighted(before + self.words(Span(first, last, "")) + after, marks)


def analysis(tagged: Sequence[Tagged]) -> dict[str, Any]:
    """The confusions, the errors that recur and the worst sentences.

    The matrix has a row for each gold type and one for no entity, over each predicted type, wrong edges and missed.
    """
    types = sorted({span.type for each in tagged for span in (*each.gold, *each.predicted)})
    wrong = Counter(error[1:] for each in tagged for error in each.errors)
    cells = wrong + Counter((s.type, s.type, False) for each in tagged for s in each.gold if s in each.predicted)
    columns = [*((name, False) for name in types), (None, True), (None, False)]
    repeated = Counter((each.words(error.span), *error[1:]) for each in tagged for error in each.errors)
    faulty = [each for each in tagged if each.errors]
    faulty.sort(key=lambda each: (-len(each.errors), len(each.sentence.tokens)))
    return {
        "types": types,
        "matrix": [(name, [cells[(name, *column)] for column in columns]) for name in (*types, None)],
        "largest": max(wrong.values(), default=1),
        "repeated": [item for item in repeated.most_common(MOST_NAMES) if item[1] > 1],
        "sentences": len(faulty),
        "worst": [_against_gold(each) for each in _distinct(faulty, MOST_SENTENCES)],
    }


def _against_gold(each: Tagged) -> Example:
    right, focus = set(each.gold) & set(each.predicted), each.errors[0].span
    remark = ", ".join(f"{n} {kind}" for kind, n in Counter(error.kind for error in each.errors).most_common())
    views = ("Gold", dict.fromkeys(each.gold)), ("Predicted", each.predicted)
    return Example(each.sentence.line, remark, [(name, each.drawn(spans, right, focus)) for name, spans in views])


def findings(tagged: Sequence[Tagged], types: Collection[str]) -> list[dict[str, Any]]:
    """For each of these types and any other that was found: how many, and the most frequent names."""
    found = [(span.type, each.words(span)) for each in tagged for span in each.predicted]
    rows = []
    for name in sorted({*types, *(kind for kind, _ in found)}):
        names = Counter(words for kind, words in found if kind == name)
        share = names.total() / max(len(found), 1)
        rows.append({"type": name, "entities": names.total(), "share": share, "names": names.most_common(MOST_NAMES)})
    return rows


def samples(tagged: Sequence[Tagged]) -> dict[str, list[Example]]:
    """By heading: sentences from all over the text, and those with the least likely entities."""
    having, most = [each for each in tagged if each.predicted], MOST_SENTENCES // 2

    def doubted(each: Tagged) -> Span:
        return min(each.predicted, key=lambda span: each.predicted[span] or 0)

    def example(each: Tagged, faint: Collection[Span]) -> Example:
        return Example(each.sentence.line, "", [("", each.drawn(each.predicted, faint, doubted(each)))])

    scored = [each for each in having if None not in each.predicted.values()]
    scored.sort(key=lambda each: each.predicted[doubted(each)] or 0)
    return {
        "From all over the text": [example(each, ()) for each in _distinct(having[:: len(having) // most or 1], most)],
        "The least sure": [example(each, set(each.predicted) - {doubted(each)}) for each in _distinct(scored, most)],
    }


def _distinct(tagged: Sequence[Tagged], most: int) -> Iterator[Tagged]:
    seen: set[tuple[str, ...]] = set()
    for each in tagged:
        if len(seen) < most and (words := tuple(each.sentence.tokens)) not in seen:
            seen.add(words)
            yield each
