"""A trained network, applied to text."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypedDict, TypeVar, overload

import numpy as np
import torch

from xner_torch.batching import SENTENCES_AT_ONCE, batches_by_length, chunks, inference_tokens
from xner_torch.chain import Chain
from xner_torch.data.files import atomic_directory
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.data.tags import Span, spans_of
from xner_torch.data.tokenize import split_sentences, tokenize
from xner_torch.data.writing import OutputFormat
from xner_torch.hardware import Precision, autocast, choose_device, choose_precision
from xner_torch.models.encoder import Words
from xner_torch.models.network import Network
from xner_torch.models.tag_file import tag_file

T = TypeVar("T")


class Entity(TypedDict):
    """A name in a text: `text[start:end] == word`. The score is the probability of this very span and type."""

    entity_group: str
    word: str
    start: int
    end: int
    score: float


class Prediction(NamedTuple):
    """A sentence's likeliest tags, and the spans that they make with their probabilities."""

    tags: list[str]
    spans: list[tuple[Span, float]]


class Tagger:
    """Finds entities in text.

    >>> tagger = Tagger.from_pretrained("runs/es")
    >>> tagger("Ana vive en Lima.")
    [{'entity_group': 'PER', 'word': 'Ana', 'start': 0, 'end': 3, 'score': 0.99}, ...]
    """

    def __init__(self, network: Network, precision: Precision = "auto") -> None:
        choose_precision(network.device, precision)
        self._network, self._precision = network, precision

    @classmethod
    def from_pretrained(
        cls, path: str | Path, *, device: str | torch.device | None = None, precision: Precision = "auto"
    ) -> "Tagger":
        """Load the folder that `xner train` wrote, onto a CUDA GPU if there is one and no `device` is named."""
        return cls(Network.load(Path(path).expanduser()).to(choose_device(device)), precision)

    def save_pretrained(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a folder that `from_pretrained` loads."""
        with atomic_directory(path, overwrite) as folder:
            self._network.save(folder)

    @property
    def types(self) -> tuple[str, ...]:
        """The entity types that it can find."""
        return self._network.tagset.types

    @overload
    def __call__(self, text: str) -> list[Entity]: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, text: Iterable[str]) -> list[list[Entity]]: ...
    def __call__(self, text: str | Iterable[str]) -> list[Entity] | list[list[Entity]]:
        """The entities of a raw text of any length, or a list of them for each of several texts."""
        if isinstance(text, str):
            return self([text])[0]
        texts = list(text)
        if not all(isinstance(each, str) for each in texts):
            raise TypeError("A tagger takes a string or a list of strings. For lists of words, use tag_words.")
        found: list[list[Entity]] = [[] for _ in texts]
        sentences = ((number, offsets) for number, each in enumerate(texts) for offsets in word_offsets(each))
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            words = [[texts[number][start:end] for start, end in offsets] for number, offsets in chunk]
            for (number, offsets), prediction in zip(chunk, predict(self, words), strict=True):
                found[number] += entities(texts[number], offsets, prediction)
        return found

    def tag_words(self, sentences: Iterable[Words]) -> list[list[str]]:
        """A BIO tag for each word of sentences that are already split into words."""
        return [tags or [] for tags in self._infer(sentences, self._best_tags)]

    def tag_file(
        self,
        path: str | Path,
        output: str | Path = "-",
        options: ReadOptions = DETECT,
        *,
        to: OutputFormat = "auto",
        overwrite: bool = False,
    ) -> None:
        """What `xner tag` does. "-" is standard input or output."""
        with SentenceReader(path, options, tags=False) as reader:
            tag_file(self, reader, output, to, overwrite)

    def _infer(self, sentences: Iterable[Words], read: Callable[[Chain], Iterable[T]]) -> Iterator[T | None]:
        """What `read` makes of each sentence's row of a chain, in order, and None for an empty sentence."""
        network = self._network.eval()
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            if any(isinstance(words, str) for words in chunk):
                raise TypeError("Each sentence must be a list of words. For raw text, call the tagger itself.")
            results: list[Any] = [None] * len(chunk)
            for batch in batches_by_length(network.encoder.lengths(chunk), inference_tokens(network.device.type)):
                with torch.inference_mode():
                    with autocast(network.device, self._precision):
                        chain = network(network.prepare([chunk[index] for index in batch]))
                    for index, result in zip(batch, read(chain), strict=True):
                        results[index] = result
            yield from results

    def _best_tags(self, chain: Chain) -> list[list[str]]:
        names = self._network.tagset.tags
        return [[names[tag] for tag in path if tag >= 0] for path in chain.argmax.tolist()]

    def _predictions(self, chain: Chain) -> list[Prediction]:
        tagset = self._network.tagset
        paths = self._best_tags(chain)
        spans = [[Span(t, t + 1, tag) for t, tag in enumerate(p)] if tagset.plain else spans_of(p) for p in paths]
        flat = [(row, span) for row, found in enumerate(spans) for span in found]
        if not flat:
            return [Prediction(path, []) for path in paths]
        # A span is its own tags, and then any tag that does not continue it.
        allowed = np.zeros((len(flat), max(span.end - span.start for _, span in flat) + 1, len(tagset)), bool)
        for sets, (row, (start, end, name)) in zip(allowed, flat, strict=True):
            sets[range(end - start), [tagset.ids[tag] for tag in paths[row][start:end]]] = True
            sets[end - start] = True
            if not tagset.plain:
                sets[end - start, tagset.ids[f"I-{name}"]] = False
        device = self._network.device
        places = torch.tensor([(row, span.start, span.end + 1) for row, span in flat], device=device)
        scores = iter(chain.span_log_prob(torch.from_numpy(allowed).to(device), *places.T).exp().tolist())
        return [Prediction(path, [(s, next(scores)) for s in found]) for path, found in zip(paths, spans, strict=True)]


def predict(tagger: Tagger, sentences: Iterable[Words]) -> Iterator[Prediction]:
    """Tags and scored spans for a stream of sentences."""
    return (prediction or Prediction([], []) for prediction in tagger._infer(sentences, tagger._predictions))


def marginals(tagger: Tagger, sentences: Iterable[Words]) -> Iterator[tuple[list[str], np.ndarray]]:
    """Each sentence's likeliest tags, and its (length, tags) marginals."""

    def read(chain: Chain) -> list[tuple[list[str], np.ndarray]]:
        rows = zip(tagger._best_tags(chain), chain.marginals.cpu().numpy(), strict=True)
        return [(tags, row[: len(tags)]) for tags, row in rows]

    empty: tuple[list[str], np.ndarray] = [], np.zeros((0, len(tagger._network.tagset)), np.float32)
    return (result or empty for result in tagger._infer(sentences, read))


def word_offsets(text: str) -> Iterator[list[tuple[int, int]]]:
    """For each sentence of a raw text, where its words are in the text."""
    for first, last in split_sentences(text):
        yield [(first + start, first + end) for start, end in tokenize(text[first:last])]


def entities(text: str, offsets: Sequence[tuple[int, int]], prediction: Prediction) -> Iterator[Entity]:
    """A sentence's spans as places in its text."""
    for span, score in prediction.spans:
        start, end = offsets[span.start][0], offsets[span.end - 1][1]
        yield Entity(entity_group=span.type, word=text[start:end], start=start, end=end, score=score)
