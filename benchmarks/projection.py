"""Zero-label taggers from a bitext: the main recipe, its losses on one budget, and its aligners.

    python benchmarks/projection.py DATA [ROW ...]

DATA holds bitext/en-es, bitext/en-ha, ner/conll2002 and ner/masakhaner2. Finished rows are kept in
benchmarks/results/projection and are not run again. Scored files are passed as --test, so they choose nothing.
"""

import argparse
from pathlib import Path
from statistics import mean
from typing import Any

from xner_torch.data import read_corpus
from xner_torch.training import train

RESULTS = Path(__file__).parent / "results" / "projection"
BUDGET = 60_000
RAW_SENTENCES = 2000
SEEDS = 3
"""For the feature encoder. A transformer has one."""


def rows(data: Path) -> dict[str, dict[str, Any]]:
    spanish = {"bitext": [data / f"bitext/en-es/news.{side}" for side in ("en", "es")]}
    es_test = spanish | {"test": data / "ner/conll2002/esp.testb"}
    es_dev = spanish | {"test": data / "ner/conll2002/esp.testa"}
    ha_dev = {
        "bitext": [data / f"bitext/en-ha/news.{side}" for side in ("en", "ha")],
        "test": data / "ner/masakhaner2/hau/dev.txt",
        "map_types": ["DATE=O", "MISC=O"],
    }
    small, features = {"max_tokens": BUDGET}, {"encoder": "features"}
    table = {"es-test": es_test, "es-test-features": es_test | features}
    for loss in ("ge_soft", "transfer", "ge_hard", "project"):
        table[f"es-test-budget-{loss}"] = es_test | small | {"loss": loss}
    for loss in ("ge_soft", "transfer"):
        table[f"ha-dev-budget-{loss}"] = ha_dev | small | {"loss": loss}
    for name, files in (("es-dev", es_dev), ("ha-dev", ha_dev)):
        for aligner in ("ensemble", "embedding", "hmm", "ibm1", "ibm4"):
            table[f"{name}-features-{aligner}"] = files | features | {"aligner": aligner}
        table[f"{name}-features-by-word"] = files | features | {"projection": "word"}
    # The baseline again, then one round on some sentences of the training file, without their labels.
    labelled, raw = read_corpus(data / "ner/conll2002/esp.train"), RESULTS / "esp.train.txt"
    RESULTS.mkdir(parents=True, exist_ok=True)
    chosen = (labelled[number * len(labelled) // RAW_SENTENCES] for number in range(RAW_SENTENCES))
    raw.write_text("".join(" ".join(sentence.tokens) + "\n" for sentence in chosen), encoding="utf-8")
    table["es-test-budget-transfer-self-trained"] = small | {
        "init": RESULTS / "es-test-budget-transfer",
        "unlabeled": raw,
        "test": es_test["test"],
        "loss": "nll",
    }
    return table


def report(name: str, scores: list[dict[str, Any]], training: dict[str, Any]) -> None:
    figures = " ".join(f"{key} {100 * mean(run[key] for run in scores):.1f}" for key in ("f1", "precision", "recall"))
    seeds = " ".join(f"{100 * run['f1']:.1f}" for run in scores)
    types = " ".join(f"{t} {100 * mean(run['types'][t]['f1'] for run in scores):.1f}" for t in scores[0]["types"])
    print(f"{name:38}{figures} | {seeds} | {types} | {training['words']:,} words, {training['seconds']} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("rows", nargs="*", help="all of them by default")
    args = parser.parse_args()
    table = rows(args.data)
    if unknown := set(args.rows) - set(table):
        parser.error(f"no row {', '.join(unknown)}; choose from {', '.join(table)}")
    for name in args.rows or table:
        seeds = range(SEEDS if "features" in name else 1)
        places = [RESULTS / (f"{name}-{seed}" if seed else name) for seed in seeds]
        runs = [train("cliper", output=places[seed], seed=seed, resume=True, **table[name]).metrics for seed in seeds]
        report(name, [run["test"] for run in runs], runs[0]["training"])


if __name__ == "__main__":
    main()
