"""The tagger of the source language: a transformers token classifier, or one of ours."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import torch

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.cache import Cache, content_key
from xner_torch.data.tags import TypeMap, spans_of, split_tag, tags_of
from xner_torch.errors import InputError
from xner_torch.hardware import Precision, autocast
from xner_torch.models.encoder import Words
from xner_torch.models.network import is_tagger, read_tagset
from xner_torch.models.tagset import TagSet
from xner_torch.pretrained.loading import load_config, load_model, load_subwords, revision
from xner_torch.stored import Rows, shards_of
from xner_torch.tagging.tagger import Tagger, posteriors
from xner_torch.targets import Floats

VERSION = 2
ROLE = "teacher"
SCHEMA = pa.schema({"path": pa.list_(pa.int32()), "probabilities": pa.list_(pa.float32())})

Outputs = Iterable[tuple[Sequence[int], Floats]]
"""For each sentence, in the model's own labels: the best path, and (length, labels) probabilities."""
Start = Callable[[Sequence[Words]], Callable[[Sequence[Words]], Outputs]]
"""Loads a model for a corpus, and gives what tags parts of it."""


class Prediction(NamedTuple):
    """What the teacher thinks of a sentence."""

    tags: list[str]
    """Its best path, in BIO."""
    probabilities: Floats
    """(length, classes): O and each type, with B and I together."""


class Teacher:
    """Reads a model's labels by name. The model itself is loaded only for text that the cache does not hold."""

    def __init__(self, labels: Sequence[str], fingerprint: str, start: Start, types: TypeMap) -> None:
        self._fingerprint, self._start = fingerprint, start
        parts = [split_tag(label) for label in labels]
        plain = all(prefix == "" for prefix, _ in parts)
        names = [None if prefix == "O" else types(name) for prefix, name in parts]
        if plain and None in names:
            raise InputError("The teacher's tags mark no spans, so --map-types cannot turn one into O. Rename it.")
        self.tagset = TagSet.of(filter(None, names), plain)
        if not self.tagset.types:
            raise InputError("The teacher has no entity type left. Keep one in --map-types.")
        classes = self.tagset.classes
        self._classes = np.eye(len(classes), dtype=np.float32)[[classes.index(name or "O") for name in names]]
        # Spans are read before types are merged, or a city beside its country would become one place.
        self._labels = [f"{prefix or 'I'}-{name}" if prefix != "O" else "O" for prefix, name in parts]
        self._names, self._types = names, types
        self.key = content_key(VERSION, fingerprint, self._labels, names)
        """Changes whenever its predictions could."""
        self.tagger: Callable[[], Tagger] | None = None
        """Loads it, if it is one of ours."""

    @classmethod
    def load(
        cls, name: str, labels: Sequence[str], types: TypeMap, device: torch.device, precision: Precision = "auto"
    ) -> "Teacher":
        """From a hub name or a folder. `labels` replace those of a transformers model."""
        if is_tagger(name):
            if labels:
                raise InputError(f"{name} knows its tags: leave out --teacher-labels, and rename with --map-types.")
            return cls.of_tagger(
                lambda: Tagger.from_pretrained(name, device=device, precision=precision),
                read_tagset(Path(name)),
                revision(name, ROLE),
                types,
            )
        own = _label_names(name, labels)
        return cls(own, revision(name, ROLE), lambda corpus: _classifier(name, corpus, device, precision), types)

    @classmethod
    def of_tagger(cls, load: Callable[[], Tagger], tagset: TagSet, fingerprint: str, types: TypeMap) -> "Teacher":
        """One of our taggers, through the marginals of its CRF."""

        def start(_: Sequence[Words]) -> Callable[[Sequence[Words]], Outputs]:
            tagger = load()
            return lambda sentences: (
                (posterior.path, posterior.marginals) for posterior in posteriors(tagger, sentences)
            )

        teacher = cls(tagset.tags, fingerprint, start, types)
        teacher.tagger = load
        return teacher

    def stay_loaded(self) -> None:
        """Keep the model once it is loaded, for text that comes a little at a time."""
        model = functools.cache(functools.partial(self._start, []))
        self._start = lambda _: model()

    def read(self, sentences: Sequence[Words]) -> list[Prediction]:
        """As `predictions`, without a cache."""
        return [
            self._prediction(list(path), found.ravel().tolist()) for path, found in self._start(sentences)(sentences)
        ]

    def predictions(self, sentences: Sequence[Words], cache: Cache) -> Sequence[Prediction]:
        """One for each sentence."""
        shards, model = shards_of(len(sentences)), functools.cache(lambda: self._start(sentences))

        def rows(number: int) -> Iterator[dict[str, object]]:
            for path, probabilities in model()(sentences[shards[number]]):
                yield {"path": path, "probabilities": probabilities.ravel()}

        keys = [content_key(VERSION, self._fingerprint, sentences[shard]) for shard in shards]
        return Rows(cache.shards("teacher", keys, SCHEMA, rows, "Teacher").data.table, SCHEMA.names, self._prediction)

    def _prediction(self, path: list[int], probabilities: list[float]) -> Prediction:
        by_label = np.array(probabilities, np.float32).reshape(-1, len(self._labels))
        return Prediction(self._tags(path), by_label @ self._classes)

    def _tags(self, path: Sequence[int]) -> list[str]:
        if self.tagset.plain:
            return [self._names[label] or "" for label in path]
        spans = spans_of([self._labels[label] for label in path])
        return tags_of([span._replace(type=name) for span in spans if (name := self._types(span.type))], len(path))


def _label_names(name: str, given: Sequence[str]) -> list[str]:
    config = load_config(name, ROLE)
    if not any("TokenClassification" in kind for kind in config.architectures or ["TokenClassification"]):
        raise InputError(f"The teacher {name!r} is no token classifier. Name a tagger, such as dslim/bert-base-NER.")
    own = [label for _, label in sorted(config.id2label.items())]
    if given and len(given) != len(own):
        raise InputError(f"--teacher-labels names {len(given)} labels, but {name!r} has {len(own)}. Name each once.")
    if not given and any(re.fullmatch(r"(LABEL_)?\d+", label) for label in own):
        raise InputError(
            f"The teacher {name!r} does not name its {len(own)} labels ({', '.join(own[:2])}, ...). "
            "Give the mapping in that order, as in --teacher-labels O B-PER I-PER ..."
        )
    return list(given or own)


def _classifier(
    name: str, corpus: Sequence[Words], device: torch.device, precision: Precision
) -> Callable[[Sequence[Words]], Outputs]:
    from transformers import AutoModelForTokenClassification

    subwords = load_subwords(name, ROLE)
    subwords.require_script(corpus, name, "Give the teacher's language first in --bitext, or change --teacher.")
    model = load_model(AutoModelForTokenClassification, name, ROLE).to(device)

    def classify(sentences: Sequence[Words]) -> Outputs:
        for chunk in chunks(sentences, SENTENCES_AT_ONCE):
            with torch.inference_mode(), autocast(device, precision):
                found = subwords.run(lambda ids, mask: model(input_ids=ids, attention_mask=mask).logits, chunk, device)
            for logits, words in found:
                first = logits[torch.diff(words, prepend=torch.tensor([-1])) > 0].reshape(-1, model.config.num_labels)
                yield first.argmax(-1).tolist(), first.softmax(-1).numpy()

    return classify
