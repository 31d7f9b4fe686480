"""The finished runs of a learning curve, in a folder, with a key that says which settings and data they belong to."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import yaml

from xner_torch.cache import Cache, content_key, file_key
from xner_torch.data.atomic import atomic_write
from xner_torch.data.checks import fingerprint
from xner_torch.data.files import PathLike
from xner_torch.data.reading import read_corpus
from xner_torch.errors import InputError, warn
from xner_torch.evaluation.curve_report import Point
from xner_torch.settings import defaults_of
from xner_torch.stored import corpus_key
from xner_torch.supervision.streams import store_labels, store_text
from xner_torch.training.config import FREE_TO_CHANGE, Config
from xner_torch.training.flags import DataFlags, listed
from xner_torch.training.provenance import FILES, MODELS, fingerprints, repeatable
from xner_torch.training.resolve import OF_FORMAT_1

FORMAT_VERSION = 2
POINTS = "curve.json"
READERS_OF_FORMAT_1 = "28218d4e1f2feaab77a1a6c88e8933a8"


class Store:
    """Runs are written as they come. Without a folder they stay in memory.

    old_keys: gives what the key may have been in format 1.
    """

    def __init__(self, output: PathLike | None, key: str, old_keys: Callable[[], list[str]]) -> None:
        self.folder, self._key = None if output is None else Path(output).expanduser(), key
        self.points: dict[tuple[bool, int, int], Point] = {}
        self.pins: dict[str, str] = {}
        """The commit of each hub model, so that all runs use the same."""
        if self.folder and (self.folder / POINTS).is_file():
            self._read(self.folder / POINTS, old_keys)
        elif self.folder and self.folder.exists() and (self.folder.is_file() or any(self.folder.iterdir())):
            raise InputError(f"--output {self.folder} is not an empty folder. Name a new one.")

    def add(self, point: Point) -> None:
        self.points[point[:3]] = point
        if self.folder:
            points = [each._asdict() for each in self.points.values()]
            stored = {"format_version": FORMAT_VERSION, "key": self._key, "models": self.pins, "points": points}
            stored |= {"defaults": defaults} if (defaults := defaults_of_curve(self.folder)) else {}
            with atomic_write(self.folder / POINTS, overwrite=True) as file:
                json.dump(stored, file, indent=2)

    def _read(self, path: Path, old_keys: Callable[[], list[str]]) -> None:
        try:
            stored = json.loads(path.read_bytes())
            if (version := stored["format_version"]) <= FORMAT_VERSION:
                points, key = [Point(**point) for point in stored["points"]], stored["key"]
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path} is damaged. Name another --output.") from error
        if version > FORMAT_VERSION:
            raise InputError(f"{path} was saved by a newer xner-torch, in format {version}. Upgrade.")
        expected = old_keys() if version == 1 else [self._key]
        if not expected:
            warn(f"{path} is of an older format, which cannot show whether it belongs to these settings and data.")
        elif key not in expected:
            raise InputError(f"{self.folder} holds a curve for other settings or data. Name another --output.")
        self.points, self.pins = {point[:3]: point for point in points}, stored.get("models", {})


def defaults_of_curve(output: PathLike | None) -> dict[str, Any]:
    """A curve that was begun in format 1 goes on with the defaults of its first runs. `Store` reports a damaged one."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        stored = json.loads((Path(output).expanduser() / POINTS).read_bytes())  # type: ignore[arg-type]
        return OF_FORMAT_1 if stored["format_version"] == 1 or "defaults" in stored else {}
    return {}


def key_of(config: Config) -> str:
    """Changes with anything but the sizes and the seeds that a score depends on.

    Settings at their defaults are left out, so that it stays the same when a release adds one.
    """
    ignored = "seed", *FREE_TO_CHANGE
    settings = [
        {
            name: value
            for name, value in owner.in_use(stage.student).items()
            if name not in (*ignored, *owner.chosen) and value != defaults_of(type(owner))[name]
        }
        for owner, stage in repeatable(config).owners()
    ]
    return content_key(settings, fingerprints(config))


def keys_of_format_1(config: Config, labels: str, weight: float) -> list[str]:
    """The keys that format 1 may have given this curve: hashes of all flags, and of the files' keys in its cache.

    There are none for a gazetteer or a translated bitext, whose keys cannot be worked out again.
    """
    flat: dict[str, Any] = yaml.safe_load(Path(__file__).with_name("curve_format_1.yaml").read_bytes())
    flat |= {name: value for name, value in config.given.items() if name in flat and name != "dev"}
    flat |= {name: listed(flat[name])[0] for name in ("teacher", "test")}
    flat |= {"max_pairs": 3000} if flat["max_pairs"] == "auto" else {}  # what the recipe best had
    if flat["gazetteer"] or flat["translate_text"] or flat["translate_labels"]:
        return []
    cache, reading, test = Cache(config.cache_dir), config.reading, read_corpus(flat["test"], config.reading)
    reserved = sorted({fingerprint(sentence.tokens) for sentence in test})

    names = "format", "encoding", "separator", "token_column", "tag_column", "scheme", "tag_names", "map_types"
    read_as = {name: flat[name] for name in names}

    def file(paths: list[str], *settings: Any) -> str:
        return content_key(READERS_OF_FORMAT_1, paths, list(map(file_key, paths)), settings)

    texts = [file([path], read_as, "labels") for path in flat["train"]]
    texts += [file([path], read_as, "partial", flat["o_is_unknown"], False) for path in flat["partial"]]
    withheld = frozenset(() if flat["transductive"] else reserved)
    unlabeled = store_text(flat["unlabeled"], reading, withheld, cache) if flat["unlabeled"] else ()
    texts += map(corpus_key, (unlabeled, (), read_corpus(flat["noise_model"], reading) if flat["noise_model"] else ()))
    paired = "tokenized", "target_language", "source_language", "encoding", "separator"
    options = {name: flat[name] for name in paired} | {"sides": flat["sides"] or None}
    pairs = file([*flat["bitext"], *filter(None, [flat["alignments"]])], options, flat["base"])
    bitexts = [content_key(key, reserved) for key in (pairs, content_key(pairs, flat["max_pairs"]))]
    corpora = store_labels(labels, reading, frozenset(), cache), test
    sentences = [[(each.tokens, each.tags, each.columns) for each in corpus] for corpus in corpora]
    classes = [Path(flat[name]).read_bytes().hex() for name in ("clusters", "native_clusters") if flat[name]]
    paths = *FILES, *MODELS, *defaults_of(DataFlags).keys() - {"train_weights", "train_languages"}
    flat |= {name: _whole(flat[name]) for name in paths if name in flat and flat[name] not in MODELS.get(name, ())}
    inputs = [content_key(texts, key) for key in (bitexts if flat["bitext"] else [None])]
    return [content_key(flat | {"seed": None}, each, sentences, classes, weight) for each in inputs]


def _whole(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return list(map(_whole, value))
    return str(Path(value).resolve()) if value and Path(value).exists() else value
