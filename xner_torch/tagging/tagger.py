"""A trained network, applied to text."""

import copy
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar, overload

import numpy as np
import torch

from xner_torch.batching import SENTENCES_AT_ONCE, batches_by_length, chunks, inference_tokens
from xner_torch.chain import Chain
from xner_torch.data.atomic import atomic_directory, keep_apart
from xner_torch.data.corpus import Corpus, Sentence
from xner_torch.data.name_list import NameList
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import read_corpus
from xner_torch.data.standoff import word_offsets
from xner_torch.data.tags import tags_of
from xner_torch.data.writing import OutputFormat
from xner_torch.drawing.markup import Drawings
from xner_torch.drawing.text import Entities, Entity
from xner_torch.errors import InputError
from xner_torch.hardware import Precision, autocast, choose_device, choose_precision
from xner_torch.models.encoder import Words
from xner_torch.models.network import Network
from xner_torch.tagging.decoding import Scored, allowed_tags, best_tags, scored_spans
from xner_torch.tagging.shipping import hub
from xner_torch.tagging.shipping.card import export_card, read_card, tagger_card, write_card
from xner_torch.tagging.shipping.contents import RUN_FILES, export_files, model_files, tagger_files
from xner_torch.tagging.tag_file import pair_with_outputs, tag_file

T = TypeVar("T")
TaggingPrecision = Literal[Precision, "int8"]


