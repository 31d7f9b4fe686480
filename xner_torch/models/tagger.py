"""A trained network, applied to text."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple, TypedDict, TypeVar, overload

import numpy as np
import torch

from xner_torch.batching import SENTENCES_AT_ONCE, batches_by_length, chunks, inference_tokens
from xner_torch.chain import Chain
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import atomic_directory
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.data.standoff import word_offsets
from xner_torch.data.tags import Span, spans_of, tags_of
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


class Belief(NamedTuple):
    """A sentence's best path as tag ids, that path's probability, and the (length, tags) marginals."""

    path: list[int]
    probability: float
    marginals: np.ndarray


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
    def __call__(self, text: str, *, tokenized: bool = False) -> list[Entity]: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, text: Iterable[str], *, tokenized: bool = False) -> list[list[Entity]]: ...
    def __call__(self, text: str | Iterable[str], *, tokenized: bool = False) -> list[Entity] | list[list[Entity]]:
        """The entities of a raw text of any length, or a list of them for each of several texts.

        tokenized: the text has a sentence a line and spaces between its words, and is split no further.
        """
        if isinstance(text, str):
            return self([text], tokenized=tokenized)[0]
        texts = list(text)
        if not all(isinstance(each, str) for each in texts):
            raise TypeError("A tagger takes a string or a list of strings. For lists of words, use tag_words.")
        found: list[list[Entity]] = [[] for _ in texts]
        sentences = (
            (number, offsets) for number, each in enumerate(texts) for offsets in word_offsets(each, tokenized)
        )
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            words = [[texts[number][start:end] for start, end in offsets] for number, offsets in chunk]
            for (number, offsets), spans in zip(chunk, self._infer(words, self._scored_spans, list), strict=True):
                for span, score in spans:
                    start, end = offsets[span.start][0], offsets[span.end - 1][1]
                    word = texts[number][start:end]
                    found[number].append(Entity(entity_group=span.type, word=word, start=start, end=end, score=score))
        return found

    def tag_words(self, sentences: Iterable[Words | Sentence]) -> list[list[str]]:
        """A BIO tag for each word of sentences that are already split: lists of words, or a corpus."""
        return list(self._infer(sentences, self._best_tags, list))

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

    def _infer(
        self, sentences: Iterable[Words | Sentence], read: Callable[[Chain], list[T]], empty: Callable[[], T]
    ) -> Iterator[T]:
        """What `read` makes of each sentence's row of a chain, in order."""
        network = self._network.eval()
        threads = torch.get_num_threads() if network.encoder.kind == "transformer" else None
        tokens = inference_tokens(network.device.type, threads)
        for given in chunks(sentences, SENTENCES_AT_ONCE):
            if any(isinstance(each, str) for each in given):
                raise TypeError("Each sentence must be a list of words. For raw text, call the tagger itself.")
            chunk = [each if isinstance(each, Sentence) else Sentence(list(each)) for each in given]
            words, columns = [sentence.tokens for sentence in chunk], network.columns.of(chunk)
            results = [empty() for _ in chunk]
            for batch in batches_by_length(network.encoder.lengths(words), tokens):
                values = {name: [column[index] for index in batch] for name, column in columns.items()}
                with torch.inference_mode():
                    with autocast(network.device, self._precision):
                        chain = network(network.prepare([words[index] for index in batch], values))
                    for index, result in zip(batch, read(chain), strict=True):
                        results[index] = result
            yield from results

    def _best_tags(self, chain: Chain) -> list[list[str]]:
        tagset = self._network.tagset
        names, rows = np.array(tagset.tags, object)[chain.argmax.cpu().numpy()], chain.mask.sum(1).tolist()
        paths = [path[:length] for path, length in zip(names.tolist(), rows, strict=True)]
        return [tags_of(spans_of(path), len(path)) for path in paths] if tagset.scheme == "io" else paths

    def _scored_spans(self, chain: Chain) -> list[list[tuple[Span, float]]]:
        tagset = self._network.tagset
        paths = self._best_tags(chain)
        spans = [[Span(t, t + 1, tag) for t, tag in enumerate(p)] if tagset.plain else spans_of(p) for p in paths]
        flat = [(row, span) for row, found in enumerate(spans) for span in found]
        if not flat:
            return [[] for _ in paths]
        # A span is its own tags, between two tags that are no part of it.
        allowed = np.ones((len(flat), max(span.end - span.start for _, span in flat) + 2, len(tagset)), bool)
        for sets, (row, (start, end, name)) in zip(allowed, flat, strict=True):
            first = min(start, 1)
            sets[first : first + end - start] = tagset.one_hot(paths[row][start:end])
            if not tagset.plain:
                sets[first + end - start, tagset.ids[f"I-{name}"]] = False
            if tagset.scheme == "io":
                sets[:first, tagset.ids[f"I-{name}"]] = False
        device = self._network.device
        places = torch.tensor([(row, max(span.start - 1, 0), span.end + 1) for row, span in flat], device=device)
        scores = iter(chain.span_log_prob(torch.from_numpy(allowed).to(device), *places.T).exp().tolist())
        return [[(span, next(scores)) for span in found] for found in spans]


def beliefs(tagger: Tagger, sentences: Iterable[Words | Sentence]) -> Iterator[Belief]:
    """What the tagger thinks of each sentence, for methods that learn from it."""

    def read(chain: Chain) -> list[Belief]:
        paths, probabilities = chain.argmax.tolist(), chain.log_prob(chain.argmax).exp().tolist()
        rows = zip(paths, probabilities, chain.marginals.cpu().numpy(), chain.mask.sum(1).tolist(), strict=True)
        return [Belief(path[:n], probability, marginals[:n]) for path, probability, marginals, n in rows]

    return tagger._infer(
        sentences, read, lambda: Belief([], 1.0, np.zeros((0, len(tagger._network.tagset)), np.float32))
    )
