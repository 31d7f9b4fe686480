"""Between tags and entities that are given apart from the text, as offsets that may overlap or cut a token."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import regex

from xner_torch.data.corpus import Sentence
from xner_torch.data.source import Source, shorten
from xner_torch.data.tags import is_bio, spans_of, tags_of
from xner_torch.data.tokenize import split_sentences, tokenize
from xner_torch.data.tokenize.offsets import Offsets
from xner_torch.errors import InputError

_ENOUGH = 1000  # spans, after which a file is judged without waiting for its end
_TWO_LETTERS = regex.compile(r"[\p{L}\p{M}\p{N}]{2}")
_BETWEEN_SPACES = re.compile(r"[^ \t]+")
_UNSPACED = re.compile(r"[\u0e00-\u0fff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\U00020000-\U0003ffff]")
_JOINT = re.compile(r"[\s!-/:-@\[-`{-~\u00a1-\u00bf\u2010-\u205e\u0964\u0965\u060c\u061f\u1361-\u1368\u3000-\u303f]")
_WIDTHS: dict[str, Callable[[str], int]] = {
    "UTF-16 units": lambda character: 1 + (character > "\uffff"),
    "UTF-8 bytes": lambda character: len(character.encode()),
    "CRLF as one character": lambda character: character != "\r",
    "LF as two characters": lambda character: 1 + (character == "\n"),
}


class Mention(NamedTuple):
    """An entity as a file states it. `quoted` is its text, if the file repeats it."""

    start: int
    end: int
    type: str
    line: int
    quoted: str | None = None


def flat_tags(source: Source, mentions: Iterable[Mention], length: int) -> list[str]:
    """BIO tags for mentions over tokens."""
    return tags_of((mention[:3] for mention in _outermost(source, mentions, length)), length)


def _outermost(source: Source, mentions: Iterable[Mention], length: int) -> list[Mention]:
    # An ignored type must not hide the entities inside it.
    kept, left_out = _disjoint((it for it in mentions if not it.type or source.type_map(it.type) is not None), length)
    for start, end, kind, line, _ in left_out:
        source.repair(line, "overlap" if start < end and kind else "empty_span", kind)
    return kept


def _disjoint(mentions: Iterable[Mention], length: int) -> tuple[list[Mention], list[Mention]]:
    """Those that stay, in order; and those that are empty or overlap a longer or earlier one."""
    taken = bytearray(length)
    kept, left_out = [], []
    for mention in sorted(mentions, key=lambda mention: (mention.start - mention.end, mention.start)):
        start, end, kind, *_ = mention
        if start >= end or not kind or taken.find(1, start, end) >= 0:
            left_out.append(mention)
        else:
            taken[start:end] = b"\1" * (end - start)
            kept.append(mention)
    return sorted(kept), left_out


def in_characters(
    source: Source, text: str, mentions: list[Mention], unit: str | None = None, tokens: Offsets | None = None
) -> list[Mention]:
    """Mentions with offsets in characters. Those that then miss their words are counted against the file.

    unit: what the file says that its offsets count. Otherwise quoted text may show another unit than characters.
    tokens: the file's own, if it has any.
    """
    declared = source.options.offsets != "auto"
    if not tokens and mentions and _UNSPACED.search(text):
        tokens = tokenize(text)
    edges = set(chain.from_iterable(tokens or ()))

    def misfits(candidates: list[Mention]) -> int:
        return sum(not _fits(text, mention) for mention in candidates)

    if unit:
        mentions = _converted(text, mentions, unit)
    elif not declared and any(it.quoted or not {it.start, it.end} <= edges for it in mentions) and misfits(mentions):
        checkable = any(mention.quoted for mention in mentions)
        units = [*_WIDTHS, "inclusive ends", "a byte-order mark"] if checkable else ["UTF-16 units"]
        unit, best = min(((unit, _converted(text, mentions, unit)) for unit in units), key=lambda it: misfits(it[1]))
        if misfits(best) < misfits(mentions):
            source.repair(mentions[0].line, "offset_unit", unit)
            mentions = best
    for start, end, kind, line, quoted in mentions:
        if not 0 <= start <= end <= len(text):
            raise source.error(line, f"{kind} at {start}-{end} lies outside its text. Correct it, or give --offsets.")
        found = shorten(text[start:end], 25)
        if quoted and _squeezed(quoted) != _squeezed(text[start:end]):
            source.repair(line, "text_mismatch", difference := f"{shorten(quoted, 25)!r} against {found!r}")
            source.misfits.append((line, difference))
        elif not quoted and not declared and any(_in_word(text, edge) for edge in {start, end} - edges):
            source.misfits.append((line, f"{kind} at {start}-{end} cuts a word ({found!r})"))
    source.spans += len(mentions)
    if source.spans > _ENOUGH:
        source.require_fitting_spans()
    return mentions


def _squeezed(text: str) -> str:
    return "".join(text.replace("\\n", " ").split())


def _in_word(text: str, edge: int) -> bool:
    return edge > 0 and bool(_TWO_LETTERS.match(text, edge - 1))


def _fits(text: str, mention: Mention) -> bool:
    start, end, _, _, quoted = mention
    if not 0 <= start <= end <= len(text):
        return False
    if quoted:
        return text[start:end] == quoted or text[start:end].split() == quoted.replace("\\n", " ").split()
    cuts = any(_in_word(text, edge) and not _UNSPACED.search(text, edge - 1, edge + 1) for edge in (start, end))
    return not cuts and text[start:end] == text[start:end].strip()


def _converted(text: str, mentions: list[Mention], unit: str) -> list[Mention]:
    if unit not in _WIDTHS:
        left, right = (0, 1) if unit == "inclusive ends" else (-1, -1)
        return [mention._replace(start=mention.start + left, end=mention.end + right) for mention in mentions]
    counts = list(accumulate(map(_WIDTHS[unit], text), initial=0))

    def position(offset: int, search: Callable[[list[int], int], int], shift: int) -> int:
        return search(counts, offset) - shift if 0 <= offset <= counts[-1] else offset + len(text) * (offset > 0)

    return [
        mention._replace(start=position(mention.start, bisect_right, 1), end=position(mention.end, bisect_left, 0))
        for mention in mentions
    ]


def sentences_of(
    source: Source,
    text: str,
    mentions: Sequence[Mention] | None,
    line: int,
    tokenized: bool = False,
    tokens: Offsets | None = None,
    count_lines: bool = False,
) -> Iterator[Sentence]:
    """The sentences of a text that starts on `line`, with tags unless `mentions` is None.

    Given `tokens`, the text is one sentence. If it is `tokenized`, it has a sentence a line and spaces between tokens.
    With `count_lines`, the text's line breaks are those of the file.
    """
    parts = list(word_offsets(text, tokenized)) if tokens is None else [tokens]
    offsets = [token for part in parts for token in part]
    trimmed = [_trimmed(text, mention) for mention in mentions or ()]
    # Ignored entities shape the tokens too, so that a file tagged without --map-types can be scored with it.
    if source.type_map.rules:
        offsets = _cut_tokens(source, text, offsets, _disjoint(trimmed, len(text))[0], ours=tokens is None)
    entities = _outermost(source, trimmed, len(text))
    if entities:
        offsets = _cut_tokens(source, text, offsets, entities, ours=tokens is None)
    starts, ends = [start for start, _ in offsets], [end for _, end in offsets]
    spans = []
    for start, end, kind, place, _ in entities:
        first, stop = bisect_right(ends, start), bisect_left(starts, end)
        if first >= stop:
            source.repair(place, "empty_span", kind)
            continue
        if starts[first] < start or ends[stop - 1] > end:
            source.repair(place, "cut_token", f"{text[start:end]} to {text[starts[first] : ends[stop - 1]]}")
        spans.append((first, stop, kind))
    tags = tags_of(spans, len(offsets))
    breaks = [bisect_left(starts, part[0][0]) for part in parts if part]
    left = 0
    for first, stop in pairwise([*(n for n in breaks if tags[n][0] != "I"), len(offsets)]):
        line += text.count("\n", left, starts[first]) if count_lines else 0
        left, right = (0, len(text)) if tokens is not None else (starts[first], ends[stop - 1])
        yield Sentence(
            [text[start:end] for start, end in offsets[first:stop]],
            None if mentions is None else tags[first:stop],
            text=text[left:right],
            offsets=[(start - left, end - left) for start, end in offsets[first:stop]],
            line=line,
        )


def word_offsets(text: str, tokenized: bool = False) -> Iterator[Offsets]:
    """Where the words of each sentence are. A `tokenized` text has a sentence a line and spaces between its words."""
    if tokenized:
        for line in re.finditer(r"[^ \t\r\n][^\r\n]*", text):
            yield [word.span() for word in _BETWEEN_SPACES.finditer(text, *line.span())]
    else:
        for first, last in split_sentences(text):
            yield [(first + start, first + end) for start, end in tokenize(text[first:last])]


def _trimmed(text: str, mention: Mention) -> Mention:
    inner = text[mention.start : mention.end]
    start = mention.start + len(inner) - len(inner.lstrip(" \t\r\n"))
    return mention._replace(start=start, end=start + len(inner.strip(" \t\r\n")))


def _cut_tokens(source: Source, text: str, offsets: Offsets, entities: list[Mention], ours: bool) -> Offsets:
    """Split a token that two entities share; and one of `ours` at punctuation or in a script without spaces."""
    starts = [start for start, _ in offsets]
    cuts: dict[int, set[int]] = {}
    for n, entity in enumerate(entities):
        for edge in entity.start, entity.end:
            token = bisect_right(starts, edge) - 1
            if token < 0 or not offsets[token][0] < edge < offsets[token][1] or edge in cuts.get(token, ()):
                continue
            start, end = offsets[token]
            before = edge == entity.start and n > 0 and entities[n - 1].end > start
            after = edge == entity.end and n + 1 < len(entities) and entities[n + 1].start < end
            around = text[edge - 1 : edge + 1]
            if before or after or (ours and (_JOINT.search(around) or _UNSPACED.search(around))):
                cuts.setdefault(token, set()).add(edge)
                source.repair(entity.line, "split_token", f"{text[max(start, edge - 20) : edge]}|{text[edge:end][:20]}")
    return [
        (left, right)
        for token, (start, end) in enumerate(offsets)
        for left, right in pairwise([start, *sorted(cuts.get(token, ())), end])
        if token not in cuts or text[left:right].strip(" ")
    ]


def located(tokens: Sequence[str], text: str) -> Offsets | None:
    """The offsets of tokens in a text that has only white space between them, or None."""
    offsets, end = [], 0
    for token in tokens:
        start = end
        while not text.startswith(token, start):
            if not text[start : start + 1].isspace():
                return None
            start += 1
        end = start + len(token)
        offsets.append((start, end))
    return offsets if not text[end:].strip() else None


def text_and_offsets(sentence: Sentence) -> tuple[str, Offsets]:
    """The sentence's own text, or else its tokens between spaces."""
    if sentence.text is not None and sentence.offsets is not None:
        return sentence.text, sentence.offsets
    starts = accumulate((len(token) + 1 for token in sentence.tokens), initial=0)
    offsets = [(start, start + len(token)) for start, token in zip(starts, sentence.tokens, strict=False)]
    return " ".join(sentence.tokens), offsets


def character_spans(sentence: Sentence, offsets: Offsets) -> list[tuple[int, int, str]]:
    if not is_bio(sentence.tags or ()):
        raise InputError("Plain tags, such as parts of speech, mark no entities. Write CoNLL, CoNLL-U or JSONL.")
    return [(offsets[start][0], offsets[end - 1][1], kind) for start, end, kind in spans_of(sentence.tags or ())]