class Posterior(NamedTuple):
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

    def __init__(self, network: Network, precision: TaggingPrecision = "auto", card: str | None = None) -> None:
        self._network = network
        self._precision: Precision = "fp32" if precision == "int8" else precision
        choose_precision(network.device, self._precision)
        self._encode = _in_int8(network) if precision == "int8" else network.encoder
        self._threshold: float | None = None
        self._names: NameList | None = None
        self._folder: Path | None = None  # where it was loaded from, which no output may replace
        self.card = card or tagger_card(network.tagset, network.columns.language)
        """The model card, in Markdown, which is saved and uploaded with it."""

    @classmethod
    def from_pretrained(
        cls,
        path: str | Path,
        *,
        device: str | torch.device | None = None,
        precision: TaggingPrecision = "auto",
        revision: str | None = None,
        token: str | None = None,
    ) -> "Tagger":
        """Load a saved tagger, onto a CUDA GPU if there is one and no `device` is named.

        path: its folder, or owner/name on the hub.
        precision: of the transformers in it. "auto" is 16 bits where the hardware has them. "int8" runs the encoder
        through ONNX Runtime on the CPU.
        revision: a branch, a tag or a commit on the hub. It can also be written as owner/name@revision.
        token: for a private repository. By default it is that of `hf auth login` or HF_TOKEN.
        """
        folder = hub.locate(path, revision, token)
        device = device or ("cpu" if precision == "int8" else None)
        network = Network.load(folder, device, "auto" if precision == "int8" else precision)
        tagger = cls(network.to(choose_device(device)), precision, read_card(folder))
        tagger._folder = folder.resolve()
        return tagger

    def using(
        self,
        *,
        threshold: float | None = None,
        names: str | Path | Mapping[str, str] | None = None,
        options: ReadOptions = DETECT,
    ) -> "Tagger":
        """A tagger that shares these weights but chooses its entities differently. Neither setting is saved.

        threshold: give every entity whose score reaches this, in place of those on the likeliest path. A high one
        raises precision, and a low one recall.
        names: names that are always found, each with its type, as a dictionary or as a file like that of --gazetteer.
        options: the encoding of that file.
        """
        if threshold is not None and not 0.01 <= threshold < 1:
            raise InputError(f"--threshold cannot be {threshold}. Give a probability of at least 0.01 and under 1.")
        if self._network.tagset.plain and (threshold or names):
            raise InputError("This tagger gives every word a plain tag. Leave out --threshold and --names.")
        tagger = copy.copy(self)
        tagger._threshold, tagger._names = threshold, None
        if names:
            tagger._names = NameList.of(names) if isinstance(names, Mapping) else NameList.read(names, options)
            if unknown := ", ".join(sorted(tagger._names.types - set(self.types))):
                raise InputError(f"The tagger lacks the names' type {unknown}. Choose from: {', '.join(self.types)}.")
        return tagger

    def save_pretrained(self, path: str | Path, *, overwrite: bool = False) -> None:
        """Write a folder that `from_pretrained` loads, with a model card.

        overwrite: replace a tagger that is there. A folder that holds any other file is refused.
        """
        with atomic_directory(path, overwrite, tagger_files) as folder:
            self._save(folder)
            if self._folder == Path(path).expanduser().resolve():  # The record of its run is still true of it.
                for record in filter(Path.is_file, (self._folder / name for name in RUN_FILES)):
                    shutil.copy2(record, folder)

    def push_to_hub(
        self, repo_id: str, *, private: bool = True, token: str | None = None, overwrite: bool = False
    ) -> str:
        """Upload the tagger and its card, as `save_pretrained` writes them, and give the revision.

        private: a tagger holds words of its training text, so only `private=False` puts it in a public repository.
        overwrite: replace a model or a card that the repository holds.
        """
        return hub.push(self._save, repo_id, private is not False, token, overwrite)

    def _save(self, folder: Path, hub_name: str | None = None) -> None:
        self._network.save(folder)
        write_card(folder, self.card, hub_name)

    def export(
        self,
        path: str | Path,
        test: str | Path | None = None,
        options: ReadOptions = DETECT,
        *,
        overwrite: bool = False,
    ) -> dict[str, Any] | None:
        """Write a folder for a transformers pipeline, which decodes with the CRF and does not need this package.

        test, options: a labelled file, and how to read it. The result is then "f1_lost" and what `compare` gives,
        with this tagger as a and the export as b.
        overwrite: replace an export that is there. A folder that holds any other file is refused.
        """
        from xner_torch.tagging.shipping.export import measure, write_model

        if options != DETECT and not test:
            raise InputError("The flags for reading a file apply to --test. Add that, or leave them out.")
        gold, cost, tagset = read_gold(self, test, options) if test else None, None, self._network.tagset
        keep_apart([path], [test, self._folder])
        with atomic_directory(path, overwrite, export_files) as folder:
            write_model(self._network, folder)
            if gold:
                cost = measure(folder, gold, self.tag_words(gold), self._network.device)
            write_card(folder, export_card(tagset, self.card, cost))
        return cost

    @property
    def types(self) -> tuple[str, ...]:
        """The entity types that it can find."""
        return self._network.tagset.types

    @property
    def has_precision(self) -> bool:
        """Whether `precision` matters. Word features are only summed, which is always done in 32 bits."""
        encoder, columns = self._network.encoder, self._network.columns
        return encoder.kind in ("transformer", "clusters") or bool(columns.pos or columns.translation)

    @overload
    def __call__(self, text: str, *, tokenized: bool = False) -> list[Entity]: ...  # type: ignore[overload-overlap]
    @overload
    def __call__(self, text: Iterable[str], *, tokenized: bool = False) -> list[list[Entity]]: ...
    def __call__(self, text: str | Iterable[str], *, tokenized: bool = False) -> list[Entity] | list[list[Entity]]:
        """The entities of a raw text of any length, or a list of them for each of several texts.

        They are plain dictionaries, which a notebook shows highlighted in their text.
        tokenized: the text has a sentence a line and spaces between its words, and is split no further.
        """
        if isinstance(text, str):
            return self([text], tokenized=tokenized)[0]
        # Iterating over a record or a data frame would give the names of its fields.
        is_record = isinstance(text, Mapping) or hasattr(text, "columns")
        texts = list(text)
        if is_record or not all(isinstance(each, str) for each in texts):
            raise TypeError(
                'A tagger takes a string or a list of strings. Of a record or a table, give it record["text"]. '
                "For lists of words, use tag_words."
            )
        found: list[list[Entity]] = Drawings(Entities(text=each) for each in texts)
        sentences = (
            (number, offsets) for number, each in enumerate(texts) for offsets in word_offsets(each, tokenized)
        )
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            words = [[texts[number][start:end] for start, end in offsets] for number, offsets in chunk]
            for (number, offsets), spans in zip(chunk, spans_with_scores(self, words), strict=True):
                for span, score in spans:
                    start, end = offsets[span.start][0], offsets[span.end - 1][1]
                    word = texts[number][start:end]
                    found[number].append(Entity(entity_group=span.type, word=word, start=start, end=end, score=score))
        return found

    def tag_words(self, sentences: Iterable[Words | Sentence]) -> list[list[str]]:
        """A BIO tag for each word of sentences that are already split: lists of words, or a corpus."""
        tagset = self._network.tagset

        def read(chain: Chain) -> list[list[str]]:
            if self._threshold is None:
                return best_tags(chain, tagset)
            rows = zip(scored_spans(chain, tagset, self._threshold), chain.mask.sum(1).tolist(), strict=True)
            return [tags_of(dict(spans), length) for spans, length in rows]

        return list(self._infer(sentences, read, list))

    def tag_file(
        self,
        path: str | Path | Sequence[str | Path],
        output: str | Path = "-",
        options: ReadOptions = DETECT,
        *,
        to: OutputFormat = "auto",
        overwrite: bool = False,
    ) -> None:
        """Tag a file as `xner tag` does.

        path, output: the two files, or "-" for standard input or output. If `path` is a folder or a list of several
        files and folders, `output` is a folder, which gets a file for each.
        options: how to read the file.
        to: a format to write. By default each line, record or row comes back with what was found in it.
        """
        paths = [path] if isinstance(path, str | os.PathLike) else list(path)
        keep_apart([output], [*paths, *model_files(self._folder)])
        for source, target in pair_with_outputs(paths, output, options, to, overwrite):
            tag_file(self, self.tag_words, source, target, options, to, overwrite)

    def _infer(
        self, sentences: Iterable[Words | Sentence], read: Callable[[Chain], list[T]], empty: Callable[[], T]
    ) -> Iterator[T]:
        """What `read` makes of each sentence's row of a chain, in order."""
        network = self._network.eval()
        threads = torch.get_num_threads() if network.encoder.kind == "transformer" else None
        tokens = inference_tokens(network.device.type, threads)
        for given in chunks(sentences, SENTENCES_AT_ONCE):
            chunk = list(map(_as_sentence, given))
            words, columns = [sentence.tokens for sentence in chunk], network.columns.of(chunk)
            results = [empty() for _ in chunk]
            for batch in batches_by_length(network.lengths(words), tokens):
                values = {name: [column[index] for index in batch] for name, column in columns.items()}
                with torch.inference_mode():
                    with autocast(network.device, self._precision):
                        inputs = network.prepare([words[index] for index in batch], values)
                        scores = self._encode(*inputs.encoded)
                    if self._names:
                        labels = [self._names.label(Sentence(words[index])).tags or [] for index in batch]
                        scores = scores.where(allowed_tags(labels, network.tagset).to(scores.device), -torch.inf)
                    chain = network.crf.chain(scores, inputs.mask)
                    for index, result in zip(batch, read(chain), strict=True):
                        results[index] = result
            yield from results


