"""A record a sentence or a text: what JSON, Parquet and some tables hold, with tags or with character spans."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names
from xner_torch.data.formats.layout import MAX_WIDTH, holds_tags, is_tag, split_list
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, flat_tags, in_characters, located, sentences_of
from xner_torch.data.tokenize import is_tokenized, split_on_spaces
from xner_torch.data.tokenize.offsets import Offsets

Record = dict[str, Any]

TOKEN_OFFSETS = "token_offsets"
"""The field in which our exports keep their tokens, and which annotation tools hand back."""

_SAMPLE = 200
_STARTS = (
    *("start", "startoffset", "begin", "startchar", "charstart", "beginoffset"),
    *("startidx", "startindex", "startpos", "startposition"),
)
_ENDS = ("end", "endoffset", "stop", "endchar", "charend", "endidx", "endindex", "endpos", "endposition")
_TYPES = ("label", "labels", "type", "entitygroup", "entitytype", "tag", "category", "labelname", "entity")
_TOOL_FIELDS = frozenset({"annotation_id", "Comments", "answer"})  # Label Studio, doccano and Prodigy
_QUOTES = ("text", "word", "mention", "surface")


def read(source: Source, records: Iterable[tuple[int, Record]]) -> Iterator[Sentence]:
    records = iter(records)
    sample = list(islice(records, _SAMPLE))
    if not sample:
        return
    # Label Studio's JSON-MIN leaves the field out of a record that has no entity.
    wanted = {*names.TAGS, *names.SPANS, names.key_of(str(source.options.tag_column))}
    if source.wants_tags and not any(field(record, wanted) is not None for _, record in sample):
        for line, record in islice(records, 100 * _SAMPLE):
            sample.append((line, record))
            if field(record, wanted) is not None:
                break
    fields = _Fields(source, [record for _, record in sample], sample[0][0])
    for line, record in chain(sample, records):
        if record.get("answer") in ("reject", "ignore"):  # Prodigy
            source.repair(line, "skipped_record", record["answer"])
        else:
            yield from fields.sentences(line, record)


def field(record: Record, wanted: Iterable[str]) -> Any:
    """The first of the wanted fields that has a value, whatever the case and punctuation of its name."""
    keys = {names.key_of(key): value for key, value in record.items() if value is not None}
    return next((keys[name] for name in wanted if name in keys), None)


def _is_scalar(value: Any) -> bool:
    return isinstance(value, str | int | float)


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and all(item is None or _is_scalar(item) for item in value)


class _Sample:
    """The first records, by field. `lists` and `strings` are the fields in which some record has such a value."""

    def __init__(self, records: list[Record]) -> None:
        self.values: dict[str, list[Any]] = {}
        for record in records:
            for key, value in record.items():
                self.values.setdefault(key, []).extend([] if value in (None, "") else [value])
        self.keys = list(self.values)
        strings = {key for record in records for key, value in record.items() if isinstance(value, str)}
        self.strings = [key for key in self.keys if key in strings]
        self.lists = [key for key in self.keys if any(isinstance(value, list) for value in self.values[key])]

    def items(self, key: str) -> list[str]:
        """What the field's first values hold, as lists or between spaces."""
        split = (split_list(value) if isinstance(value, str) else value for value in self.values[key][:50])
        return [str(item) for value in split if _is_flat(value) for item in value]

    def holds_spans(self, key: str) -> bool:
        return any(isinstance(value, dict | list) and not _is_flat(value) for value in self.values[key])


def _named(wanted: Sequence[str], keys: list[str]) -> list[str]:
    return [keys[n] for n in names.find(wanted, keys)]


