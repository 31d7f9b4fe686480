"""Spanish F1 over the amount of partly labelled text, for the HMM, the perceptron and the feature CRF.

    python benchmarks/learners.py DATA [--seeds N]

DATA holds ner/conll2002. The partly labelled text is labelled text with half of its entities and every O hidden: beside
a tenth of the training set, the rest of it; beside the whole, the development set. The SVM has labelled text alone.
Finished rows are kept in benchmarks/results/learners and are not run again.
"""

import argparse
import json
import random
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from statistics import mean
from typing import Any

from partial import hide

from xner_torch.data import InputWarning, Sentence, read_corpus
from xner_torch.data.files import atomic_write
from xner_torch.training import train

RESULTS = Path(__file__).parent / "results" / "learners"
SHARES = {"tenth": (0, 1 / 9, 1 / 3, 1), "all": (0, 1 / 2, 1)}
"""Of the partly labelled text."""


def write(sentences: list[Sentence], path: Path) -> Path:
    rows = ("".join(f"{w}\t{t}\n" for w, t in zip(s.tokens, s.tags or (), strict=True)) for s in sentences)
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


def points(folder: Path, seed: int, scratch: Path) -> Iterator[tuple[str, int, dict[str, Path]]]:
    """The amount of labels, the number of partly labelled sentences, and the files. The seed draws the sentences."""
    whole, dev = (list(read_corpus(folder / name)) for name in ("esp.train", "esp.testa"))
    for sentences in (whole, dev):
        random.Random(seed).shuffle(sentences)
    tenth = len(whole) // 10
    for labels, labelled, rest in (("tenth", whole[:tenth], whole[tenth:]), ("all", whole, dev)):
        files = {"train": write(labelled, scratch / f"{labels}.conll")}
        for size in (round(share * len(rest)) for share in SHARES[labels]):
            more = {"partial": hide(rest[:size], "?", seed, scratch / f"{labels}-{size}.conll")} if size else {}
            yield labels, size, files | more


def measure(result: Path, **settings: Any) -> dict[str, float]:
    if not result.is_file():
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            scores = train(encoder="features", output=folder, threads=1, **settings).metrics["test"]
        row = {key: scores[key] for key in ("f1", "precision", "recall")} | {"seconds": time.process_time() - start}
        with atomic_write(result) as file:
            file.write(json.dumps(row))
    return json.loads(result.read_text(encoding="utf-8"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    RESULTS.mkdir(parents=True, exist_ok=True)
    folder = args.data / "ner/conll2002"
    rows: dict[tuple[str, str, int], list[dict[str, float]]] = {}
    for seed in range(args.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            for labels, size, files in points(folder, seed, Path(scratch)):
                for learner in ("hmm", "perceptron", "crf", *(() if size else ("svm",))):
                    result = RESULTS / f"{labels}-{learner}-{size}-{seed}.json"
                    row = measure(result, learner=learner, test=folder / "esp.testb", seed=seed, **files)
                    rows.setdefault((labels, learner, size), []).append(row)
    for (labels, learner, size), runs in sorted(rows.items()):
        figures = " ".join(f"{key} {100 * mean(run[key] for run in runs):.1f}" for key in ("f1", "precision", "recall"))
        seeds = " ".join(f"{100 * run['f1']:.1f}" for run in runs)
        print(f"{labels:6}{learner:11}{size:5} {figures} | {seeds} | {mean(run['seconds'] for run in runs):.0f} s")


if __name__ == "__main__":
    main()
