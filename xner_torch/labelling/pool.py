"""The sentences of a text that may still be offered for labelling."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from xner_torch.data.checks import fingerprint
from xner_torch.data.corpus import ESTIMATE, SELECT, Sentence
from xner_torch.data.files import PathLike, TextFile
from xner_torch.data.formats.names import DRAWN_BY
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError
from xner_torch.progress import say, track
from xner_torch.tagging.shipping.contents import is_run
from xner_torch.tagging.tagger import Tagger
from xner_torch.training.config import read_config

_OFFER = re.compile(rf'(?:"?# |\{{\s*"|\[\s*\{{\s*"data":\s*\{{\s*"){DRAWN_BY}\W+(?:{SELECT}|{ESTIMATE})')
"""How a file of `offering` starts."""


def lot(sentence: Sentence) -> float:
    """A number from 0 to 1 that is as good as random, but the same for a sentence in any file and on any machine."""
    return int.from_bytes(hashlib.sha256(fingerprint(sentence.tokens).encode()).digest()[:8]) / 2**64


def unoffered(
    tagger: Tagger, text: PathLike, output: PathLike, exclude: Sequence[PathLike], options: ReadOptions
) -> Iterator[tuple[float, Sentence]]:
    """Each sentence once, after its `lot`, unless it was trained on, is in `exclude` or was offered beside `output`."""
    earlier = _offers_beside(output, text)
    if earlier:
        say(f"Leaving out the sentences of {', '.join(file.name for file in earlier)}")
    seen = trained_on(tagger) | set(
        map(lot, _sentences_in([*earlier, *exclude], ReadOptions(encoding=options.encoding)))
    )
    before = len(seen)
    with SentenceReader(text, options, tags=False) as reader:
        for sentence in track(reader, "Reading"):
            if sentence.tokens and (number := lot(sentence)) not in seen:
                seen.add(number)
                yield number, sentence
        reader.refuse_unused()
    if len(seen) == before:
        raise InputError(f"{reader.name} has no sentence that was not offered or labelled before. Name other text.")


def trained_on(tagger: Tagger) -> set[float]:
    """The lots of the labelled sentences of the tagger's run, and of the runs that it went on from."""
    lots, folders = set(), [tagger._folder]
    for folder in folders:
        config = read_config(folder / "config.yaml") if folder and is_run(folder) else {}
        taught = set()
        flat = config | {"sources": [config | {"kind": "labels", "files": config.get("train")}]}  # format 1
        for stage in config.get("stages", [flat]):
            if (init := Path(stage.get("init") or "")).is_absolute() and init not in folders:
                folders.append(init)
            for source in (each for each in stage["sources"] if each["kind"] == "labels"):
                taught |= {lot(each) for each in _named(source, "files") if each.drawn_by != ESTIMATE}
        lots |= taught - set(map(lot, _named(config, "dev", "test")))
    return lots


def _named(settings: dict, *keys: str) -> Iterator[Sentence]:
    """The sentences of the files that a saved config has under these keys, as far as they can still be read."""
    layout = {name: settings[name] for name in ("format", "encoding", "separator", "token_column") if name in settings}
    paths = (Path(name) for key in keys for name in settings.get(key) or ())
    for path in (each for each in paths if each.is_file() or each.is_dir()):
        with suppress(InputError):
            yield from _sentences_in([path], replace(DETECT, **layout))


def _sentences_in(paths: Iterable[PathLike], options: ReadOptions) -> Iterator[Sentence]:
    for path in paths:
        with SentenceReader(path, options, tags=False) as reader:
            yield from reader


def _offers_beside(output: PathLike, text: PathLike) -> list[Path]:
    found, target = [], Path(output).expanduser()
    for file in sorted(filter(Path.is_file, target.parent.glob("[!.]*"))):
        if file.resolve() not in (target.resolve(), Path(text).resolve()):
            with suppress(InputError, OSError), TextFile(file, errors="replace") as start:
                found += [file] if _OFFER.match(start.peek(100)) else []
    return found
