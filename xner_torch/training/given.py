"""Data and teachers that a notebook holds in memory. They become files in the cache, and the run reads those."""

import codecs
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from datasets import Dataset

from xner_torch.cache import Cache, file_key
from xner_torch.data.corpus import Sentence
from xner_torch.data.files import PathLike
from xner_torch.data.reading import read_corpus
from xner_torch.data.writing import write_sentences
from xner_torch.errors import InputError, writing_to
from xner_torch.progress import track
from xner_torch.supervision.bitext import Bitext
from xner_torch.tagging.shipping.contents import is_run
from xner_torch.tagging.tagger import Tagger
from xner_torch.teachers.spans import SHAPE, ScoredSpan
from xner_torch.training.build import reservations
from xner_torch.training.config import Config
from xner_torch.training.flags import listed
from xner_torch.training.resolve import resolve
from xner_torch.translation.translator import running_text

DATA = ("train", "partial", "unlabeled", "dev", "test", "translate_text", "translate_labels")
TAGGERS = ("teacher", "init", "distill", "pos")
FEWEST_LINES = 10
"""Fewer strings than this are taken for names of files, so that a mistyped name is never trained on."""


def resolve_objects(config: PathLike | None, settings: dict[str, Any]) -> Config:
    """`resolve`, for keywords that may be lists, data sets, taggers and functions as well as paths."""
    cache = Cache(settings.get("cache_dir"))
    for name, value in settings.items():
        if name in DATA and _is_data(value):
            settings[name] = _stored(cache, value)
        elif name in DATA and isinstance(value, list | tuple):
            settings[name] = [_stored(cache, each) if _is_data(each) else each for each in value]
        elif name == "bitext":
            settings[name] = _bitext(cache, value)
        elif name in TAGGERS and any(isinstance(each, Tagger) for each in listed(value)):
            saved = [_saved(cache, each) if isinstance(each, Tagger) else each for each in listed(value)]
            settings[name] = saved if name == "teacher" else saved[0]
    if any(map(callable, teachers := listed(settings.get("teacher")))):
        run = resolve(config, **settings | {"teacher": "sample"})
        settings["teacher"] = [_asked(cache, each, run) if callable(each) else each for each in teachers]
    return resolve(config, **settings)


def _is_data(value: Any) -> bool:
    if isinstance(value, Dataset):
        return True
    if isinstance(value, str) or not isinstance(value, Sequence) or not value:
        return False
    if isinstance(first := value[0], str):
        # Unlike Path, os.path answers for a sentence that is too long for a name.
        names = os.path.isdir(first) or any(map(os.path.isfile, value[:FEWEST_LINES]))  # noqa: PTH112
        return len(value) >= FEWEST_LINES and not names
    return isinstance(first, Sentence | Mapping) or (
        isinstance(first, list) and _is_words(first) and len(value) >= FEWEST_LINES
    )


def _is_words(value: Sequence[Any]) -> bool:
    return all(isinstance(word, str) for word in value)


def _bitext(cache: Cache, value: Any) -> Any:
    """Two lists of sentences, a list of pairs, or a data set or records with both sides."""
    if isinstance(value, Dataset):
        value = value.to_list()
    parts = listed(value)
    if not parts or isinstance(parts[0], str | Path):
        return value
    if isinstance(parts[0], Mapping):
        return _stored(cache, parts)
    try:
        sides = [list(map(_text, side)) for side in (parts if len(parts) == 2 else zip(*parts, strict=True))]
    except (TypeError, ValueError):
        sides = []
    if len(sides) != 2 or not all(sides) or any(isinstance(part, str) for part in parts):
        raise InputError("`bitext` must be files, two lists of sentences, or a list of pairs of sentences.")
    return [_stored(cache, side) for side in sides]


def _text(sentence: str | Sentence | Sequence[str]) -> str:
    if isinstance(sentence, str):
        return sentence
    return " ".join(sentence.tokens if isinstance(sentence, Sentence) else sentence)


def _stored(cache: Cache, data: Any) -> str:
    if isinstance(data, Dataset):
        return _kept(cache, ".parquet", data.to_parquet)
    if isinstance(data[0], Sentence):
        return _kept(cache, ".jsonl", lambda path: _write_marked(data, path))
    if isinstance(data[0], str):
        return _kept(cache, ".txt", _lines(" ".join(line.split()) for line in data))
    records = (each if isinstance(each, Mapping) else {"tokens": each} for each in data)
    return _kept(cache, ".jsonl", _lines(json.dumps(dict(record), ensure_ascii=False) for record in records))


def _saved(cache: Cache, tagger: Tagger) -> str:
    """With the record of its run, by which `xner estimate` knows what it was trained on."""

    def write(path: Path) -> None:
        tagger.save_pretrained(path)
        if tagger._folder and is_run(tagger._folder):
            for name in ("config.yaml", "run.json"):
                shutil.copyfile(tagger._folder / name, path / name)

    return _kept(cache, "", write)


def _asked(cache: Cache, teacher: Callable[[str], Iterable[Any]], run: Config) -> str:
    """A file of what a function finds in the source sides of the run's bitexts."""
    if not any(isinstance(source, Bitext) for source in run.sources):
        raise InputError("A function can teach only a bitext. Add bitext=[SRC, TGT].")
    reserved_in_stages = reservations(run, cache, lambda path: read_corpus(path, run.reading))  # they bear on `like`
    sides = (
        source.stored(source.files, run.target_language, reserved, cache).sources
        for stage, reserved in zip(run.stages, reserved_in_stages, strict=True)
        for source in stage.sources
        if isinstance(source, Bitext)
    )
    labels: set[str] = set()

    def line(text: str) -> str:
        found = teacher(text)
        found = list(found) if isinstance(found, Iterable) else found
        try:
            spans = [ScoredSpan.model_validate(span).model_dump() for span in found]
        except (TypeError, ValueError) as error:
            raise InputError(f"The teacher gave {found!r:.80}. Let it give the entities of {SHAPE}") from error
        labels.update(span["label"] for span in spans)
        return json.dumps({"text": text, "entities": spans}, ensure_ascii=False)

    texts = dict.fromkeys(running_text(words) for side in sides for words in side if words)
    path = _kept(cache, ".jsonl", _lines(map(line, track(list(texts), "Teacher"))))
    if not labels:
        raise InputError(f"The teacher found no entity in {len(texts):,} sentences. Check that the English is first.")
    return path


def _lines(lines: Iterable[str]) -> Callable[[Path], None]:
    def write(path: Path) -> None:
        with path.open("w", encoding="utf-8-sig") as file:  # with this mark, no --encoding applies to it
            file.writelines(line + "\n" for line in lines)

    return write


def _write_marked(sentences: Iterable[Sentence], path: Path) -> None:
    write_sentences(sentences, path)
    path.write_bytes(codecs.BOM_UTF8 + path.read_bytes())


def _kept(cache: Cache, suffix: str, write: Callable[[Path], object]) -> str:
    """The file is named by its content, so that the same call can resume a run."""
    folder = cache.folder / "given"
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as drafts:
        write(draft := Path(drafts, f"draft{suffix}"))
        if not (place := folder / f"{file_key(draft)}{suffix}").exists():
            draft.replace(place)
    return str(place)
