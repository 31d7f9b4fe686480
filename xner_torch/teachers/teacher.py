"""A teacher is anything that gives the words of a sentence probabilities for their tags."""

import copy
import functools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import torch

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.cache import Cache, content_key
from xner_torch.data.corpus import Sentence
from xner_torch.data.tags import TypeMap, spans_of, split_tag, tags_of
from xner_torch.errors import InputError
from xner_torch.hardware import Precision, autocast
from xner_torch.models.encoder import Words
from xner_torch.models.network import read_tagset
from xner_torch.models.tagset import TagSet
from xner_torch.pretrained.loading import load_config, load_model, load_subwords, revision
from xner_torch.stored import Rows, shards_of
from xner_torch.tagging.shipping.hub import tagger_folder
from xner_torch.tagging.tagger import Posterior, Tagger, posteriors
from xner_torch.targets import Floats

ROLE = "teacher"
SCHEMA = pa.schema({"path": pa.list_(pa.int32()), "probability": pa.float32(), "marginals": pa.list_(pa.float32())})

Outputs = Iterable[Posterior]
"""One for each sentence, in the model's own labels."""
Start = Callable[[Sequence[Words]], Callable[[Sequence[Words]], Outputs]]
"""Loads a model for a corpus, and gives what tags parts of it."""


class Prediction(NamedTuple):
    """What projection needs of a teacher's view of a sentence."""

    tags: list[str]
    """Its best path, in BIO."""
    probabilities: Floats
    """(length, classes): O and each type, with B and I together."""


class Teacher:
    """Reads a model's labels by name. The model itself is loaded only for text that the cache does not hold.

    labels: the model's own, in any scheme. types: how to rename them.
    fingerprint: gives a text that changes with the model. It is first called when the teacher is used.
    """

    def __init__(self, labels: Sequence[str], fingerprint: Callable[[], str], start: Start, types: TypeMap) -> None:
        self._fingerprint, self._start, self._types = functools.cache(fingerprint), start, types
        parts = [split_tag(label) for label in labels]
        plain = all(prefix == "" for prefix, _ in parts)
        names = [None if prefix == "O" else types(name) for prefix, name in parts]
        if plain and None in names:
            raise InputError("The teacher's tags mark no spans, so --map-types cannot turn one into O. Rename it.")
        self.tagset = TagSet.of(filter(None, names), plain)
        if not self.tagset.types:
            raise InputError("The teacher has no entity type left. Keep one in --map-types.")
        # Spans are read before types are merged, or a city beside its country would become one place.
        self._labels = [f"{prefix or 'I'}-{name}" if prefix != "O" else "O" for prefix, name in parts]
        prefixes = ["" if plain else "B-" if prefix in ("B", "S", "U") else "I-" for prefix, _ in parts]
        self._tags = [prefix + name if name else "O" for prefix, name in zip(prefixes, names, strict=True)]
        self._to_tags, classes = self.tagset.one_hot(self._tags), self.tagset.classes
        self._to_classes = np.eye(len(classes), dtype=np.float32)[[classes.index(name or "O") for name in names]]
        self.tagger: Callable[[], Tagger] | None = None
        """Loads it, if it is one of ours."""

    @classmethod
    def load(
        cls, name: str, labels: Sequence[str], types: TypeMap, device: torch.device, precision: Precision = "auto"
    ) -> "Teacher":
        """A transformers token classifier or one of our taggers, by hub name or folder.

        labels: if given, they replace the label names of a transformers model.
        """
        fingerprint = revision(name, ROLE)
        if folder := tagger_folder(name):
            if labels:
                raise InputError(f"{name} knows its tags: leave out --teacher-labels, and rename with --map-types.")
            load = functools.partial(Tagger.from_pretrained, folder, device=device, precision=precision)
            return cls.of_tagger(load, read_tagset(folder), lambda: fingerprint, types)
        start = functools.partial(_classifier, name, device=device, precision=precision)
        return cls(_label_names(name, labels), lambda: fingerprint, start, types)

    @classmethod
    def of_tagger(
        cls, load: Callable[[], Tagger], tagset: TagSet, fingerprint: Callable[[], str], types: TypeMap
    ) -> "Teacher":
        """One of our taggers, through the marginals of its CRF."""
        teacher = cls(tagset.tags, fingerprint, lambda _: functools.partial(posteriors, load()), types)
        teacher.tagger = load
        return teacher

    @property
    def key(self) -> str:
        """Changes whenever its predictions could."""
        return content_key(self._fingerprint(), self._labels, self._tags)

    def staying_loaded(self) -> "Teacher":
        """A copy that keeps the model once it is loaded, for text that comes a little at a time."""
        teacher, model = copy.copy(self), functools.cache(functools.partial(self._start, []))
        teacher._start = lambda _: model()
        return teacher

    def predictions(self, sentences: Sequence[Words], cache: Cache | None = None) -> Sequence[Prediction]:
        """One for each sentence."""
        return Rows.mapped(self._prediction, self._outputs(sentences, cache))

    def posteriors(self, sentences: Sequence[Any], cache: Cache | None = None) -> Sequence[Posterior]:
        """One for each sentence, in the tags of `tagset`."""
        return Rows.mapped(self._posterior, self._outputs(sentences, cache))

    def _outputs(self, sentences: Sequence[Words], cache: Cache | None) -> Sequence[Posterior]:
        shards, model = shards_of(len(sentences)), functools.cache(lambda: self._start(sentences))
        if not cache:
            return list(model()(sentences))

        def rows(number: int) -> Iterator[dict[str, object]]:
            for output in model()(sentences[shards[number]]):
                yield output._replace(marginals=output.marginals.ravel())._asdict()

        def restored(path: list[int], probability: float, marginals: list[float]) -> Posterior:
            return Posterior(path, probability, np.array(marginals, np.float32).reshape(-1, len(self._labels)))

        keys = [content_key(self._fingerprint(), list(map(_content, sentences[shard]))) for shard in shards]
        return Rows.of_table(cache.shards("teacher", keys, SCHEMA, rows, "Teacher").data.table, SCHEMA.names, restored)

    def _prediction(self, output: Posterior) -> Prediction:
        return Prediction(self._path(output), output.marginals @ self._to_classes)

    def _posterior(self, output: Posterior) -> Posterior:
        marginals = output.marginals @ self._to_tags
        if not self.tagset.plain:
            # A word can continue an entity only as far as the word before is in one. Under IO tags, the rest is B.
            whole = marginals[:, 1::2] + marginals[:, 2::2]
            marginals[:, 2::2] = np.minimum(marginals[:, 2::2], np.pad(whole, ((1, 0), (0, 0)))[:-1])
            marginals[:, 1::2] = whole - marginals[:, 2::2]
        return Posterior([self.tagset.ids[tag] for tag in self._path(output)], output.probability, marginals)

    def _path(self, output: Posterior) -> list[str]:
        if self.tagset.plain:
            return [self._tags[label] for label in output.path]
        spans = spans_of([self._labels[label] for label in output.path])
        renamed = [span._replace(type=name) for span in spans if (name := self._types(span.type))]
        return tags_of(renamed, len(output.path))


def _content(sentence: Words | Sentence) -> object:
    """One of our taggers may be given whole sentences, since it can read their columns."""
    return (sentence.tokens, sentence.columns) if isinstance(sentence, Sentence) else sentence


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
                probabilities = first.softmax(-1)
                best = probabilities.max(-1)
                yield Posterior(best.indices.tolist(), best.values.prod().item(), probabilities.numpy())

    return classify
