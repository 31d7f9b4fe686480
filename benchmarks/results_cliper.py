"""CLiPER alone: its losses and aligners, and the paper's findings under the feature encoder."""

import random
from pathlib import Path
from statistics import mean
from typing import Any

from results_data import GERMEVAL, LANGUAGES, RESULTS, Language, kept, lines_of, write_lines

from xner_torch.data import ReadOptions, read_corpus
from xner_torch.training import train

SEEDS = 3
"""For the feature encoder. A transformer has one."""
BUDGET, PAIRS = 60_000, 3000
SPANISH_DEV = LANGUAGES["Spanish"]._replace(test="conll2002/esp.testa")
HAUSA_DEV = LANGUAGES["Hausa"]._replace(test="masakhaner2/hau/dev.txt", map_types=("DATE=O", "MISC=O"))
GERMAN = LANGUAGES["German"]._replace(test="germeval2014/NER-de-test.tsv", map_types=(*GERMEVAL, "MISC=O"))
CHINESE = LANGUAGES["Chinese"]._replace(map_types=("MISC=O",))
LABELS = {"de": "germeval2014/NER-de-dev.tsv", "zh": "uner/zh_gsdsimp-ud-train.iob2"}


def runs(data: Path, language: Language, name: str, **settings: Any) -> list[dict[str, Any]]:
    """The metrics of each seed."""
    settings = {"max_pairs": 6000} | settings
    if settings["max_pairs"] and "bitext" not in settings:
        settings["bitext"] = language.spread(data, settings["max_pairs"])
    settings = language.settings(data) | {name: value for name, value in settings.items() if name != "max_pairs"}
    features = settings.get("encoder") == "features"

    def run(seed: int) -> dict[str, Any]:
        place = f"cliper-{language.code}-{name}-{seed}"
        return kept(place, lambda: train("cliper", output=RESULTS / place, seed=seed, resume=True, **settings).metrics)

    return [run(seed) for seed in range(SEEDS if features else 1)]


def f1(metrics: list[dict[str, Any]]) -> str:
    scores = [100 * each["test"]["f1"] for each in metrics]
    return f"{mean(scores):.1f}" + (f" ({min(scores):.1f} to {max(scores):.1f})" if len(scores) > 1 else "")


def recipe(data: Path, encoder: str) -> list[str]:
    settings = {"encoder": "features"} if encoder == "Features" else {}
    metrics = [each["test"] for each in runs(data, LANGUAGES["Spanish"], encoder.replace(" ", "-"), **settings)]
    scores = [[each["f1"], *(each["types"][name]["f1"] for name in sorted(each["types"]))] for each in metrics]
    return [f"{100 * mean(column):.1f}" for column in zip(*scores, strict=True)]


def losses(data: Path, loss: str) -> list[str]:
    languages = [LANGUAGES["Spanish"], HAUSA_DEV][: 2 if loss in ("ge_soft", "transfer") else 1]
    return [*(f1(runs(data, language, loss, loss=loss, max_tokens=BUDGET)) for language in languages), ""][:2]


def aligners(data: Path, row: str) -> list[str]:
    settings = {"projection": "word"} if row == "By word" else {"aligner": row}
    name = "aligner-" + row.replace(" ", "-")
    return [f1(runs(data, language, name, encoder="features", **settings)) for language in (SPANISH_DEV, HAUSA_DEV)]


def findings(data: Path, row: str) -> list[str]:
    noise = {"noise_model": data / "ner/uner/en_ewt-ud-dev.iob2"} if row == "With the noise model" else {}
    settings, cells = (noise or {"loss": row}) | {"encoder": "features", "max_pairs": PAIRS}, []
    for language in (GERMAN, CHINESE):
        metrics = runs(data, language, "noise" if noise else row, **settings)
        cells += f1(metrics), f"{mean(each['training']['seconds'] for each in metrics):.0f}"
    return cells


def labels(data: Path, row: str) -> list[str]:
    size, cells = int(row.replace(",", "")), []
    for language in (GERMAN, CHINESE):
        pool = list(read_corpus(data / "ner" / LABELS[language.code], ReadOptions(map_types=language.map_types)))
        random.Random(0).shuffle(pool)
        lines = [line for each in pool[:size] for line in (*map("{}\t{}".format, each.tokens, each.tags), "")]
        settings = {"train": write_lines(RESULTS / f"labels-{size}.{language.code}", lines), "encoder": "features"}
        cells.append(f1(runs(data, language, f"labels-{size}", **settings, bitext=(), loss="nll")))
        cells.append(f1(runs(data, language, f"both-{size}", **settings, max_pairs=PAIRS, bitext_weight=1)))
    return cells


def sizes(data: Path, row: str) -> list[str]:
    """Each bitext holds the smaller ones, so the teacher reads a pair once."""
    size, cells = int(row.replace(",", "")), []
    for language in (GERMAN, CHINESE):
        pairs = list(zip(*map(lines_of, language.bitext(data)), strict=True))
        random.Random(0).shuffle(pairs)
        sides = zip(("en", language.code), zip(*pairs[:size], strict=True), strict=True)
        bitext = [write_lines(RESULTS / f"en-{language.code}-{size}.{side}", list(lines)) for side, lines in sides]
        settings = {"bitext": bitext, "encoder": "features", "aligner": "hmm", "max_pairs": None}
        cells.append(f1(runs(data, language, f"pairs-{size}", **settings)))
    return cells
