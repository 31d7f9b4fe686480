"""The feature CRF beside CRFsuite, supervised, on CoNLL-2002: `python benchmarks/supervised.py DATA`.

It needs `pip install python-crfsuite`. Both read the training file, extract their own features and save a model, on one
thread. Times are CPU time. Ours has its compiled loops loaded first, as they are after any earlier run.
"""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Literal

import pycrfsuite
import torch
import tyro
from clusters_data import f1, labelled, read
from common import print_table

from xner_torch import Tagger
from xner_torch.clusters.spelling import outline
from xner_torch.data import Corpus, InputWarning, read_corpus
from xner_torch.training import train

Tag = Callable[[list[list[str]]], list[list[str]]]
Load = Callable[[], Tag]
"""Gives a tagger that has met no word yet."""


def ordinary_features(words: list[str]) -> list[list[str]]:
    """Words and shapes in a window of five, and affixes."""
    lower, shapes = [word.lower() for word in words], [outline(word) for word in words]
    features = []
    for place, word in enumerate(lower):
        found = ["bias", *(f"p{n}={word[:n]}" for n in (2, 3, 4)), *(f"s{n}={word[-n:]}" for n in (1, 2, 3, 4))]
        for offset in range(-2, 3):
            if 0 <= place + offset < len(words):
                found += f"w{offset}={lower[place + offset]}", f"h{offset}={shapes[place + offset]}"
            else:
                found.append(f"edge{offset}")
        features.append(found)
    return features


def crfsuite(file: Path, folder: Path) -> Load:
    trainer = pycrfsuite.Trainer("lbfgs", {"c1": 0.1, "c2": 0.1, "max_iterations": 100}, verbose=False)
    trainer.set("feature.possible_transitions", True)
    for sentence in read_corpus(file):
        trainer.append(ordinary_features(sentence.tokens), sentence.tags)
    trainer.train(str(folder / "model"))

    def load() -> Tag:
        tagger = pycrfsuite.Tagger()
        tagger.open(str(folder / "model"))
        return lambda sentences: [tagger.tag(ordinary_features(words)) for words in sentences]

    return load


def ours(file: Path, folder: Path, **options: Any) -> Load:
    options |= {"respelled_share": 0}  # as the peer, which reads words as they are written
    train(encoder="features", train=file, output=folder / "model", cache_dir=folder / "cache", threads=1, **options)
    return lambda: Tagger.from_pretrained(folder / "model", device="cpu").tag_words


def measure(learn: Callable[[Path, Path], Load], file: Path, test: Corpus) -> tuple[float, float, float]:
    """F1, seconds to train, and tokens tagged in a second."""
    sentences, tagging = [sentence.tokens for sentence in test], []
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        load = learn(file, Path(folder))
        seconds = time.process_time() - start
        for _ in range(3):
            tag, start = load(), time.process_time()
            predicted = tag(sentences)
            tagging.append(time.process_time() - start)
    return f1(test, predicted), seconds, sum(map(len, sentences)) / min(tagging)


def main(
    data: Path,
    /,
    languages: tuple[Literal["es", "nl"], ...] = ("es", "nl"),
    split: Literal["dev", "test"] = "test",
    lbfgs: bool = False,
) -> None:
    """With --lbfgs, ours also trains with that optimiser."""
    warnings.simplefilter("ignore", InputWarning)
    torch.set_num_threads(1)
    systems = {"CRFsuite": crfsuite, "Ours": ours}
    if lbfgs:
        systems["Ours, L-BFGS"] = partial(ours, optimizer="lbfgs")
    rows = []
    for language in languages:
        file, test = labelled(data, language), read(labelled(data, language, split))
        measure(partial(ours, max_tokens=5000), labelled(data, language, "dev"), Corpus(test.sentences[:50]))
        results = {name: measure(learn, file, test) for name, learn in systems.items()}
        _, peer_seconds, peer_speed = results["CRFsuite"]
        for name, (score, seconds, speed) in results.items():
            times = f"{seconds:.1f} ({seconds / peer_seconds:.2f})", f"{speed:,.0f} ({speed / peer_speed:.2f})"
            rows.append([language, name, f"{score:.1f}", *times])
    print_table(["Language", "System", "F1", "Seconds to train (ratio)", "Tokens a second (ratio)"], rows)


if __name__ == "__main__":
    tyro.cli(main)
