"""Spanish F1 over the amount of partly labelled text, for the HMM, the perceptron and the feature CRF.

    python benchmarks/learners.py DATA [--seeds N]

DATA holds ner/conll2002. The partly labelled text is labelled text with half of its entities and every O hidden: beside
a tenth of the training set, the rest of it; beside the whole, the development set. The SVM has labelled text alone.
Finished rows are kept in benchmarks/results/learners and are not run again.
"""

import random
import tempfile
import time
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

from common import data_parser, over_seeds, stored
from partial import hide

from xner_torch.data import InputWarning, Sentence, read_corpus
from xner_torch.training import train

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


def measure(**settings: Any) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        scores = train(encoder="features", output=folder, threads=1, respelled_share=0, **settings).metrics["test"]
    return {key: scores[key] for key in ("f1", "precision", "recall")} | {"seconds": time.process_time() - start}


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    warnings.simplefilter("ignore", InputWarning)
    folder = args.data / "ner/conll2002"
    rows: dict[tuple[str, str, int], list[dict[str, float]]] = {}
    for seed in range(args.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            for labels, size, files in points(folder, seed, Path(scratch)):
                for learner in ("hmm", "perceptron", "crf", *(() if size else ("svm",))):
                    run = partial(measure, learner=learner, test=folder / "esp.testb", seed=seed, **files)
                    row = stored(f"learners/{labels}-{learner}-{size}-{seed}", run)
                    rows.setdefault((labels, learner, size), []).append(row)
    for (labels, learner, size), runs in sorted(rows.items()):
        print(f"{labels:6}{learner:11}{size:5} {over_seeds(runs)} | {mean(run['seconds'] for run in runs):.0f} s")


if __name__ == "__main__":
    main()