class _Fields:
    """Which fields hold the tokens or the text, and which the tags or the spans."""

    def __init__(self, source: Source, records: list[Record], line: int) -> None:
        self.source, sample = source, _Sample(records)
        keys, values, lists, strings = sample.keys, sample.values, sample.lists, sample.strings
        if len(keys) > MAX_WIDTH:
            raise source.error(
                line, f"records with over {MAX_WIDTH} fields. Give a list of objects with tokens or text."
            )

        def given(option: str) -> list[str]:
            return [] if (n := names.chosen(source, option, keys)) is None else [keys[n]]

        words, labels = given("token_column"), given("tag_column")
        if source.gold is not None:
            labels = [key for key in _named(names.PREDICTED, keys) if values[key]][:1] or labels
        tagged = [key for key in keys if key not in words and holds_tags(sample.items(key))]
        others = [key for key in lists if key not in tagged + labels and all(map(_is_flat, values[key]))]
        tokens = [key for key in words if key in lists] if words else _named((*names.TOKENS, *names.TEXT), lists)
        texts = [key for key in words if key in strings] or _named((*names.TEXT, *names.TOKENS, "data"), strings)
        tagged = [key for key in tagged if key not in tokens[:1] + texts[:1]]
        standoff = [key for key in keys if key not in (*tokens[:1], "tokens") and _has_offsets(values[key])]
        if not tokens and not texts and (tagged or standoff or _named(names.TAGS + names.SPANS, keys)):
            unnamed = [key for key in strings if key not in tagged + labels and names.key_of(key) != "id"]
            tokens = [key for key in others if any(re.search(r"[^\W\d]", item) for item in sample.items(key))][:1]
            texts = sorted(unnamed, key=lambda key: _wordiness(values[key]), reverse=True)[:1]
        if not tokens and not texts:
            listed = shorten(", ".join(keys), 200) or "none"
            raise source.error(line, f"no field of tokens or text. Name it with --token-column (fields: {listed}).")
        self.tokens: str | None = next(iter(tokens), None)
        self.text: str | None = next(iter(texts), None)

        self.labels, self.has_spans = self._choose_labels(sample, labels, tagged, standoff)
        if self.labels and self.text and self.has_spans and not words:
            self.text = _quoted_field(records, self.labels, [self.text, *strings])
        self.features = {
            name: key
            for name, spellings in names.FEATURES.items()
            for key in _named(spellings, [key for key in lists if key != self.labels])[:1]
        }
        self.tokenized = is_tokenized(str(text)[:5000] for text in values[self.text]) if self.text else False
        source.detected["token_column"] = self.tokens or self.text
        if self.labels is not None:
            source.detected["tag_column"] = self.labels

    def _choose_labels(
        self, sample: _Sample, given: list[str], tagged: list[str], standoff: list[str]
    ) -> tuple[str | None, bool]:
        """The field, and whether it has spans. The values of `tagged` look like tags, and of `standoff` like spans."""
        source, values, lists = self.source, sample.values, sample.lists
        rest = [key for key in sample.keys if key not in (self.tokens, self.text)]
        sequences = [
            key
            for key in rest
            if sample.items(key) and not sample.holds_spans(key) and (key in lists or " " in str(values[key]))
        ]
        numbered = [key for key in sequences if self.tokens or all(item.isdigit() for item in sample.items(key))]
        spans = list(filter(sample.holds_spans, _named(names.SPANS, rest))) or [key for key in standoff if key in rest]
        empty = [key for key in _named(names.SPANS, rest) if not any(values[key]) and (key in lists or self.text)]
        chunks = _named(names.FEATURES["chunk"], tagged)
        found = (
            _named(names.TAGS, tagged) or [key for key in tagged if key not in chunks] or _named(names.TAGS, numbered)
        )
        if found and not given and source.wants_tags:
            # An annotation tool hands back the tags that it was given, beside the spans that a person has corrected.
            if "tool" in source.detected or not _TOOL_FIELDS.isdisjoint(sample.keys):
                found = spans or empty or found
            elif rivals := [key for key in spans if key in standoff]:
                source.warn(f"{found[0]} and {rivals[0]} both hold entities. Read the first; choose with --tag-column.")
        found = given or found or spans or chunks or empty or _named(names.FEATURES["pos"], numbered)
        return (found[0], sample.holds_spans(found[0]) or found[0] in empty) if found else (None, False)

    def sentences(self, line: int, record: Record) -> Iterator[Sentence]:
        source = self.source
        text, items = record.get(self.text or ""), record.get(self.tokens or "")
        labels = None if self.labels is None else record.get(self.labels)
        if items is None and text is None:
            if (self.tokens or self.text) in record and not labels:
                source.repair(line, "missing_token")
                return
            raise source.error(line, f"the field {self.tokens or self.text} is missing. Add it, or remove the record.")
        text = None if text is None else str(text)
        if text is not None and isinstance(items, list) and items and isinstance(items[0], dict):
            items = [_with_text(item, text) for item in items]
        if labels is None and self.labels is None and source.wants_tags:
            late = [key for key in record if names.key_of(key) in names.SPANS and _has_offsets([record[key]])]
            if late:
                raise source.error(line, f"the first record with {late[0]}. Move it to the top of the file.")
        if not self.has_spans and self.labels is not None and items is None:
            items = text
        if items is None and text is not None:
            kept = _kept_offsets(record, text)
            mentions = self._mentions(line, text, labels, kept) if self.has_spans else None
            yield from sentences_of(source, text, mentions, line, self.tokenized, kept)
            return

        tokens, inline = self._tokens(line, items, labels)
        offsets = None if text is None else _kept_offsets(record, text, items) or located(tokens, text)
        if self.has_spans and text is not None and not _counts_tokens(labels, tokens, text):
            mentions = self._mentions(line, text, labels, offsets)
            offsets = [(start, end) for start, end in offsets if text[start:end].strip(" \t\r\n")] if offsets else None
            yield from sentences_of(source, text, mentions, line, self.tokenized, offsets)
            return
        tags = (
            self._token_spans(line, labels, len(tokens))
            if self.has_spans
            else self._tags(line, labels, tokens) or inline
        )
        sentence = Sentence(tokens, tags, line=line)
        if offsets and text is not None and [text[start:end] for start, end in offsets] == tokens:
            sentence.text, sentence.offsets = text, offsets
        for name, key in self.features.items():
            if _is_flat(column := record.get(key, [])) and len(column) == len(tokens):
                sentence.columns[name] = list(map(str, column))
        if "" in tokens:
            source.repair(line, "missing_token")
            sentence = _without_empty_tokens(sentence)
        if sentence.tokens:
            yield sentence

    def _tokens(self, line: int, items: Any, labels: Any) -> tuple[list[str], list[str] | None]:
        """The tokens, and their tags if each token is an object or a pair that holds its own."""
        if isinstance(items, str):
            tokens = split_on_spaces(items)
            by_character = isinstance(labels, list) and len(tokens) != len(labels) == len(items)
            return list(items) if by_character else tokens, None
        if _is_flat(items):
            return ["" if item is None else str(item) for item in items], None
        if isinstance(items, list) and all(isinstance(item, dict) for item in items):
            words = [field(item, ("text", *names.TOKENS)) for item in items]
            tags = [field(item, names.TAGS) for item in items]
            if all(map(_is_scalar, words)):
                return list(map(str, words)), list(map(str, tags)) if all(map(_is_scalar, tags)) else None
        if isinstance(items, list) and all(
            _is_flat(item) and len(item) > 1 and is_tag(str(item[-1])) for item in items
        ):
            return [str(item[0]) for item in items], [item[-1] for item in items]
        raise self.source.error(line, f"{self.tokens} is not a list of tokens. Name another with --token-column.")

    def _tags(self, line: int, labels: Any, tokens: list[str]) -> list[str] | None:
        if self.labels is None or not self.source.wants_tags:
            return None
        tags = split_list(labels) if isinstance(labels, str) else [labels] if _is_scalar(labels) else labels or []
        if not _is_flat(tags):
            raise self.source.error(line, f"{self.labels} is not a list of tags. Name another with --tag-column.")
        if len(tags) != len(tokens):
            raise self.source.error(
                line, f"{len(tokens)} tokens, but {len(tags)} tags in {self.labels}. Give each token one tag."
            )
        return ["" if tag is None else str(tag) for tag in tags]

    def _token_spans(self, line: int, labels: Any, length: int) -> list[str]:
        mentions = []
        for item in _span_items(labels):
            if not isinstance(item, dict):
                raise self.source.error(
                    line, "spans over tokens, whose ends may or may not be included. Add the text, or give tags."
                )
            if type(item.get("token_start")) is int and type(item.get("token_end")) is int:  # Prodigy includes the end
                item = item | {"start": item["token_start"], "end": item["token_end"] + 1}
            mentions.append(mention := self._mention(line, item))
            if not 0 <= mention.start < mention.end <= length:
                raise self.source.error(line, f"{shorten(item)} lies outside the {length} tokens. Add the text.")
        return flat_tags(self.source, mentions, length)

    def _mentions(self, line: int, text: str, labels: Any, tokens: Offsets | None) -> list[Mention]:
        items = [_type_first(item, text) for item in _span_items(labels)]
        in_bytes = any(isinstance(item, dict) and "start_byte" in item for item in items)
        mentions = [self._mention(line, item) for item in items]
        starts, ends = {start for start, _ in tokens or ()}, {end for _, end in tokens or ()}
        if not in_bytes and all(mention.start in starts and mention.end in ends for mention in mentions):
            return mentions
        return in_characters(self.source, text, mentions, "UTF-8 bytes" if in_bytes else None)

    def _mention(self, line: int, item: Any) -> Mention:
        start = end = kind = quoted = None
        if isinstance(item, dict):
            if isinstance(points := item.get("points"), list) and len(points) == 1 and isinstance(points[0], dict):
                item = item | points[0]  # Dataturks
            start, end = field(item, (*_STARTS, "startbyte")), field(item, (*_ENDS, "limitbyte", "endbyte"))
            kind, quoted = field(item, _TYPES), field(item, _QUOTES)
            pair = field(item, ("span", "offsets", "offset"))
            if start is None and isinstance(pair, list) and len(pair) == 2:
                start, end = pair
            if end is None and _is_pair(extent := [field(item, (*_STARTS, "offset")), field(item, ("length",))]):
                start, end = extent[0], sum(extent)
            if isinstance(kind, list):
                for extra in kind[1:]:
                    self.source.repair(line, "overlap", extra)
                kind = kind[0] if kind else ""
        elif isinstance(item, list) and len(item) >= 3:
            start, end, kind = item[:3] if not isinstance(item[0], str) or item[0].isdigit() else (*item[1:3], item[0])
        if not _is_scalar(kind) or not all(re.fullmatch(r"-?[0-9]{1,12}(\.0)?", str(edge)) for edge in (start, end)):
            raise self.source.error(
                line, f"{shorten(item)} in {self.labels} lacks a start, an end or a label. Check --tag-column."
            )
        if isinstance(kind, int) and self.source.wants_tags:
            if not 0 <= kind < len(self.source.tag_names):
                raise self.source.error(line, f"the label {kind} is an integer. Name all, from 0, with --tag-names.")
            kind = self.source.tag_names[kind]
        first, stop = int(float(str(start))), int(float(str(end)))
        return Mention(first, stop, " ".join(str(kind).split()), line, quoted if isinstance(quoted, str) else None)


