"""What the recipe gives with less than all of its sources, with more, and under the paper's loss."""

from pathlib import Path
from typing import Any

from results_data import DEVELOPMENT, LANGUAGES, RESULTS, counted, f1_of, interval, kept
from results_recipe import QUICK, before_the_language, files_of, from_english, on_development, scored_later, tested

from xner_torch.data import write_sentences
from xner_torch.evaluation import compare_counts
from xner_torch.training import train

VARIANTS: dict[str, dict[str, Any]] = {
    "300 pairs": {"max_pairs": 300},
    "1,000 pairs": {"max_pairs": 1000},
    "3,000 pairs": {"max_pairs": 3000},
    "1,000 pairs, under ge_soft": {"max_pairs": 1000, "loss": "ge_soft"},
    "1,000 pairs, with no English labels": {"max_pairs": 1000, "init": None},
}
LABELLED = {
    "Yoruba": ("masakhaner2/yor/train.txt", DEVELOPMENT["Yoruba"][0]),
    "Chinese": ("uner/zh_gsdsimp-ud-train.iob2", "uner/zh_gsdsimp-ud-dev.iob2"),
}


def variant(data: Path, name: str, row: str) -> float:
    """A run that has no raw text, on the development sample."""
    place = f"{LANGUAGES[name].code}-{row.replace(',', '').replace(' ', '-')}"

    def work() -> dict[str, Any]:
        files = files_of(data, name)
        settings = {key: files[key] for key in ("bitext", "map_types")} | {"test": files["test"][1]}
        settings |= from_english(data, name) | QUICK | VARIANTS[row]
        given = {key: value for key, value in settings.items() if value}
        with scored_later():
            tagger = train("best", output=RESULTS / place, resume=True, **given).tagger
        return {"f1": on_development(data, name, tagger)}

    return kept(place, work)["f1"]


def variants(data: Path, row: str) -> list[str]:
    return [f"{variant(data, name, row):.1f}" for name in ("Hausa", "Dutch")]


def no_raw_text(data: Path, name: str) -> list[str]:
    before = before_the_language(data, name)
    return [f"{each:.1f}" for each in (before, variant(data, name, "3,000 pairs"))]


def alone(data: Path, name: str) -> list[str]:
    """The recipe with a bitext and nothing else, on the test set, and how far it is from the whole recipe."""
    language = LANGUAGES[name]

    def work() -> dict[str, Any]:
        files = {key: value for key, value in files_of(data, name).items() if key != "unlabeled"}
        with scored_later():
            tagger = train("best", output=RESULTS / f"{language.code}-alone", resume=True, **files, **QUICK).tagger
        return {"counts": counted(tagger, language.gold(data), language.types)}

    both = compare_counts(tested(data, name), kept(f"{language.code}-alone", work)["counts"])
    return [interval(both["b"]), interval(both["difference"], "+")]


def own_labels(data: Path, row: str) -> list[str]:
    """Features, on the development set: the bitext, some labelled sentences, and both. The row is "Yoruba, 200"."""
    name, size = row.replace(",", "").split()
    labels, dev = (LANGUAGES[name]._replace(test=path) for path in LABELLED[name])
    whole, file = labels.gold(data), RESULTS / f"{dev.code}-labels-{size}.conll"
    write_sentences([whole[n * len(whole) // int(size)] for n in range(int(size))], file, overwrite=True)
    common = dev.settings(data) | {"encoder": "features", "threads": 1}
    pairs = {"bitext": common.pop("bitext"), "max_pairs": 3000, **QUICK}

    def work() -> dict[str, Any]:
        runs = (
            train(output=RESULTS / f"{file.stem}-{number}", resume=True, **common | own)
            for number, own in enumerate((pairs, {"train": file}, pairs | {"train": file}))
        )
        return {"f1": [f1_of(counted(run.tagger, dev.gold(data), dev.types)) for run in runs]}

    return [f"{each:.1f}" for each in kept(file.stem, work)["f1"]]
