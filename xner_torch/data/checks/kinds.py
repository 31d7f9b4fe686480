"""Telling what a file holds: tagged text, a bitext, links, or raw text."""

import warnings
from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, Literal

from xner_torch.data.bitext import BitextStream, Pair
from xner_torch.data.bitext.languages import language_in
from xner_torch.data.bitext.lines import is_numbered
from xner_torch.data.bitext.links import links_format
from xner_torch.data.bitext.pairs import NotABitextError
from xner_torch.data.corpus import Corpus
from xner_torch.data.files import TextFile
from xner_torch.data.formats.arrow import is_parquet
from xner_torch.data.options import ReadOptions
from xner_torch.data.partial import PartialLabelError
from xner_torch.data.reading import NoTagsError, SentenceReader, read_corpus
from xner_torch.data.tags import split_tag
from xner_torch.errors import InputError

Kind = Literal["tagged", "bitext", "alignments", "text"]

_SAMPLE = 200  # pairs


def identify(path: str, read: ReadOptions, pairing: dict[str, Any]) -> Kind | Corpus:
    """The kind, or for tagged text the corpus, since only reading it settles that. `pairing` is for `BitextStream`."""
    if read.format == "text":
        return "text"
    if not Path(path).is_file() or {read.format, read.tag_column, read.scheme} != {"auto"}:
        return "tagged"
    if not is_parquet(path):
        with TextFile(path, pairing["encoding"]) as file:
            if not file.peek().strip():
                raise InputError(f"{path} is empty. Check the export.")
            if is_numbered(file):
                return "text"
            if links_format(file):
                return "alignments"
    if pairing["sides"]:
        return "bitext"
    pairs, certain, refusal = _sample_pairs(path, pairing)
    if certain:
        return "bitext"
    try:
        with SentenceReader(path, read) as reader:
            raw = reader.format == "text"
        corpus = None if raw else read_tagged(path, read)
    except InputError as error:
        if _are_parallel(pairs):
            return "bitext"
        raise (refusal if refusal and isinstance(error, NoTagsError) else error) from None
    if corpus is None:
        if refusal:
            raise refusal
        return "bitext" if pairs else "text"
    # A category beside each pair looks like a column of plain tags.
    has_phrases = any(len(pair.source) > 2 for pair in pairs) and corpus.detected["format"] != "conllu"
    return "bitext" if corpus.plain and has_phrases and _are_parallel(pairs) else corpus


def read_tagged(path: str, options: ReadOptions) -> Corpus:
    """With whole labels or partial ones."""
    try:
        return read_corpus(path, options)
    except PartialLabelError:
        return read_corpus(path, options, partial=True)


def _sample_pairs(path: str, pairing: dict[str, Any]) -> tuple[list[Pair], bool, InputError | None]:
    """The first pairs; whether the file can be nothing but a bitext; and why it could not be read as one."""
    try:
        with warnings.catch_warnings(action="ignore"), BitextStream(path, **pairing) as stream:
            pairs, detected = list(islice(stream, _SAMPLE)), stream.detected
    except NotABitextError:
        return [], False, None
    except InputError as error:
        return [], False, error
    named = all(len(language_in(side) or "") == 2 for side in detected.get("sides", "?"))
    certain = detected["format"] in ("tmx", "giza") or detected["links"]
    return pairs, certain or ((named or detected["format"] == "|||") and _are_parallel(pairs)), None


def _are_parallel(pairs: Sequence[Pair]) -> bool:
    """Whether both sides are varied text of like length, rather than tags, titles or categories."""
    whole = [pair for pair in pairs if pair.source and pair.target]
    sides = [pair.source for pair in whole], [pair.target for pair in whole]
    sizes = [len("".join(chain.from_iterable(side))) for side in sides]
    return 0 < max(sizes) < 6 * min(sizes) and all(map(_is_varied, sides))


def _is_varied(sentences: list[list[str]]) -> bool:
    tokens = list(chain.from_iterable(sentences))
    tags = sum(bool(split_tag(token)[0]) for token in tokens)
    return 2 * tags < len(tokens) and 3 * len(set(map(tuple, sentences))) > len(sentences)