def _type_first(span: Any, text: str) -> Any:
    """Of ["PER", 0, 3, "Ana"] and ["Ana", 0, 3, "PER"], only the text tells which string is the type."""
    if isinstance(span, list) and len(span) > 3 and _is_pair(span[1:3]) and span[0] == text[slice(*span[1:3])]:
        return [span[3], *span[1:3]]
    return span


def _wordiness(values: list[Any]) -> tuple[int, int]:
    """Text has more letters than ids and dates have, and more spaces than addresses."""
    text = "".join(str(value)[:1000] for value in values)
    return text.count(" "), sum(map(str.isalpha, text))


def _quoted_field(sample: list[Record], labels: str, keys: list[str]) -> str:
    """Of several fields of text, the first in which the most spans find the words that they quote."""
    fits = dict.fromkeys(keys, 0)
    for record in sample[:_SAMPLE] if len(fits) > 1 else ():
        for item in _span_items(record.get(labels))[:20]:
            if isinstance(item, dict) and _is_pair(edges := [field(item, _STARTS), field(item, _ENDS)]):
                quoted = field(item, _QUOTES)
                for key in fits:
                    fits[key] += str(record.get(key))[slice(*edges)] == quoted
    return max(fits, key=fits.__getitem__)


def _with_text(token: Any, text: str) -> Any:
    """spaCy gives a token as offsets alone."""
    if isinstance(token, dict) and "text" not in token and _is_pair(edges := [token.get("start"), token.get("end")]):
        return token if field(token, names.TOKENS) else token | {"text": text[slice(*edges)]}
    return token


