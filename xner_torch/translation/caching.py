"""Translations in the cache, so that a run that was stopped goes on where it was."""

from collections.abc import Iterable

import pyarrow as pa

from xner_torch.cache import Cache, Records, content_key
from xner_torch.data.tokenize import split_words
from xner_torch.errors import warn
from xner_torch.translation.ready import Texts
from xner_torch.translation.translator import Translation, Translator

SHARD = 250
SCHEMA = pa.schema({"text": pa.string(), "notes": pa.list_(pa.string())})
EMPTY = "with an empty translation"


def translated(translator: Translator, texts: Texts, cache: Cache | None) -> list[Translation]:
    """One for each text. An empty translation of a text that is not empty has a note."""
    if cache is None or translator.key is None or not texts:
        found = translator.translate(texts)
    else:
        shards = [texts[start : start + SHARD] for start in range(0, len(texts), SHARD)]

        def rows(number: int) -> Records:
            return ({"text": each.text, "notes": each.notes} for each in translator.translate(shards[number]))

        keys = [content_key(translator.key, shard) for shard in shards]
        table = cache.shards("translations", keys, SCHEMA, rows, "Translating").data.table
        found = [
            Translation(row["text"], split_words(row["text"]), None, tuple(row["notes"])) for row in table.to_pylist()
        ]
    return [
        each if each.text or not "".join(text).strip() else each._replace(notes=(*each.notes, EMPTY))
        for text, each in zip(texts, found, strict=True)
    ]


def warn_of(notes: Iterable[tuple[str, Iterable[str]]], origin: str) -> None:
    """One warning for each kind of note. The notes of a text come after its place, such as "line 3"."""
    places: dict[str, list[str]] = {}
    for place, own in notes:
        for note in own:
            places.setdefault(note, []).append(place)
    for note, where in places.items():
        count = f"{len(where):,} text{'s' * (len(where) > 1)}"
        warn(f"{origin}: {count} {note}, the first being {where[0]}.")
