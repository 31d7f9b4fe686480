"""Taggers from a Wikipedia dump, with no label in the language, beside plain transfer.

    python benchmarks/wikipedia.py DATA [ROW ...]

DATA holds wikipedia/dumps, wikipedia/titles, ner/europarl, ner/masakhaner2, ner/conll2002 and bitext/en-es. Corpora
and finished rows are kept in benchmarks/results/wikipedia and are not made again. Scored files choose nothing in a run.
"""

import argparse
import json
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from xner_torch import Tagger
from xner_torch.data import read_corpus
from xner_torch.evaluation import score
from xner_torch.training import train
from xner_torch.wiki import WikiOptions, build_corpus

RESULTS = Path(__file__).parent / "results" / "wikipedia"
BUDGET = 30_000
SEEDS = 3
"""For the feature encoder. A transformer has one."""
DUMPS = {"it": "it/itwiki-small-dump.xml.bz2", "ha": "ha/hawiki-pages-articles.xml.bz2"}
LINKS = {"it": "it-en.tsv.gz", "ha": "ha-en.tsv"}
METHODS = {"both": ["anchors", "titles"], "anchors": ["anchors"], "titles": ["titles"]}
LABELS: dict[str, dict[str, Any]] = {
    "no-capitals": {"capitals": False},
    "no-mentions": {"mentions": False},
    "complete": {"keep": "complete"},
    "links-only": {"mentions": False, "outside": False},
}
"""Other ways to label the text, with the types of "both"."""

TUNED: dict[str, dict[str, Any]] = {"it": {"epochs": 2, "entity_share": None}}
"""For features. Italian has no development set, so these were chosen by how its tagger does on the Spanish one."""


class Row(NamedTuple):
    language: str
    corpus: str | None
    settings: dict[str, Any]


def corpus(data: Path, language: str, name: str) -> Path:
    """The English sample is so small that one vote has to do."""
    path, wiki = RESULTS / f"{language}-{name}.partial", data / "wikipedia"
    if path.exists():
        return path
    if name in LABELS:
        options = WikiOptions(types=str(corpus(data, language, "both").with_suffix(".tsv")), **LABELS[name])
    else:
        source = sorted((wiki / "dumps/en").glob("*.bz2")) if "anchors" in METHODS[name] else []
        votes = {"min_votes": 1} if source else {}
        links = wiki / "titles" / LINKS[language]
        options = WikiOptions(source=source, links=links, types_from=METHODS[name], **votes)
    dump = wiki / "dumps" / DUMPS[language]
    statistics = build_corpus(dump, path, options, save_types=path.with_suffix(".tsv"), overwrite=True)
    path.with_suffix(".json").write_text(json.dumps(statistics))
    return path


def rows(data: Path) -> dict[str, Row]:
    scored = {
        "it": {"test": data / "ner/europarl/it-europarl.test.conll02"},
        "ha": {"test": data / "ner/masakhaner2/hau/dev.txt", "map_types": ["DATE=O", "MISC=O"]},
    }
    # The teacher's tags on English news. The Spanish side is not used.
    english = {"bitext": [data / f"bitext/en-es/news.{side}" for side in ("en", "es")], "loss": "transfer"}
    english["max_pairs"] = 4000
    features, transformer = {"encoder": "features"}, {"max_tokens": BUDGET, "learning_rate": 1.2e-4}
    table = {}
    for language, test in scored.items():
        table[f"{language}-features-transfer"] = Row(language, None, test | features | english)
        for name in (*METHODS, *LABELS):
            table[f"{language}-features-{name}"] = Row(language, name, test | features | TUNED.get(language, {}))
        table[f"{language}-features-links-only"].settings.pop("entity_share", None)
        table[f"{language}-features-defaults"] = Row(language, "both", test | features)
        table[f"{language}-features-mixed"] = Row(language, "both", test | features | english | TUNED.get(language, {}))
    table["it-xlmr-transfer"] = Row("it", None, scored["it"] | transformer | english | {"max_tokens": 40_000})
    table["it-xlmr-both"] = Row("it", "both", scored["it"] | transformer)
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", help="all of them by default")
    args = parser.parse_args()
    table = rows(args.data)
    if unknown := set(args.rows) - set(table):
        parser.error(f"no row {', '.join(unknown)}; choose from {', '.join(table)}")
    for name in args.rows or table:
        language, text, settings = table[name]
        settings = settings | ({"partial": corpus(args.data, language, text)} if text else {})
        seeds = range(SEEDS if "features" in name else 1)
        places = [RESULTS / f"{name}-{seed}" for seed in seeds]
        runs = [train(output=places[seed], seed=seed, resume=True, **settings).metrics for seed in seeds]
        scores = [run["test"] for run in runs]
        figures = " ".join(f"{key} {100 * mean(s[key] for s in scores):.1f}" for key in ("f1", "precision", "recall"))
        types = " ".join(f"{t} {100 * mean(s['types'][t]['f1'] for s in scores):.1f}" for t in scores[0]["types"])
        each = " ".join(f"{100 * s['f1']:.1f}" for s in scores)
        print(f"{name:28}{figures} | {each} | {types} | {runs[0]['training']['words']:,} words", flush=True)
        if name.startswith("it-features"):
            spanish = read_corpus(args.data / "ner/conll2002/esp.testa")
            found = (Tagger.from_pretrained(place).tag_words(spanish) for place in places)
            f1 = mean(score([sentence.tags for sentence in spanish], tags)["f1"] for tags in found)
            print(f"{'':28}f1 {100 * f1:.1f} on the Spanish development set", flush=True)


if __name__ == "__main__":
    main()
