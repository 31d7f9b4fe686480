"""Täckström's (2012) tables beside ours: `python benchmarks/clusters.py DATA`. clusters_data.py says what DATA holds.

Finished runs are kept under benchmarks/results/clusters/, so a second call goes on where the first stopped.
"""

import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any, Literal

import tyro
from clusters_data import LANGUAGES, labelled, native_clusters, shared_clusters, train_and_score, unlabelled
from common import print_table, stored

from xner_torch.data import InputWarning

EPOCHS = 2
"""For transfer. The sources are large, and each round of self-training goes over them again."""


@dataclass(frozen=True)
class Row:
    """A system. With no sources it is supervised."""

    title: str
    sources: tuple[str, ...] = ("en",)
    shared: bool = True
    native: bool = False
    self_training: Literal["no", "yes", "transductive"] = "no"
    delexicalize: bool = False
    encoder: str = "features"
    io_tags: bool = False
    soft: bool = False
    """Soft targets with unsure words masked, in place of the paper's best paths."""
    published: tuple[float | None, ...] = (None, None, None)
    """On the test sets, in the order of LANGUAGES."""


ALL = ("en", *LANGUAGES)
ROWS = {
    "delex": Row("English, delexicalised, no clusters", shared=False, delexicalize=True),
    "delex-clusters": Row("English, delexicalised", delexicalize=True),
    "delex-native": Row("English, delexicalised + self/native", native=True, self_training="yes", delexicalize=True),
    "embedded": Row("English, `--encoder clusters`", encoder="clusters"),
    "words": Row("English, no clusters", shared=False),
    "single": Row("English", published=(37.8, 59.1, 57.2)),
    "io": Row("English, IO tags", io_tags=True),
    "en-de": Row("English + German", ("en", "de"), published=(None, 59.4, 57.9)),
    "en-es": Row("English + Spanish", ("en", "es"), published=(35.9, None, 59.1)),
    "en-nl": Row("English + Dutch", ("en", "nl"), published=(38.1, 59.7, None)),
    "multi": Row("All sources", ALL, published=(36.4, 61.9, 59.9)),
    "single-self": Row("English + self", self_training="yes"),
    "single-transductive": Row(
        "English + self, with the test text in the pool", self_training="transductive", published=(41.3, 61.0, 57.8)
    ),
    "single-native": Row("English + self/native", native=True, self_training="yes", published=(43.0, 62.5, 58.9)),
    "single-soft": Row("English + self/native, soft and masked", native=True, self_training="yes", soft=True),
    "multi-self": Row("All sources + self", ALL, self_training="yes", published=(45.3, 62.3, 61.9)),
    "multi-native": Row("All sources + self/native", ALL, native=True, self_training="yes"),
    "transductive": Row(
        "All sources + self/native, with the test text in the pool",
        ALL,
        native=True,
        self_training="transductive",
        published=(47.2, 64.8, 63.1),
    ),
    "supervised": Row("Supervised, no clusters", (), shared=False),
    "supervised-native": Row("Supervised, native clusters", (), False, True, published=(72.2, 81.0, 83.0)),
    "supervised-shared": Row("Supervised, cross-lingual clusters", (), published=(71.0, 80.2, 80.7)),
    "supervised-both": Row("Supervised, both kinds", (), native=True, published=(73.5, 81.8, 83.7)),
}


def measure(data: Path, row: Row, language: str) -> dict[str, float]:
    """The paper's recipe for transfer, and the feature encoder's defaults for supervised training."""
    sources = [source for source in row.sources if source != language] or [language]
    settings: dict[str, Any] = {
        "train": [labelled(data, source) for source in sources],
        "train_languages": sources,
        "clusters": shared_clusters(data) if row.shared else None,
        "native_clusters": native_clusters(data, language) if row.native else None,
        "encoder": row.encoder,
        "io_tags": row.io_tags,
    }
    if not row.sources:
        return train_and_score(data, language, **settings)
    if row.self_training != "no":
        settings["unlabeled"] = unlabelled(data, language, row.self_training == "transductive")
        settings["pseudo_labels"] = "weighted"
    if row.soft:
        settings |= {"pseudo_labels": "soft", "token_threshold": 0.7}
    settings |= {"delexicalize": row.delexicalize, "capitalization": language != "de", "epochs": EPOCHS}
    return train_and_score(data, language, "clusters", **settings)


def cells(data: Path, name: str, languages: tuple[str, ...], split: str) -> list[str]:
    row, scores, shown = ROWS[name], [], []
    for language in languages:
        if row.sources == ("en", language) or (language, split) == ("de", "dev"):
            shown.append("")
            continue
        scores.append(stored(f"clusters/{name}.{language}", partial(measure, data, row, language))[split])
        published = split == "test" and row.published[LANGUAGES.index(language)]
        shown.append(f"{scores[-1]:.1f}" + (f" ({published})" if published else ""))
    return [row.title, *shown, f"{mean(scores):.1f}" if len(scores) == len(languages) else ""]


def main(
    data: Path,
    /,
    rows: tuple[str, ...] = tuple(ROWS),
    languages: tuple[Literal["de", "es", "nl"], ...] = LANGUAGES,
    split: Literal["dev", "test"] = "test",
) -> None:
    """Entity F1, with the published figure in brackets."""
    warnings.simplefilter("ignore", InputWarning)
    print_table(["System", *languages, "Mean"], [cells(data, name, languages, split) for name in rows])


if __name__ == "__main__":
    tyro.cli(main)
