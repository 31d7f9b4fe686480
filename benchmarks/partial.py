"""Spanish training data with half of its entities and every O hidden, under the feature encoder.

    python benchmarks/partial.py DATA

DATA holds ner/conll2002. Finished rows are kept in benchmarks/results/partial and are not run again.
"""

import random
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from common import RESULTS, data_parser, over_seeds

from xner_torch.data import Sentence, read_corpus
from xner_torch.data.tags import spans_of, tags_of
from xner_torch.training import train

FOLDER = RESULTS / "partial"
SEEDS = 3


def hide(sentences: Iterable[Sentence], unknown: str, seed: int, path: Path) -> Path:
    """Keep each entity with a chance of a half, and write `unknown` for every other tag."""
    chance, lines = random.Random(seed), []
    for sentence in sentences:
        kept = [span for span in spans_of(sentence.tags) if chance.random() < 0.5]
        tags = (unknown if tag == "O" else tag for tag in tags_of(kept, len(sentence.tokens)))
        lines += [*(f"{word}\t{tag}\n" for word, tag in zip(sentence.tokens, tags, strict=True)), "\n"]
    path.write_text("".join(lines), encoding="utf-8")
    return path


def rows(data: Path, seed: int) -> dict[str, dict[str, Any]]:
    whole = data / "ner/conll2002/esp.train"
    FOLDER.mkdir(parents=True, exist_ok=True)
    corpus = read_corpus(whole)
    unknown, naive = (
        hide(corpus, tag, seed, FOLDER / f"{name}-{seed}.conll") for tag, name in zip("?O", "uo", strict=True)
    )
    return {
        "partial": {"partial": unknown},
        "o-is-unknown": {"partial": naive, "o_is_unknown": True},
        "naive": {"train": naive},
        "all-labels": {"train": whole},
    }


def main() -> None:
    data = data_parser(__doc__).parse_args().data
    scores: dict[str, list[dict[str, Any]]] = {}
    for seed in range(SEEDS):
        for name, row in rows(data, seed).items():
            settings = {"encoder": "features", "test": data / "ner/conll2002/esp.testb", "seed": seed, **row}
            scores.setdefault(name, []).append(
                train(output=FOLDER / f"{name}-{seed}", resume=True, respelled_share=0, **settings).metrics["test"]
            )
    for name, runs in scores.items():
        print(f"{name:14}{over_seeds(runs)}")


if __name__ == "__main__":
    main()
