"""The projected corpus itself, for training a model of one's own."""

from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.data.atomic import atomic_file, keep_apart
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike, suffix_of
from xner_torch.data.writing import OutputFormat, output_format, write_sentences
from xner_torch.errors import InputError
from xner_torch.settings import flag_of
from xner_torch.supervision.bitext import Bitext, PairSupply
from xner_torch.supervision.projecting import projected_sentences
from xner_torch.targets import STRINGS
from xner_torch.training.build import Build
from xner_torch.training.given import resolve_objects
from xner_torch.training.processes import launched
from xner_torch.training.provenance import fingerprints, with_pins

OF_TRAINING = {"loss", "bitext_weight", "nameless_share", "source_share", "guess_names", "noise_model"}
OF_THE_RUN = {"bitext", "translate_text", "translate_labels", "translator", "target_language", "dev", "test"}
FLAGS = {*Bitext.flag_names().values(), *OF_THE_RUN, "threads", "precision", "cache_dir"} - OF_TRAINING
COLUMNS = pa.schema({"tokens": STRINGS, "ner_tags": STRINGS, "confidence": pa.float64()})


def project(
    output: PathLike,
    *,
    to: OutputFormat = "auto",
    min_confidence: float = 0.0,
    overwrite: bool = False,
    **settings: Any,
) -> int:
    """Write the target side of a bitext with the teacher's entities, and count its sentences.

    output: its name says the format, unless `to` does: those of `xner convert`, .parquet for datasets, or .spacy.
    min_confidence: leave out the sentences whose confidence, from 0 to 1, is lower.
    settings: the keywords of `train` that describe a bitext, its teacher and its aligner.

    >>> project("spanish.jsonl", bitext=["news.en", "news.es"], min_confidence=0.5)
    """
    if foreign := sorted(settings.keys() - FLAGS):
        raise InputError(f"{flag_of(foreign[0])} has no effect, because `xner project` trains nothing. Drop it.")
    if not 0 <= min_confidence <= 1:
        raise InputError(f"--min-confidence cannot be {min_confidence}. Give a number from 0 to 1.")
    writer = {".parquet": _write_parquet, ".spacy": _write_spacy}.get(suffix_of(output) if to == "auto" else "")
    if writer is _write_spacy and not find_spec("spacy"):
        raise InputError("A .spacy file needs spaCy. Run: pip install 'xner-torch[spacy]'")
    to = to if writer else output_format(output, to)
    config = resolve_objects(None, settings | {"loss": "project", "encoder": "features"})
    if config.sample:
        raise InputError("There is nothing to project. Add --bitext SRC TGT.")
    if config.stages[0].translation:
        raise InputError("--translator has no effect: it needs --translate-text or --translate-labels. Drop it.")
    keep_apart([output], fingerprints(config))

    def sentences() -> Iterable[Sentence]:
        with launched(config.threads) as accelerator:
            build = Build(with_pins(config), Path(), accelerator.device)
            for source, supply in zip(config.sources, build.stages[0][0].supplies, strict=True):
                assert isinstance(supply, PairSupply)
                found = projected_sentences(supply.bitext, supply.teacher, supply.links, build.cache, source.projection)  # type: ignore[attr-defined]
                yield from (each for each in found if (each.confidence or 0) >= min_confidence)

    if not writer:
        return write_sentences(sentences(), output, to, overwrite=overwrite)
    with atomic_file(output, overwrite) as draft:
        return writer(sentences(), draft)


def _write_parquet(sentences: Iterable[Sentence], path: Path) -> int:
    count = 0
    with pq.ParquetWriter(path, COLUMNS) as file:
        for part in chunks(sentences, SENTENCES_AT_ONCE):
            rows = [dict(zip(COLUMNS.names, (s.tokens, s.tags, s.confidence), strict=True)) for s in part]
            file.write(pa.Table.from_pylist(rows, COLUMNS))
            count += len(part)
    return count


def _write_spacy(sentences: Iterable[Sentence], path: Path) -> int:
    from spacy.tokens import Doc, DocBin
    from spacy.vocab import Vocab

    docs, vocabulary = DocBin(store_user_data=True), Vocab()
    for each in sentences:
        docs.add(Doc(vocabulary, words=each.tokens, ents=each.tags, user_data={"confidence": each.confidence}))
    docs.to_disk(path)
    return len(docs)
