"""A look at the start of a run's files, for the two choices that follow from their language."""

import warnings
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

from xner_torch.data.bitext import BitextStream
from xner_torch.data.options import ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError, InputWarning
from xner_torch.models.encoder import Words
from xner_torch.models.folding import unmarked
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.pretrained.loading import load_subwords
from xner_torch.settings import checked, defaults_of
from xner_torch.stored import spread
from xner_torch.training.flags import GROUPS, Written, listed

SENTENCES = 2000
OF_A_BITEXT = ("tokenized", "target_language", "source_language", "sides", "encoding", "separator")
SAME_LANGUAGE = 0.45
WIDER_ENCODER = "sentence-transformers/LaBSE"
MORE_PIECES = 1.15
"""The default encoder does not know a language if it cuts the text into this many times as many pieces."""


def can_be_read_twice(source: Written) -> bool:
    """Whether its files are there, and none is a pipe."""
    paths = [Path(name).expanduser() for name in listed(source.get("files"))]
    return bool(paths) and all(path.is_file() or path.is_dir() for path in paths)


def glance(source: Written, given: Mapping[str, Any]) -> list[list[str]]:
    """The first sentences of a source, or of its target side. A file's faults are left for the run to report."""
    files, sentences = [str(Path(name).expanduser()) for name in listed(source.get("files"))], list[list[str]]()
    if not can_be_read_twice(source):
        return sentences
    with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
        known = {name: value for name, value in {**given, **source}.items() if name in GROUPS}
        if source.get("kind") == "bitext":
            options = {name: checked(GROUPS[name], name, known[name]) for name in OF_A_BITEXT if name in known}
            with BitextStream(files, **{name: value for name, value in options.items() if value != ()}) as pairs:
                sentences += (pair.target for pair in islice(pairs, SENTENCES))
        else:
            names = known.keys() & defaults_of(ReadOptions)
            reading = ReadOptions(**{name: checked(ReadOptions, name, known[name]) for name in names})
            with SentenceReader(files[0], reading, tags=source.get("kind") == "labels") as reader:
                sentences += (sentence.tokens for sentence in islice(reader, SENTENCES))
    return sentences


def same_language(text: Sequence[Words], target: Sequence[Words]) -> bool:
    """Whether the text shares nearly as many words with the target text as a part of that, of its own size, does."""
    part, rest = spread(target[::2], len(text)), target[1::2]
    return _shared(text, rest) >= SAME_LANGUAGE * _shared(part, rest)


def _shared(one: Sequence[Words], other: Sequence[Words]) -> float:
    """The share of their running words that two texts have in common."""
    first, second = (
        Counter(unmarked(word).lower() for words in text for word in words if word[:1].isalpha())
        for text in (one, other)
    )
    sizes = first.total(), second.total()
    return sum(min(first[word] / sizes[0], second[word] / sizes[1]) for word in first.keys() & second.keys())


def encoder_for(text: Sequence[Words]) -> str:
    """XLM-R, unless its vocabulary shows that it has seen far less of this language than LaBSE has."""
    if not text:
        return DEFAULT_ENCODER
    usual, wider = (sum(load_subwords(name, "encoder").lengths(text)) for name in (DEFAULT_ENCODER, WIDER_ENCODER))
    return WIDER_ENCODER if usual > MORE_PIECES * wider else DEFAULT_ENCODER
