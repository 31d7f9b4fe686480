"""Opening tagged or tokenised text in any format."""

import gc
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Self, TextIO

from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.formats import arrow, brat, conll, conllu, enamex, jsonl, slash, ssf, table, text, webanno
from xner_torch.data.formats.layout import SPACES, Layout, is_tag
from xner_torch.data.formats.sniffing import detect_layout
from xner_torch.data.options import DETECT, ReadOptions, refuse_unused
from xner_torch.data.schemes import Labels
from xner_torch.data.source import Source
from xner_torch.errors import InputError

_SAMPLE = 20_000  # tokens from which a stream's scheme is detected
_READERS: dict[str, Callable[[Source], Iterator[Sentence]]] = {
    "conllu": conllu.read,
    "json": jsonl.read,
    "brat": brat.read,
    "webanno": webanno.read,
    "enamex": enamex.read,
    "ssf": ssf.read,
    "slash": slash.read,
    "parquet": arrow.read_parquet,
    "datasets": arrow.read_dataset,
    "text": text.read,
}


class NoTagsError(InputError):
    """A file of tokens or text where tags are needed."""


def read_corpus(path: PathLike, options: ReadOptions = DETECT, *, partial: bool = False) -> Corpus:
    """Read tagged text from a file, from "-" (standard input), from a folder, or from the hub as owner/name:split.

    partial: a tag may be ? for unknown, or a set such as B-PER|B-ORG.
    """
    with SentenceReader(path, options, partial=partial) as reader:
        return reader.corpus()


def stream_sentences(path: PathLike, options: ReadOptions = DETECT) -> Iterator[Sentence]:
    """As `read_corpus`, but a sentence at a time, and also from tokens or raw text without tags."""
    with SentenceReader(path, options) as reader:
        yield from reader