def _in_int8(network: Network) -> Callable[..., torch.Tensor]:
    from xner_torch.models.int8 import Int8Encoder
    from xner_torch.models.transformer import TransformerEncoder

    if not isinstance(network.encoder, TransformerEncoder) or network.device.type != "cpu":
        raise InputError("int8 is for a tagger with a transformer, on the CPU. Leave out --precision.")
    return Int8Encoder(network.encoder)


def _as_sentence(given: Words | Sentence) -> Sentence:
    if isinstance(given, Sentence):
        return given
    words = list(given)
    if isinstance(given, str | Mapping) or not all(isinstance(word, str) for word in words):
        raise TypeError('Each sentence must be a list of words, such as record["tokens"]. For text, call the tagger.')
    return Sentence(words)


def spans_with_scores(tagger: Tagger, sentences: Iterable[Words | Sentence]) -> Iterator[Scored]:
    """The entities of sentences that are already split, each with its probability."""
    return tagger._infer(sentences, lambda chain: scored_spans(chain, tagger._network.tagset, tagger._threshold), list)


def read_gold(tagger: Tagger, path: str | os.PathLike[str], options: ReadOptions) -> Corpus:
    """A labelled file against which this tagger can be scored."""
    gold = read_corpus(path, options)
    if gold.plain != tagger._network.tagset.plain:
        raise InputError(f"The tags in {gold.name} are not of the tagger's kind. Give --tag-column or --scheme.")
    return gold


def posteriors(tagger: Tagger, sentences: Iterable[Words | Sentence]) -> Iterator[Posterior]:
    """What the tagger thinks of each sentence, for methods that learn from it."""

    def read(chain: Chain) -> list[Posterior]:
        paths, probabilities = chain.argmax.tolist(), chain.log_prob(chain.argmax).exp().tolist()
        rows = zip(paths, probabilities, chain.marginals.cpu().numpy(), chain.mask.sum(1).tolist(), strict=True)
        return [Posterior(path[:n], probability, marginals[:n]) for path, probability, marginals, n in rows]

    return tagger._infer(
        sentences, read, lambda: Posterior([], 1.0, np.zeros((0, len(tagger._network.tagset)), np.float32))
    )


def uncertainty(tagger: Tagger, sentences: Iterable[Words | Sentence]) -> Iterator[np.ndarray]:
    """For each sentence, the exact entropy of its path in nats, shared among its words by their own entropies."""

    def read(chain: Chain) -> list[np.ndarray]:
        words = torch.special.entr(chain.marginals.clamp(0, 1)).sum(-1)
        shares = words * (chain.entropy.clamp(min=0) / words.sum(1).clamp(min=1e-12))[:, None]
        return [row[:n] for row, n in zip(shares.cpu().numpy(), chain.mask.sum(1).tolist(), strict=True)]

    return tagger._infer(sentences, read, lambda: np.zeros(0))
