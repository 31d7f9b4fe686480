"""From a file's own labels to BIO: detecting the scheme, repairing, and mapping types."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain

from xner_torch.data.corpus import Sentence
from xner_torch.data.partial import UNKNOWN, PartialLabelError, is_partial, label_of, members, whole
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, flat_tags
from xner_torch.data.tags import OUTSIDE, UNTYPED, Span, mark_and_type, spans_of, split_tag, tags_of

# The prefixes with which an entity may start, and end.
_EDGES = {
    "bio": ("B", "BI"),
    "ioe": ("IE", "IE"),
    "bioes": ("BS", "ES"),
    "bilou": ("BS", "ES"),
    "bmes": ("BS", "ES"),
}
_ENTITY_TYPES = re.compile(r"PER(S|SON)?|LOC(ATION)?|ORG(ANI[SZ]ATION)?|MISC|GPE", re.IGNORECASE)
_OUTSIDE_WORDS = ("other", "out", "outside", "none")
_BLANKS = OUTSIDE - {"O", "o"}
_MISWRITTEN = re.compile(r"[?？]|[,;/ ](?:O$|[BI]-)")
_LEVELS = re.compile(r"[#+](?=[BI]-)")
_SEVERAL = re.compile(r"[,;/ ][BI]-[A-Z]{2}")
_DOUBLED = re.compile(r"[BI]-[BI]-(.+)")
_INTEGER = re.compile(r"-?[0-9]{1,9}(\.0)?")


class Labels:
    """The tag set of one source, learnt from a sample of its sentences."""

    def __init__(self, source: Source, sample: Sequence[Sentence]) -> None:
        self._source = source
        present = {tag for sentence in sample for tag in sentence.tags or ()}
        self._has_o = "O" in present
        self.has_entity = False
        self._blanks_seen: set[str] = set()
        if source.partial or any(map(is_partial, present - {UNKNOWN})):
            sample = [Sentence(sentence.tokens, whole(sentence.tags or ())) for sentence in sample]
        written = Counter(chain.from_iterable(sentence.tags or () for sentence in sample))
        if written[UNKNOWN] and (source.looks_partial or written[UNKNOWN] > written.total() / 2):
            written["O"] += written.pop(UNKNOWN)  # and no part of speech, such as that of a question mark
        numbers = sum(count for label, count in written.items() if _INTEGER.fullmatch(label))
        self._numbered = numbers == written.total() - written[""] > 0 or bool(source.tag_names)
        self._outside_word = None if source.options.scheme == "plain" else _outside_word(written)
        self._doubled = _are_doubled(written.keys() - {"O", "B-O", "I-O"})
        counts: Counter[str] = Counter()
        for label, count in written.items():
            counts[self._named(label)] += count
        marks: Counter[str] = Counter()
        types: Counter[str] = Counter()
        for label, count in counts.items():
            mark, kind = mark_and_type("O" if label == "0" else label)
            marks[mark] += count
            types[kind] += count
        self._prefixed = marks.total() - marks["O"] - marks[""] > marks[""]
        self._outside = max(sorted(OUTSIDE | {"0"}, key="O".__ne__), key=counts.__getitem__)
        self._spelling = {_fold(kind): kind for kind, _ in reversed(types.most_common())}
        self._marked_types = {_fold(kind) for mark, kind in map(mark_and_type, counts) if mark}
        self._read: dict[str, str] = {}
        self._faults: dict[str, str] = {}

        self.scheme: str = source.options.scheme
        if self.scheme == "auto":
            self.scheme = source.detected.get("scheme") or self._detect(sample, marks, types)
        source.detected["scheme"] = self.scheme
        source.used |= {"scheme"} if present else set()
        source.used |= {"tag_names"} if numbers else set()

    def _detect(self, sample: Sequence[Sentence], marks: Counter[str], types: Counter[str]) -> str:
        if not self._prefixed:
            known = [bool(_ENTITY_TYPES.fullmatch(kind)) for kind in types if kind]
            entities = marks["O"] >= marks.total() / 4 or (any(known) if marks["O"] else all(known))
            return "plain" if marks[""] and not entities else "io" if marks[""] else "bio"
        if marks["L"] + marks["U"] + marks["E"] + marks["S"] + marks["W"] + marks["M"] > marks["B"] / 10:
            if marks["L"] or marks["U"]:
                return "bilou"
            return "bmes" if marks["M"] else "bioes" if marks["B"] or marks["S"] else "ioe"
        if not marks["B"]:
            return "io"
        # IOB1 keeps B for an entity that follows another of its type.
        starts: Counter[str] = Counter()
        for sentence in sample:
            labels = list(map(self._named, sentence.tags or ()))
            end, kind = -1, ""
            for span in spans_of(labels):
                if (span.start, span.type) != (end, kind):
                    starts[split_tag(labels[span.start])[0]] += 1
                _, end, kind = span
            if starts.total() > 2000:
                break
        return "iob1" if starts["I"] > 10 * starts["B"] else "bio"

    def normalise(self, sentence: Sentence) -> None:
        """Put BIO tags, or plain ones, with mapped types in the place of the sentence's labels."""
        if (labels := sentence.tags) is None:
            return
        if self._source.partial:
            labels = self._tidied(sentence, labels)
        present = set(labels)
        if self._source.partial and any(label == UNKNOWN or "|" in label for label in present):
            sentence.tags = self._partial(sentence, labels)
            return
        if not present <= self._read.keys():
            if any(map(_LEVELS.search, present)):
                present = set(labels := self._outer_level(sentence, labels))
            for position, label in enumerate(labels):
                if label not in self._read:
                    self._read[label] = self._interpret(label, sentence.line_of(position))
        if not self._faults.keys().isdisjoint(present):
            for position, label in enumerate(labels):
                if label in self._faults:
                    detail = f"{label} as {self._read[label]}" if label else sentence.tokens[position]
                    self._source.repair(sentence.line_of(position), self._faults[label], detail)
        sentence.tags = tags = list(map(self._read.__getitem__, labels))
        if self.scheme == "plain" or present == {"O"}:
            return
        spans = spans_of(tags)
        self.has_entity |= bool(spans)
        if self.scheme in _EDGES:
            self._check_edges(sentence, labels, tags, spans)
        if (rename := self._source.type_map).rules:
            spans = [Span(start, end, new) for start, end, kind in spans if (new := rename(kind))]
        sentence.tags = tags_of(spans, len(tags))

    def _outer_level(self, sentence: Sentence, labels: list[str]) -> list[str]:
        """One tag a token, from nested ones such as B-ORG#B-LOC."""
        mentions: list[Mention] = []
        last: dict[str, int] = {}
        for n, label in enumerate(labels):
            for prefix, kind in map(split_tag, _LEVELS.split(label)):
                if prefix == "I" and kind in last and mentions[last[kind]].end == n:
                    mentions[last[kind]] = mentions[last[kind]]._replace(end=n + 1)
                elif kind:
                    last[kind] = len(mentions)
                    mentions.append(Mention(n, n + 1, kind, sentence.line_of(n)))
        return flat_tags(self._source, mentions, len(labels))

    def _tidied(self, sentence: Sentence, labels: list[str]) -> list[str]:
        """Beside O, a blank or a dash is a tag that nobody has given yet."""
        source = self._source
        if " |" in "".join(sentence.tokens):
            for position, token in enumerate(sentence.tokens):
                if token.endswith(" |"):
                    raise source.error(sentence.line_of(position), "write a set without spaces, as in B-ORG|B-LOC.")
        if self.scheme == "plain" or not (blanks := _BLANKS.intersection(labels)):
            return labels
        for blank in sorted(blanks - self._blanks_seen):
            self._blanks_seen.add(blank)
            meaning = "unknown, as ? is" if self._has_o else "O. Only --o-is-unknown makes that mean not annotated"
            what = f"the tag {blank}" if blank else "a missing tag"
            source.warn(f"from line {sentence.line_of(labels.index(blank))} on, {what} is read as {meaning}.")
        return [UNKNOWN if self._has_o and label in blanks else label for label in labels]

    def _partial(self, sentence: Sentence, labels: list[str]) -> list[str]:
        """Sets of BIO tags, through which there is always a path."""
        result: list[str] = []
        before = {"O"}
        for position, label in enumerate(labels):
            line = sentence.line_of(position)
            written = [] if UNKNOWN in label.split("|") else filter(None, members(label)) if label else [label]
            tags = {tag for member in written for tag in self._meanings(member, line)}
            if before and self.scheme != "plain":
                stranded = {tag for tag in tags if tag[0] == "I" and not {tag, f"B{tag[1:]}"} & before}
                if stranded and stranded == tags:
                    self._source.repair(line, "broken_sequence", f"{label} continues nothing")
                tags = (tags - stranded) | {f"B{tag[1:]}" for tag in stranded}
            result.append(label_of(before := tags))
        return result

    def _meanings(self, written: str, line: int) -> list[str]:
        """The tags that one member of a set may stand for. A bare type leaves open whether it starts its entity."""
        if written not in self._read:
            self._read[written] = self._interpret(written, line)
        if fault := self._faults.get(written):
            self._source.repair(line, fault, f"{written} as {self._read[written]}" if written else "")
        if self.scheme == "plain":
            return [self._read[written]]
        prefix, kind = split_tag(self._read[written])
        if prefix == "O" or not (name := self._source.type_map(kind)):
            return ["O"]
        either = self.scheme in ("io", "iob1", "ioe") or not split_tag(self._named(written))[0]
        return [f"{mark}-{name}" for mark in ("B" if prefix in "BS" else "BI" if either else "I")]

    def _check_edges(self, sentence: Sentence, labels: list[str], tags: list[str], spans: list[Span]) -> None:
        firsts, lasts = _EDGES[self.scheme]
        for start, end, _ in spans:
            if tags[start][0] not in firsts and labels[start] not in self._faults:
                detail = f"{labels[start]} after {labels[start - 1]}" if start else f"{labels[start]} at the start"
                self._source.repair(sentence.line_of(start), "broken_sequence", detail)
            elif tags[end - 1][0] not in lasts and labels[end - 1] not in self._faults:
                self._source.repair(sentence.line_of(end - 1), "broken_sequence", f"{labels[end - 1]} ends an entity")

    def _named(self, label: str) -> str:
        names = self._source.tag_names
        if self._numbered and _INTEGER.fullmatch(label) and 0 <= float(label) < len(names):
            return names[int(float(label))]
        if self._doubled and (match := _DOUBLED.fullmatch(label)):
            return label[2:] if label[0] == "B" else f"I-{match[1]}"
        return "O" if label == self._outside_word else label.strip()

    def _interpret(self, written: str, line: int) -> str:
        source, label = self._source, self._named(written)
        if self._numbered and label == written.strip() and _INTEGER.fullmatch(label):
            if source.tag_names:
                raise source.error(line, f"tag {label} is not among the {len(source.tag_names)} names of --tag-names.")
            if source.options.scheme != "plain":
                raise source.error(line, "the tags are integers. Name them in order: --tag-names O B-PER I-PER ...")
        if not label and (self.scheme == "plain" or self._has_o):
            raise source.error(line, "a token has no tag. Add it, or choose another --tag-column.")
        if self.scheme == "plain":
            return source.type_map(label) or "O"
        if is_partial(label):
            cure = "Give the token one tag: only `xner train --partial` takes any other."
            raise PartialLabelError(str(source.error(line, f"the tag {shorten(label)} is a partial label. {cure}")))
        if source.partial and _MISWRITTEN.search(label):
            raise source.error(line, f"{shorten(label)!r} is no label. Write a tag, ?, or a set such as B-ORG|B-LOC.")
        if _SEVERAL.search(label):
            raise source.error(line, f"{shorten(label)!r} is several tags. Keep one, or join nested ones with #.")

        prefix, kind = split_tag("O" if label == "0" else label)
        if prefix == "O" or kind in ("O", "") or label in ("B-", "I-"):
            if label not in ("O", "o", self._outside):
                self._faults[written] = "malformed_tag" if label else "missing_tag"
            return "O"
        if not prefix:
            prefix = "I"
            if self._prefixed and not (source.partial and label.isalpha() and label.isupper() and len(label) > 1):
                if not label.startswith("-") and _fold(label) not in self._marked_types:
                    cure = "Correct it, or choose another --tag-column."
                    raise source.error(line, f"{shorten(label)!r} is not a tag like the others. {cure}")
                kind = label.lstrip("-") or UNTYPED
                self._faults[written] = "malformed_tag"
        self._marked_types.add(_fold(kind))
        usual = self._spelling.setdefault(_fold(kind), kind)
        if usual != kind:
            self._faults.setdefault(written, "type_spelling")
        return f"{prefix}-{usual}"


def _outside_word(written: Counter[str]) -> str | None:
    """The word that a file without O has for over a third of its tokens, such as OTHER."""
    words = (label for label, count in written.items() if 3 * count > written.total() and "O" not in written)
    return next((word for word in words if word.lower() in _OUTSIDE_WORDS), None)


def _are_doubled(labels: Collection[str]) -> bool:
    """Whether spans were labelled B-PER and I-PER, and so have two prefixes now. The type B-cell is none such."""
    return all(map(_DOUBLED.fullmatch, labels)) and any(label[2] == "I" or label.isupper() for label in labels)


def _fold(kind: str) -> str:
    return unicodedata.normalize("NFKC", kind).casefold()