def _span_items(labels: Any) -> list[Any]:
    """Spans as a list, from a list, from spaCy's {"entities": [...]} or from Arrow's lists of starts and ends."""
    if isinstance(labels, dict):
        if isinstance(inner := field(labels, names.SPANS[:3]), list):
            return inner
        if all(isinstance(column, list) for column in labels.values()) and field(labels, _STARTS) is not None:
            return [dict(zip(labels, row, strict=False)) for row in zip(*labels.values(), strict=False)]
    return labels if isinstance(labels, list) else [labels] if labels else []


def _has_offsets(values: list[Any]) -> bool:
    items = [item for value in values for item in _span_items(value)]
    return bool(items) and all(
        (field(item, _STARTS) is not None and field(item, _TYPES) is not None)
        if isinstance(item, dict)
        else isinstance(item, list) and list(map(type, item)) == [int, int, str]
        for item in items
    )


def _counts_tokens(labels: Any, tokens: list[str], text: str) -> bool:
    """Whether spans beside both text and tokens count the tokens: all fit them, and not all fit the text's words."""
    items = _span_items(labels)
    if not items or not all(isinstance(item, dict) and "token_start" not in item for item in items):
        return False
    edges = [(item.get("start"), item.get("end")) for item in items]
    if not all(type(start) is int and type(end) is int and 0 <= start < end <= len(tokens) for start, end in edges):
        return False
    starts, ends = zip(*(located(tokens, text) or [(-1, -1)]), strict=True)
    return not any(start in starts and end in ends for start, end in edges)


