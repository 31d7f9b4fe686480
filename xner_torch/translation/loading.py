"""From the name of a translator to the translator."""

import json
import re
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa

from xner_torch.align.corpus import normalize
from xner_torch.align.hmm import HmmModel
from xner_torch.align.options import MANIFEST
from xner_torch.align.storage import read_manifest, read_model
from xner_torch.cache import Cache, content_key
from xner_torch.data.files import suffix_of
from xner_torch.data.tokenize import split_words
from xner_torch.errors import InputError
from xner_torch.hardware import Device, Precision
from xner_torch.pretrained.hub import is_hub_name
from xner_torch.translation import gloss
from xner_torch.translation.ready import PAIR_SUFFIXES, ReadyTranslator, Texts
from xner_torch.translation.translator import Translator, require_language

GLOSS = pa.schema({"json": pa.large_string()})
ENGLISH = frozenset(("the", "of", "and", "to"))
SAMPLE = 250


def kind_of(name: str) -> str:
    """gloss, file or model."""
    path = Path(name)
    if (path / MANIFEST).is_file():
        return "gloss"
    if "@" in name and is_hub_name(name):
        return "model"
    named_as_one = suffix_of(path) in PAIR_SUFFIXES or re.fullmatch(r"\.[a-z]{2,3}", suffix_of(path))
    return "file" if not path.is_dir() and (path.exists() or named_as_one) else "model"


def load_translator(
    name: str,
    source: str | None,
    target: str | None,
    texts: Callable[[], Texts],
    origin: str,
    cache: Cache,
    device: Device = None,
    precision: Precision = "auto",
    encoding: str = "auto",
) -> Translator:
    """One that translates from `source` into `target`.

    texts: gives what is to be translated: all of it for a file, and at least its start for a gloss.
    origin: what those are, as in "lines in a.txt".
    encoding: the value of --encoding, for a file.
    """
    kind, languages = kind_of(name), [code and require_language(code) for code in (source, target)]
    # Only a model can tell two scripts or regions of one language apart.
    if source and (source == target or (languages[0] == languages[1] and kind != "model")):
        raise InputError(f"The source and the target language are both {source}. Change one of them.")
    if kind == "gloss":
        return _gloss(Path(name), languages, texts(), cache)
    if kind == "file":
        if not Path(name).is_file():
            raise InputError(f"--translator {name} does not exist, or can be read only once. Name a file.")
        return ReadyTranslator.read(name, texts, origin, source, target, encoding)
    if not source or not target:
        raise InputError(
            f"--translator {name} must be told the languages. Add --source-language and --target-language."
        )
    from xner_torch.translation.neural import NeuralTranslator

    return NeuralTranslator(name, source, target, device, precision)


def restore_translator(folder: Path, settings: dict[str, Any], device: Device, precision: Precision) -> Translator:
    """What a translator's `save` described."""
    if settings["kind"] == "gloss":
        try:
            return gloss.Gloss.from_json((folder / gloss.FILE).read_bytes())
        except ValueError as error:
            raise OSError(f"{gloss.FILE}: {error}") from error
    if settings["kind"] == "file":
        return ReadyTranslator.restore(folder, settings.get("strict", False))
    from xner_torch.translation.neural import ROLE, NeuralTranslator

    source, target = settings["languages"]
    translator = NeuralTranslator(settings["name"] or str((folder / ROLE).resolve()), source, target, device, precision)
    _ = translator.model
    return translator


def _gloss(folder: Path, languages: Sequence[str | None], texts: Texts, cache: Cache) -> gloss.Gloss:
    manifest = read_manifest(folder)
    if manifest["model"] != HmmModel.name or manifest["glosses"] or manifest["capitalised"] is None:
        raise InputError(
            f"The aligner in {folder} cannot translate: it is IBM Model 4, reads a bridge language, or is too old to "
            "know which words have capitals. Train one with `xner align SRC TGT --aligner hmm --save DIR`."
        )
    side = given_side(folder, manifest, languages, texts)

    def rows() -> list[dict[str, str]]:
        model = read_model(folder, manifest)
        assert isinstance(model, HmmModel)
        return [{"json": gloss.Gloss.learn(model.directions[side].lexicon, manifest["capitalised"]).to_json()}]

    key = content_key(json.dumps(manifest), side)
    return gloss.Gloss.from_json(cache.table("gloss", key, GLOSS, rows)[0]["json"])


def given_side(folder: Path, manifest: dict[str, Any], languages: Sequence[str | None], texts: Texts) -> int:
    """An aligner may have no names for its languages, but its commonest words show English, and the text's side."""
    common, own = manifest["common_words"], manifest["languages"] or [None]
    if None not in own and (lacking := [code for code in languages if code and code not in own]):
        raise InputError(f"The aligner in {folder} translates between {' and '.join(own)}, not {lacking[0]}.")
    sample = [split_words(text) if isinstance(text, str) else text for text in texts[:SAMPLE]]
    words = [normalize(word) for word in chain.from_iterable(sample) if any(map(str.isalpha, word))]
    known = [sum(map(set(side).__contains__, words)) for side in common]
    english = [len(ENGLISH.intersection(side)) > 2 for side in common]
    if english.count(True) != 1:
        if known[0] != known[1]:
            return known.index(max(known))
        if None not in own and any(languages):
            return own.index(languages[0]) if languages[0] else 1 - own.index(languages[1])
        return int(languages[0] != "en")
    if "en" not in languages and None not in languages:
        raise InputError(
            f"The aligner in {folder} translates from or into English, not {' to '.join(map(str, languages))}."
        )
    from_english = languages[0] == "en" or (languages[0] is None and languages[1] not in ("en", None))
    side = english.index(from_english)
    if known[1 - side] > max(2 * known[side] + 3, 0.15 * len(words)):
        said = "English, but it is in the aligner's other language" if from_english else "foreign, but it is English"
        raise InputError(f"The text should be {said}. Check --source-language and --target-language.")
    # A list of names has no common words in any language, so only sentences can show a third one.
    if len(words) >= max(200, 6 * len(sample)) and known[side] < 0.03 * len(words):
        raise InputError(f"The aligner in {folder} does not know the language of this text. Train one for it.")
    return side
