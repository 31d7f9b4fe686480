"""Italian taggers from a Wikipedia dump, with no Italian label, beside plain transfer.

    python benchmarks/wikipedia.py DATA [ROW ...]

DATA holds wikipedia/dumps, wikipedia/titles, ner/europarl, ner/conll2002 and bitext/en-es. Corpora
and finished rows are kept in benchmarks/results/wikipedia and are not made again. Scored files choose nothing in a run.
"""

import json
from pathlib import Path
from statistics import mean
from typing import Any

from common import RESULTS, choose_rows, over_seeds

from xner_torch import Tagger
from xner_torch.data import read_corpus
from xner_torch.evaluation import score
from xner_torch.training import train
from xner_torch.wiki import WikiOptions, build_corpus

FOLDER = RESULTS / "wikipedia"
BUDGET = 30_000
SEEDS = 3
"""For the feature encoder. A transformer has one."""
METHODS = {"both": ["anchors", "titles"], "anchors": ["anchors"]}
LABELS: dict[str, dict[str, Any]] = {
    "no-capitals": {"capitals": False},
    "no-mentions": {"mentions": False},
    "complete": {"keep": "complete"},
    "links-only": {"mentions": False, "outside": False},
}
"""Other ways to label the text, with the types of "both"."""


def corpus(data: Path, name: str) -> Path:
    """The English sample is so small that one vote has to do."""
    path, wiki = FOLDER / f"it-{name}.partial", data / "wikipedia"
    if path.exists():
        return path
    if name == "fifth":  # about as much text as the English side has
        sentences = corpus(data, "no-capitals").read_text(encoding="utf-8").strip().split("\n\n")
        path.write_text("\n\n".join(sentences[::5]) + "\n", encoding="utf-8")
        return path
    if name in LABELS:
        options = WikiOptions(types=str(corpus(data, "both").with_suffix(".tsv")), **LABELS[name])
    else:
        source, links = sorted((wiki / "dumps/en").glob("*.bz2")), wiki / "titles/it-en.tsv.gz"
        options = WikiOptions(source=source, links=links, types_from=METHODS[name], min_votes=1)
    dump = wiki / "dumps/it/itwiki-small-dump.xml.bz2"
    statistics = build_corpus(dump, path, options, save_types=path.with_suffix(".tsv"), overwrite=True)
    path.with_suffix(".json").write_text(json.dumps(statistics))
    return path


def rows(data: Path) -> dict[str, tuple[str | None, dict[str, Any]]]:
    """The corpus and the settings of each."""
    # The teacher's tags on English news. The Spanish side is not used.
    news = [data / f"bitext/en-es/news.{side}" for side in ("en", "es")]
    english = {"bitext": news, "loss": "transfer", "max_pairs": 4000, "nameless_share": 1}
    features, transformer = {"encoder": "features"}, {"max_tokens": BUDGET, "learning_rate": 1.2e-4}
    # Italian has no development set, so these were chosen by how its tagger does on the Spanish one.
    tuned = features | {"epochs": 2, "entity_share": None}
    return {f"it-features-{name}": (name, tuned) for name in (*METHODS, *LABELS)} | {
        "it-features-links-only": ("links-only", features | {"epochs": 2}),
        "it-features-mixed": ("both", tuned | english),
        "it-features-transfer": (None, features | english),
        "it-xlmr-both": ("both", transformer),
        "it-xlmr-mixed": ("fifth", english | {"max_tokens": 45_000, "entity_share": None}),
        "it-xlmr-transfer": (None, transformer | english | {"max_tokens": 40_000}),
    }


def main() -> None:
    data, names = choose_rows(__doc__, rows)
    for name in names:
        text, settings = rows(data)[name]
        settings = settings | {"test": data / "ner/europarl/it-europarl.test.conll02", "respelled_share": 0}
        settings = settings | ({"partial": corpus(data, text)} if text else {})
        seeds = range(SEEDS if "features" in name else 1)
        places = [FOLDER / f"{name}-{seed}" for seed in seeds]
        runs = [train(output=places[seed], seed=seed, resume=True, **settings).metrics for seed in seeds]
        scores = [run["test"] for run in runs]
        types = " ".join(f"{t} {100 * mean(s['types'][t]['f1'] for s in scores):.1f}" for t in scores[0]["types"])
        print(f"{name:28}{over_seeds(scores)} | {types} | {runs[0]['training']['words']:,} words", flush=True)
        if name.startswith("it-features"):
            spanish = read_corpus(data / "ner/conll2002/esp.testa")
            found = (Tagger.from_pretrained(place).tag_words(spanish) for place in places)
            f1 = mean(score([sentence.tags for sentence in spanish], tags)["f1"] for tags in found)
            print(f"{'':28}f1 {100 * f1:.1f} on the Spanish development set", flush=True)


if __name__ == "__main__":
    main()
