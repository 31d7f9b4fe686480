"""A record a sentence or a text: what JSON, Parquet and some tables hold, with tags or with spans."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import Any

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats import names, tools
from xner_torch.data.formats.layout import MAX_WIDTH, holds_tags, split_list
from xner_torch.data.formats.names import TOKEN_OFFSETS, field
from xner_torch.data.formats.spans import has_offsets, mention_of, span_items
from xner_torch.data.formats.tools import Record
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import flat_tags, in_characters, located, sentences_of
from xner_torch.data.tokenize import is_tokenized, split_on_spaces
from xner_torch.data.tokenize.offsets import Offsets

_SAMPLE = 200
_TOOL_FIELDS = frozenset({"annotation_id", "annotator", "Comments", "answer"})  # Label Studio, doccano and Prodigy
_GLINER = "tokenized_text"


@dataclass(kw_only=True)
class WholeRecord(Sentence):
    """A record that is to be tagged and given back. It has either `tokens`, or a `text` of any length."""

    fields: Record
    new_field: str
    """Where the result goes."""
    tokenized: bool


def read(source: Source, records: Iterable[tuple[int, Record]]) -> Iterator[Sentence]:
    """Sentences from records, each with its line."""
    whole = source.whole_records
    records = ((line, tools.plain_record(source, line, it) | (it if whole else {})) for line, it in records)
    if not (sample := list(islice(records, _SAMPLE))):
        return
    # Label Studio's JSON-MIN leaves the field out of a record that has no entity.
    wanted = {*names.TAGS, *names.SPANS, names.key_of(str(source.options.tag_column))}
    if source.wants_tags and not any(field(record, wanted) for _, record in sample):
        for line, record in islice(records, 100 * _SAMPLE):
            sample.append((line, record))
            if field(record, wanted):
                break
    fields = _Fields(source, [record for _, record in sample], sample[0][0])
    # An annotation tool hands back the fields that it was given, and has its own way to say what was reviewed.
    heeds_checked = source.wants_tags and "tool" not in source.detected and _TOOL_FIELDS.isdisjoint(fields.keys)
    for line, record in chain(sample, records):
        if whole:
            yield fields.whole(line, record)
        elif heeds_checked and tools.is_unchecked(record):
            source.repair(line, "unchecked")
        elif not source.wants_tags or fields.is_labelled(record):
            for sentence in fields.sentences(line, record):
                sentence.drawn_by = record.get(names.DRAWN_BY)
                yield sentence
        else:
            source.repair(line, "skipped_record")


def _is_flat(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(item, list | dict) for item in value)


def _named(wanted: Sequence[str], keys: list[str]) -> list[str]:
    return [keys[n] for n in names.find(wanted, keys)]


class _Fields:
    """Which fields hold the tokens or the text, and which the tags or the spans, by the first records."""

    def __init__(self, source: Source, records: list[Record], line: int) -> None:
        self.source = source
        self.keys = keys = list(dict.fromkeys(chain.from_iterable(records)))
        if len(keys) > MAX_WIDTH:
            raise source.error(line, f"over {MAX_WIDTH} fields. Give a list of objects with tokens or text.")
        self.values = {key: [it[key] for it in records if it.get(key) not in (None, "")] for key in keys}
        lists = [key for key in keys if any(isinstance(value, list) for value in self.values[key])]
        strings = [key for key in keys if any(isinstance(record.get(key), str) for record in records)]

        words, labels = self._given("token_column"), self._given("tag_column")
        if source.gold is not None:
            labels = [key for key in _named(names.PREDICTED, keys) if self.values[key]][:1] or labels
        tokens = [key for key in words if key in lists] if words else _named((*names.TOKENS, *names.TEXT), lists)
        texts = [key for key in words if key in strings] or _named((*names.TEXT, *names.TOKENS, "data"), strings)
        labelled = any(holds_tags(self._items(key)) or has_offsets(self.values[key]) for key in keys)
        labelled = labelled or "tool" in source.detected
        if labelled and not tokens and not texts and len(wordy := list(filter(self._holds_words, keys))) == 1:
            tokens, texts = (wordy, []) if wordy[0] in lists else ([], wordy)
        if not tokens and not texts:
            listed = shorten(", ".join(keys), 200) or "none"
            raise source.error(line, f"no field of tokens or text. Name it with --token-column (fields: {listed}).")
        self.tokens: str | None = next(iter(tokens), None)
        self.text: str | None = next(iter(texts), None)
        source.detected["token_column"] = self.tokens or self.text
        self.tokenized = is_tokenized(str(text)[:5000] for text in self.values[self.text]) if self.text else False
        if len(records) > 1 and not lists and names.key_of(self.text or "") in ("token", "word"):
            raise source.error(line, "each record is one token. Give a record for each sentence, or save it as CSV.")

        self.labels = next(iter(labels or self._find_labels(line, lists)), None) if source.wants_tags else None
        self.has_spans = False
        self._has_both = source.holds_predictions and any(self.values.get(tools.PREDICTED, ()))
        if self.labels is not None:
            source.detected["tag_column"] = self.labels
            self.has_spans = self._holds_spans(self.labels) or not any(self.values[self.labels])
        others = [key for key in lists if key != self.labels]
        self.features = {name: key for name, known in names.FEATURES.items() for key in _named(known, others)[:1]}

    def _given(self, option: str) -> list[str]:
        return [] if (n := names.chosen(self.source, option, self.keys)) is None else [self.keys[n]]

    def _items(self, key: str) -> list[str]:
        """What the field's first values hold, as lists or between spaces."""
        split = (split_list(value) if isinstance(value, str) else value for value in self.values[key][:50])
        return [str(item) for value in split if _is_flat(value) for item in value]

    def _holds_spans(self, key: str) -> bool:
        return any(isinstance(value, dict | list) and not _is_flat(value) for value in self.values[key])

    def _is_spaced(self, key: str) -> bool:
        return len(self._items(key)) > len(self.values[key][:50])

    def _holds_words(self, key: str) -> bool:
        return self._is_spaced(key) and any(map(str.isalpha, items := self._items(key))) and not holds_tags(items)

    def _find_labels(self, line: int, lists: list[str]) -> list[str]:
        """The fields that may hold a person's labels, best first."""
        source, values = self.source, self.values
        if "tool" in source.detected:
            return [tools.SUBMITTED]
        rest = [key for key in self.keys if key not in (self.tokens, self.text, "tokens")]
        guesses = [key for key in rest if names.is_prediction(key) and any(values[key])]
        rest = [key for key in rest if key not in guesses]
        tagged = [key for key in rest if holds_tags(self._items(key))]
        sequences = [key for key in rest if self._items(key) and (key in lists or self._is_spaced(key))]
        numbered = [key for key in sequences if self.tokens or all(map(str.isdigit, self._items(key)))]
        standoff = [key for key in rest if has_offsets(values[key])]
        chunks = _named(names.FEATURES["chunk"], tagged)
        tags = _named(names.TAGS, tagged)[:1] or [key for key in tagged if key not in chunks]
        tags = tags or _named(names.TAGS, numbered)[:1]
        spans = list(filter(self._holds_spans, _named(names.SPANS, rest))) or standoff
        empty = [key for key in _named(names.SPANS, rest) if not any(values[key]) and (key in lists or self.text)]
        if not _TOOL_FIELDS.isdisjoint(self.keys) and (spans or empty):
            return spans or empty  # A tool hands back the tags that it was given, beside a person's corrections.
        if len(rivals := tags + [key for key in spans if key in standoff]) > 1:
            raise source.error(line, f"{' and '.join(rivals)} hold entities. Choose one with --tag-column.")
        if guesses and not tags + spans:
            raise source.error(line, f"only a model's guesses. To use them, give --tag-column {guesses[0]}.")
        return tags or spans or chunks or empty or _named(names.FEATURES["pos"], numbered)

    def is_labelled(self, record: Record) -> bool:
        """False for a record of an annotation tool that says nothing about its entities."""
        if "tool" in self.source.detected:
            needed = [tools.SUBMITTED, tools.PREDICTED] if self._has_both else [self.labels or ""]
            return all(record.get(key) is not None for key in needed)
        return self.source.gold is not None or not tools.is_unreviewed(record, self.keys)

    @cached_property
    def _new_field(self) -> str:
        """Beside a record's own labels, entities go under a name that says that they are a model's."""
        others = [key for key in self.keys if key != self.text]
        labelled = any(has_offsets(self.values[key]) or holds_tags(self._items(key)) for key in others)
        return names.PREDICTION if self.tokens or labelled or "entities" in self.keys else "entities"

    def whole(self, line: int, record: Record) -> WholeRecord:
        key, new = self.tokens or self.text or "", self._new_field
        if key not in record:
            raise self.source.error(line, f"the field {key} is missing. Add it, or remove the record.")
        if new in record:
            raise self.source.error(line, f"the record has a field {new}, which the result would replace. Rename it.")
        whole = WholeRecord([], line=line, fields=record, new_field=new, tokenized=self.tokenized)
        if not self.tokens:
            whole.text = "" if record[key] is None else str(record[key])
        elif record[key]:  # An empty token is kept, so that the tags stay in step with the tokens.
            tokens, _ = self._tokens(line, record[key], None, str(record.get(self.text or "")))
            sentence = next(self.sentences(line, record | {key: [token or "_" for token in tokens]}), whole)
            whole.tokens, whole.columns = sentence.tokens, sentence.columns
        return whole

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
        if self.labels is None and source.wants_tags and has_offsets([field(record, names.SPANS)]):
            raise source.error(line, "the first record with entities. Move it to the top of the file.")
        unit = source.options.offsets
        if unit == "auto" and self.has_spans and (text is None or self.tokens == _GLINER):
            unit = self._token_unit(line, labels)
        if items is None and self.labels is not None and (not self.has_spans or unit.startswith("tokens")):
            items = text
        tokens, tags = ([], None) if items is None else self._tokens(line, items, labels, text or "")
        offsets = None if text is None else _kept_offsets(record, text, items) or located(tokens, text)
        if self.has_spans:
            source.used.add("offsets")
            if labels is None and _TOOL_FIELDS.isdisjoint(self.keys):  # Only tools are known to leave out empty lists.
                raise source.error(line, f"the record has no {self.labels}. Write [] for no entities, or remove it.")
            spans = span_items(labels)
            mentions = [mention_of(source, line, item, text or "") for item in spans]
            if unit.endswith("inclusive"):
                mentions = [mention._replace(end=mention.end + 1) for mention in mentions]
            if not unit.startswith("tokens"):
                if text is None:
                    raise source.error(line, f"--offsets {unit} needs a field of text. Add it.")
                in_bytes = any(isinstance(item, dict) and "start_byte" in item for item in spans)
                mentions = in_characters(source, text, mentions, "UTF-8 bytes" if in_bytes else None, offsets)
                offsets = [(start, end) for start, end in offsets or () if text[start:end].strip(" \t\r\n")] or None
                yield from sentences_of(source, text, mentions, line, self.tokenized, offsets)
                return
            for start, end, kind, *_ in mentions:
                if not 0 <= start < end <= len(tokens):
                    raise source.error(line, f"{kind} is empty or outside the {len(tokens)} tokens. Check --offsets.")
            tags = flat_tags(source, mentions, len(tokens))
        elif items is None:
            yield from sentences_of(source, text or "", None, line, self.tokenized, offsets or None)
            return
        elif self.labels is not None:
            tags = self._tags(line, labels, tokens)
        columns = {name: record.get(key) for name, key in self.features.items()}
        if "" in tokens:
            source.repair(line, "missing_token")

        def kept(values: Any) -> list[str]:
            return [str(value) for value, token in zip(values, tokens, strict=True) if token]

        sentence = Sentence(kept(tokens), tags and kept(tags), line=line)
        sentence.columns = {
            name: kept(it) for name, it in columns.items() if _is_flat(it) and len(it or ()) == len(tokens)
        }
        if offsets and text is not None and [text[start:end] for start, end in offsets] == sentence.tokens:
            sentence.text, sentence.offsets = text, offsets
        if sentence.tokens:
            yield sentence

    def _token_unit(self, line: int, labels: Any) -> Any:
        if self.tokens == _GLINER:
            return "tokens-inclusive"
        if all(isinstance(item, dict) for item in span_items(labels)):
            return "tokens"
        cure = "Give --offsets tokens, or --offsets tokens-inclusive if an end is the entity's last token."
        raise self.source.error(line, f"spans over tokens, whose ends may or may not be included. {cure}")

    def _tokens(self, line: int, items: Any, labels: Any, text: str) -> tuple[list[str], list[str] | None]:
        """The tokens, and their tags if each token is an object that holds its own."""
        if isinstance(items, str):
            tokens = split_on_spaces(items)
            by_character = _is_flat(labels) and len(tokens) != len(labels) == len(items)
            return list(items) if by_character else tokens, None
        if _is_flat(items):
            return ["" if item is None else str(item) for item in items], None
        if isinstance(items, list) and all(isinstance(item, dict) for item in items):
            words = [field(item, ("text", *names.TOKENS)) for item in items]
            if not any(words) and all(map(_is_pair, edges := _edges(items))):  # spaCy gives offsets alone
                return [text[start:end] for start, end in edges], None
            tags = [field(item, names.TAGS) for item in items]
            if None not in words and _is_flat(words + tags):
                return list(map(str, words)), None if None in tags else list(map(str, tags))
        raise self.source.error(line, f"{self.tokens} is not a list of tokens. Name another with --token-column.")

    def _tags(self, line: int, labels: Any, tokens: list[str]) -> list[str]:
        tags = split_list(str(labels)) if isinstance(labels, str | int) else labels or []
        if not _is_flat(tags):
            raise self.source.error(line, f"{self.labels} is not a list of tags. Name another with --tag-column.")
        if len(tags) != len(tokens):
            problem = f"{len(tokens)} tokens, but {len(tags)} tags in {self.labels}"
            raise self.source.error(line, f"{problem}. Give each token one tag.")
        return ["" if tag is None else str(tag) for tag in tags]


def _edges(tokens: list[Record]) -> list[Any]:
    return [[token.get("start"), token.get("end")] for token in tokens]


def _kept_offsets(record: Record, text: str, items: Any) -> Offsets | None:
    """The tokens' offsets, if the record has them and they cover its text."""
    objects = isinstance(items, list) and items and all(isinstance(item, dict) for item in items)
    pairs = _edges(items) if objects else record.get(TOKEN_OFFSETS)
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