def _kept_offsets(record: Record, text: str, items: Any = None) -> Offsets | None:
    """The tokens' offsets, if the record has them and they fit its text."""
    pairs = record.get(TOKEN_OFFSETS)
    if isinstance(items, list) and items and all(isinstance(item, dict) for item in items):
        pairs = [[item.get("start"), item.get("end")] for item in items]
        if any(
            text[slice(*pair)] != item.get("text") for pair, item in zip(pairs, items, strict=True) if _is_pair(pair)
        ):
            return None
    if not isinstance(pairs, list) or not pairs or not all(map(_is_pair, pairs)):
        return None
    position = 0
    for start, end in pairs:
        if not position <= start < end <= len(text) or text[position:start].strip():
            return None
        position = end
    return None if text[position:].strip() else [(start, end) for start, end in pairs]


def _is_pair(pair: Any) -> bool:
    return isinstance(pair, list) and list(map(type, pair)) == [int, int]


def _without_empty_tokens(sentence: Sentence) -> Sentence:
    def kept(values: list[str]) -> list[str]:
        return [value for value, token in zip(values, sentence.tokens, strict=True) if token]

    columns = {name: kept(values) for name, values in sentence.columns.items()}
    return Sentence(kept(sentence.tokens), sentence.tags and kept(sentence.tags), columns, line=sentence.line)
