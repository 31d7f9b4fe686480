"""Translation features: the table of Dandapat and Way on Hindi, and what a perfect translator would add in German.

    python benchmarks/translation.py DATA [ROW ...]

DATA holds ner/ilner-hi, ner/uner, bitext/en-hi and bitext/en-de. Each row's counts are kept in
benchmarks/results/translation, and it is not run again. A row is compared with the one that its name starts with.
"""

import random
import tempfile
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from common import RESULTS, choose_rows, stored

from xner_torch import InputWarning
from xner_torch.align import AlignOptions, build_aligner, save_aligner
from xner_torch.data import ReadOptions, Sentence, read_bitext, read_corpus, write_sentences
from xner_torch.data.checks import fingerprint
from xner_torch.evaluation import compare_counts, count, intervals
from xner_torch.training import train
from xner_torch.translation import project_file
from xner_torch.translation.translator import running_text

FOLDER = RESULTS / "translation"
MERGED = ("NEP=PER", "NEL=LOC", "NEO=ORG", "NE*=MISC")
FEW, SAMPLES = 500, 3
FOLD = 250
"""As the cache's shards are, so that the teacher reads each translation once."""
GERMAN_PAIRS = 20_000
Counts = dict[str, Any]


def aligner(data: Path, language: str, domains: Sequence[str], held_out: Sequence[Sentence], most: int = 0) -> Path:
    folder = FOLDER / f"en-{language}"
    if not folder.exists():
        reserved = {fingerprint(sentence.tokens) for sentence in held_out}
        files = ([data / f"bitext/en-{language}/{domain}.{side}" for side in ("en", language)] for domain in domains)
        pairs = [pair for each in map(read_bitext, files) for pair in zip(each.sources, each.targets, strict=True)]
        pairs = [pair for pair in pairs if fingerprint(pair[1]) not in reserved]
        pairs = pairs[:: len(pairs) // most] if most else pairs
        save_aligner(build_aligner(AlignOptions("hmm"), *zip(*pairs, strict=True)), folder)
    return folder


def hindi(data: Path, types: tuple[str, ...] = ()) -> tuple[list[Sentence], list[Sentence], list[Sentence], Path]:
    """The training sentences in a random order, the development and the unseen test sentences, and the gloss."""
    paths = (data / f"ner/ilner-hi/Hindi-{part}.txt" for part in ("train", "dev", "test"))
    labelled, dev, test = (list(read_corpus(path, ReadOptions(map_types=types))) for path in paths)
    gloss = aligner(data, "hi", ("mixed", "news"), dev + test)
    seen = {fingerprint(sentence.tokens) for sentence in labelled}
    random.Random(0).shuffle(labelled)
    return labelled, dev, [sentence for sentence in test if fingerprint(sentence.tokens) not in seen], gloss


def predictions(labelled: list[Sentence], test: list[Sentence], **settings: Any) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        write_sentences(labelled, path := Path(folder) / "train.conll")
        settings |= {"respelled_share": 0}
        return train(train=path, encoder="features", output=Path(folder) / "run", **settings).tagger.tag_words(test)


def projections(test: list[Sentence], **settings: Any) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as folder:
        write_sentences(test, path := Path(folder) / "test.conll")
        project_file(path, output := Path(folder) / "tagged.conll", **settings)
        return tags_in(list(read_corpus(output, ReadOptions(tag_column="-1"))))


def tags_in(sentences: list[Sentence]) -> list[list[str]]:
    return [sentence.tags or [] for sentence in sentences]


def pooled(runs: list[Counts]) -> Counts:
    """Each sentence's counts over all runs, so that the bootstrap still draws sentences."""
    types = {name for run in runs for name in run}
    return {name: np.sum([run[name] for run in runs if name in run], 0).tolist() for name in types}


def hindi_row(data: Path, size: str, learner: str, features: str | None, types: tuple[str, ...] = ()) -> Counts:
    labelled, _, test, gloss = hindi(data, types)
    if learner == "projection":
        return count(tags_in(test), projections(test, translator=gloss))
    settings = {"learner": learner} | ({"translator": gloss, "translation_features": features} if features else {})
    samples = [labelled] if size == "all" else [labelled[n * FEW : (n + 1) * FEW] for n in range(SAMPLES)]
    return pooled([count(tags_in(test), predictions(sample, test, **settings)) for sample in samples])


def german_row(data: Path, learner: str, translator: str | None) -> Counts:
    english, german = (list(read_corpus(data / f"ner/uner/{side}_pud-ud-test.iob2")) for side in ("en", "de"))
    links, ready = aligner(data, "de", ["news"], german, GERMAN_PAIRS), FOLDER / "pud.tsv"
    pairs = zip(german, english, strict=True)
    ready.write_text(
        "".join(f"{' '.join(de.tokens)}\t{running_text(en.tokens)}\n" for de, en in pairs), encoding="utf-8"
    )
    name = ready if translator == "reference" else links
    if learner == "projection":
        settings = {"reading": ReadOptions(map_types=("MISC=O",))}
        if translator == "reference":  # a gloss knows its own links
            settings["alignment"] = AlignOptions(str(links))
        return count(tags_in(german), projections(german, translator=name, **settings))
    settings = ({"translator": name} if translator else {}) | ({"aligner": links} if translator == "reference" else {})
    found = []
    for start in range(0, len(german), FOLD):  # in the file's order, which keeps documents together
        found += predictions(german[:start] + german[start + FOLD :], german[start : start + FOLD], **settings)
    return count(tags_in(german), found)


def labels_row(data: Path, glossed: bool) -> Counts:
    """No German label: English ones alone, or projected onto their gloss."""
    german = list(read_corpus(data / "ner/uner/de_pud-ud-test.iob2"))
    english, gloss = data / "ner/uner/en_ewt-ud-train.iob2", aligner(data, "de", ["news"], german, GERMAN_PAIRS)
    settings = {"translate_labels": english, "translator": gloss} if glossed else {"train": english}
    with tempfile.TemporaryDirectory() as folder:
        run = train(encoder="features", map_types="OTH=O", output=folder, respelled_share=0, **settings)
        return count(tags_in(german), run.tagger.tag_words(german))


def rows(data: Path) -> dict[str, Callable[[], Counts]]:
    table = {"hi-merged-projection": partial(hindi_row, data, "all", "projection", None, MERGED)}
    for prefix, size, types in (("hi-500", "few", ()), ("hi", "all", ()), ("hi-merged", "all", MERGED)):
        for learner in ("svm", "crf"):
            for features in (None, "all") if types else (None, "flags", "all"):
                name = f"{prefix}-{learner}" + (f"+{features}" if features else "")
                table[name] = partial(hindi_row, data, size, learner, features, types)
    for learner, joint in (("projection", "-"), ("crf", "+")):
        for translator in (None, "gloss", "reference")[learner == "projection" :]:
            name = f"de-{learner}" + (joint + translator if translator else "")
            table[name] = partial(german_row, data, learner, translator)
    table["de-english-labels"] = partial(labels_row, data, False)
    table["de-english-labels+translated"] = partial(labels_row, data, True)
    return table


def gain(before: Counts, after: Counts) -> str:
    found = compare_counts(before, after)["difference"]
    return f"{100 * found['f1']:+.1f} ({100 * found['low']:+.1f} to {100 * found['high']:+.1f}), p {found['p']:.3f}"


def main() -> None:
    data, names = choose_rows(__doc__, rows)
    warnings.simplefilter("ignore", InputWarning)

    def counts(name: str) -> Counts:
        return stored(f"translation/{name}", rows(data)[name])

    for name in names:
        scores = intervals(counts(name))
        types = " ".join(f"{kind} {100 * score['f1']:.1f}" for kind, score in scores["types"].items())
        line = f"{name:30}{100 * scores['f1']:.1f} | {types}"
        if "+" in name:
            line += f" | {gain(counts(name.partition('+')[0]), counts(name))}"
        if name.endswith("reference"):
            line += f" | over the gloss {gain(counts(name.replace('reference', 'gloss')), counts(name))}"
        print(line, flush=True)


if __name__ == "__main__":
    main()