class SentenceReader:
    """A file whose `format` has been detected, and which can then be read once: as sentences, a corpus or lines.

    tags: if false, the file's own tags are neither checked nor returned, as befits text that is to be tagged.
    gold: the corpus that this file's tags predict. If the file has more columns, its last holds the tags.
    partial: a tag may be ? for unknown, or a set such as B-PER|B-ORG.
    with_predictions: the last column of tags is a model's, and the one before it is read.
    whole_records: a file that `has_records` gives one `WholeRecord` for each of them, and not their sentences.
    """

    def __init__(
        self,
        path: PathLike,
        options: ReadOptions = DETECT,
        *,
        tags: bool = True,
        gold: Corpus | None = None,
        partial: bool = False,
        with_predictions: bool = False,
        whole_records: bool = False,
    ) -> None:
        self._source = source = Source(path, options)
        self.name = source.name
        source.wants_tags, source.partial, source.holds_predictions = tags, partial, with_predictions
        source.whole_records = whole_records
        source.gold = None if gold is None else gold.detected
        self._layout: Layout | None = None
        try:
            self.format: str = options.format if options.format != "auto" else self._detect()
            if options.format in ("conll", "csv"):
                self._layout = detect_layout(source, forced=True)
        except BaseException:
            source.close()
            raise
        source.detected = {"format": self.format} | source.detected

    def _detect(self) -> str:
        source, path = self._source, self._source.path
        if path != "-":
            if arrow.is_dataset(path):
                return "datasets"
            if Path(path).is_dir() and brat.documents(path):
                return "brat"
            if arrow.is_parquet(path):
                return "parquet"
            if not Path(path).exists() and path.count("/") == 1 and not Path(path).parent.exists():
                raise InputError(f"{path} does not exist. For a data set on the hub, add the split: {path}:train.")
        elif _is_typed(first := source.file.peek(1)):
            source.head = first.splitlines()  # do not wait for more from a person or a slow pipe
            return "text"
        head = "\n".join(source.head)
        if jsonl.matches(source.file.peek()) or suffix_of(path) in (".json", ".jsonl", ".ndjson"):
            return "json"
        if webanno.matches(head):
            return "webanno"
        if ssf.matches(head):
            return "ssf"
        if enamex.matches(head):
            return "enamex"
        if brat.matches(source):
            return "brat"
        if conllu.matches(source):
            return "conllu"
        asked = {source.options.separator, source.options.token_column, source.options.tag_column} != {"auto"}
        if not asked and slash.matches(source):
            return "slash"
        if layout := detect_layout(source, forced=asked):
            self._layout = layout
            return (
                "csv" if layout.header or layout.sentence_a_row or layout.separator not in (SPACES, "\t") else "conll"
            )
        return "brat" if source.wants_tags and suffix_of(path) == ".txt" and brat.beside(path, ".ann") else "text"

    @property
    def plain(self) -> bool:
        """Whether the tags mark no spans. Ask after the first sentence."""
        return self._source.detected.get("scheme") == "plain"

    @property
    def has_columns(self) -> bool:
        """Whether the file has a token a line, so that `write_back` can add a column."""
        return self.format == "conllu" or (self._layout is not None and not self._layout.sentence_a_row)

    @property
    def has_records(self) -> bool:
        """Whether the file has a record or a row for each sentence or text."""
        return self.format in ("json", "parquet", "datasets") or bool(self._layout and self._layout.sentence_a_row)

    @property
    def may_be_text(self) -> bool:
        """Whether it is raw text, or was taken for columns only because its lines are short or even."""
        source, layout, options = self._source, self._layout, self._source.options
        asked = {options.format, options.separator, options.token_column, options.tag_column} != {"auto"}
        if layout is None or layout.header or asked or suffix_of(source.path) in (".conll", ".csv", ".tsv"):
            return self.format == "text"
        rows = [layout.split(line) for line in source.head if line.strip()]
        return 2 * sum(any(map(is_tag, row[1:])) for row in rows) < len(rows)

    @property
    def tokenized(self) -> bool:
        """Whether a file of the format "text" is already tokenised. Ask before reading it."""
        return text.has_tokens(self._source)

    def line_batches(self) -> Iterator[list[str]]:
        """All the lines, in the groups in which they arrive: one by one from a slow pipe, many at once from a file."""
        return self._source.file.line_batches()

    def __iter__(self) -> Iterator[Sentence]:
        sentences = self._unnormalised()
        if not self._source.wants_tags:
            for sentence in sentences:
                sentence.tags = None
                yield sentence
            self._source.warn_of_repairs()
            return
        sample, size = [], 0
        for sentence in sentences:
            sample.append(sentence)
            if (size := size + len(sentence.tokens)) >= _SAMPLE or self.format == "text":
                break
        yield from self._normalised(sample, sentences)

    def _normalised(self, sample: list[Sentence], rest: Iterable[Sentence] = ()) -> Iterator[Sentence]:
        """The sentences with BIO tags, and then an error if the whole shows that the file was misread."""
        source, tagged = self._source, False
        labels = Labels(source, sample)
        for sentence in chain(sample, rest):
            labels.normalise(sentence)
            tagged = tagged or sentence.tags is not None
            yield sentence
        source.require_fitting_spans()
        if not sample and (source.counts["skipped_record"] or source.counts["unchecked"]):
            raise self._no_sentences()
        may_be_empty = source.partial or source.gold is not None or source.options.scheme != "auto"
        if tagged and not (labels.has_entity or self.plain or may_be_empty):
            cure = "Name the column of tags with --tag-column; or, if it truly has none, give --scheme bio."
            raise InputError(f"{source.name} has no entity. {cure}")
        source.warn_of_repairs()

    def _no_sentences(self) -> InputError:
        source = self._source
        if source.counts["unchecked"]:
            cure = "Correct some sentences, and change `checked` to yes (true in JSON) for each of them."
            return InputError(f"{source.name} holds only suggestions that nobody has checked. {cure}")
        if source.counts["skipped_record"]:
            cure = " To read a model's guesses, give --tag-column predictions." if "tool" in source.detected else ""
            return InputError(f"{source.name} has no record that a person submitted. Review some first.{cure}")
        reasons = "".join(f" {repair}." for repair in source.repairs[:1])
        return InputError(f"{source.name} has no sentences.{reasons} Check the export.")

    def refuse_unused(self) -> None:
        """Stop if an option was given that had no effect on this file. Ask after reading it."""
        refuse_unused(self._source.options, self._source.used, f"{self.name}, which is read as {self.format}")

    def tagged(self) -> Iterator[Sentence]:
        """The sentences, or an error if there is none or one has no tags."""
        return self._with_tags(iter(self))

    def _with_tags(self, sentences: Iterator[Sentence]) -> Iterator[Sentence]:
        source, sentence = self._source, None
        untagged = f"{source.name}: found no tags. If it has some, give --format, --separator or --tag-column."
        if self.format == "text":
            raise NoTagsError(untagged) if any(map(str.strip, source.head)) else InputError(f"{source.name} is empty.")
        for sentence in sentences:
            if sentence.tags is None:
                raise NoTagsError(untagged)
            yield sentence
        if sentence is None:
            raise self._no_sentences()

    def corpus(self) -> Corpus:
        source = self._source
        source.keep_all_repairs = True
        with _without_garbage_collection():
            sentences = list(self._normalised(list(self._with_tags(self._unnormalised()))))
        if "file" in vars(source):
            source.detected.setdefault("encoding", source.file.encoding)
        repairs = sorted(source.repairs)
        return Corpus(sentences, source.name, self.plain, source.detected, repairs, source.partial, source.used)

    def _unnormalised(self) -> Iterator[Sentence]:
        if self._layout is None:
            return _READERS[self.format](self._source)
        return (table if self._layout.sentence_a_row else conll).read(self._source, self._layout)

    @contextmanager
    def write_back(self, file: TextIO) -> Iterator[Callable[[Sentence, Sequence[str]], None]]:
        """Copy a file that `has_columns`, with one more. Enter this first; then call it on each sentence, in order.

        with reader.write_back(sys.stdout) as write:
            for sentence in reader:
                write(sentence, tags)
        """
        if not self.has_columns:
            raise ValueError(f"{self._source.name} has no columns to add to")
        source = self._source
        waiting: deque[tuple[int, str]] = deque()
        source.echo = waiting

        def copy(stop: float, tags: dict[int, str]) -> None:
            lines = []
            while waiting and waiting[0][0] <= stop and source.add_cell:
                number, line = waiting.popleft()
                lines.append(source.add_cell(number, line, tags.get(number)) + "\n")
            file.write("".join(lines))

        def write(sentence: Sentence, tags: Sequence[str]) -> None:
            copy(sentence.line_of(-1), dict(zip(sentence.token_lines or (), tags, strict=True)))

        yield write
        copy(float("inf"), {})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._source.close()


def _is_typed(arrived: str) -> bool:
    """Whether all that has arrived is whole lines of running text."""
    lines = [words for line in arrived.split("\n") if (words := line.split())]
    if not lines or not arrived.endswith("\n") or re.search(r"[\t<{\[|]", arrived):
        return False
    lasts = [words[-1] for words in lines]
    prose = all(len(words) > 2 or re.search(r"\w[。！？]$", words[-1]) for words in lines)
    tagged = any(is_tag(last.rpartition("/")[2]) or (last.isupper() and last.isalpha()) for last in lasts)
    return prose and not tagged and (len(lines) == 1 or any(last[-1] in ".!?。！？।" for last in lasts))


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """A corpus has no cycles, and looking for them again and again while it grows is slow."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()
