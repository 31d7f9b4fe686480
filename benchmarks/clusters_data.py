"""What the cluster benchmarks share: corpora, English labels and word classes.

The data directory holds:
    ner/conll2002/{esp,ned}.{train,testa,testb}        Tjong Kim Sang 2002
    ner/germeval2014/NER-de-{dev,test}.tsv             Benikova, Biemann and Reznicek 2014
    bitext/en-{es,nl}/{news,europarl}.*, bitext/en-de/news.*, and more English in bitext/en-{zh,sw,hi}/news.en
"""

import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import torch
from common import RESULTS

from xner_torch.cache import Cache
from xner_torch.clusters import cluster_files
from xner_torch.data import Corpus, ReadOptions, Sentence, read_corpus, write_sentences
from xner_torch.data.bitext import read_bitext
from xner_torch.data.checks import fingerprint
from xner_torch.data.tags import TypeMap
from xner_torch.evaluation import score
from xner_torch.teachers.teacher import Teacher
from xner_torch.training import train

LANGUAGES = "de", "es", "nl"
DOMAINS = {"es": ("news", "europarl"), "nl": ("news", "europarl"), "de": ("news",)}
TAUGHT = 6000
"""English sentences that the teacher labels."""
# CoNLL-2003 calls words that derive from a name, or hold one, MISC.
GERMEVAL = ReadOptions(map_types=("OTH=MISC", "*deriv=MISC", "*part=MISC"))

read = cache(read_corpus)


def made(name: str, make: Callable[[Path], object]) -> Path:
    """Make a file once. Delete it from results/ to make it again."""
    path = RESULTS / "clusters" / name
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        make(path)
    return path


def labelled(data: Path, language: str, split: str = "train") -> Path:
    """GermEval's training file is not at hand, so its development file stands in, and German has no other."""
    if language == "en":
        return made("english-teacher.conll", lambda path: write_sentences(_taught(data), path))
    if language == "de":
        source = data / "ner" / "germeval2014" / f"NER-de-{'dev' if split == 'train' else split}.tsv"
        return made(f"german-{split}.conll", lambda path: write_sentences(_bare(read_corpus(source, GERMEVAL)), path))
    suffix = {"train": "train", "dev": "testa", "test": "testb"}[split]
    return data / "ner" / "conll2002" / f"{'esp' if language == 'es' else 'ned'}.{suffix}"


def held_out(data: Path, language: str) -> dict[str, Path]:
    return {split: labelled(data, language, split) for split in (("test",) if language == "de" else ("dev", "test"))}


def shared_clusters(data: Path) -> Path:
    def make(path: Path) -> None:
        text = [f"{language}={labelled(data, language)}" for language in LANGUAGES]
        text += [str(data / "bitext" / f"en-{other}" / "news.en") for other in ("zh", "sw", "hi")]
        bitext = [side for language in DOMAINS for pair in _bitexts(data, language) for side in pair]
        exclude = [file for language in LANGUAGES for file in held_out(data, language).values()]
        cluster_files(text, bitext=bitext, exclude=exclude, output=path)

    return made("shared.classes.json", make)


def native_text(data: Path, language: str) -> list[str]:
    return [f"{language}={labelled(data, language)}", *(str(target) for _, target in _bitexts(data, language))]


def native_clusters(data: Path, language: str) -> Path:
    text, exclude = native_text(data, language), list(held_out(data, language).values())
    return made(f"{language}.classes.json", lambda path: cluster_files(text, exclude=exclude, output=path))


def unlabelled(data: Path, language: str, transductive: bool) -> Path:
    """The words of the training file, each sentence once; with the test text, or with none of its sentences."""

    def make(path: Path) -> None:
        splits = held_out(data, language)
        barred = {fingerprint(sentence.tokens) for file in splits.values() for sentence in read(file)}
        text = [each.tokens for each in read(labelled(data, language)) if fingerprint(each.tokens) not in barred]
        text += [sentence.tokens for sentence in read(splits["test"])] if transductive else []
        write_sentences((Sentence(list(words), ["O"] * len(words)) for words in dict.fromkeys(map(tuple, text))), path)

    return made(f"{language}.{'transductive' if transductive else 'pool'}.conll", make)


def train_and_score(data: Path, language: str, config: str | None = None, **settings: Any) -> dict[str, float]:
    """F1 in percent. The run itself never sees a development or test file."""
    with tempfile.TemporaryDirectory() as folder:
        tagger = train(config, target_language=language, output=folder, respelled_share=0, **settings).tagger
    return {split: f1(read(file), tagger.tag_words(read(file))) for split, file in held_out(data, language).items()}


def f1(gold: Corpus, predicted: Sequence[Sequence[str]]) -> float:
    return 100 * score([sentence.tags or [] for sentence in gold], predicted)["f1"]


def _bitexts(data: Path, language: str) -> list[tuple[Path, Path]]:
    folder = data / "bitext" / f"en-{language}"
    return [(folder / f"{domain}.en", folder / f"{domain}.{language}") for domain in DOMAINS[language]]


def _bare(corpus: Corpus) -> Iterable[Sentence]:
    return (Sentence(sentence.tokens, sentence.tags) for sentence in corpus)


def _taught(data: Path) -> Iterable[Sentence]:
    """English news, model-labelled. UNER's English has no MISC."""
    sources = read_bitext(_bitexts(data, "es")[0]).sources
    sentences = [sources[number * len(sources) // TAUGHT] for number in range(TAUGHT)]
    teacher = Teacher.load("dslim/bert-base-NER", (), TypeMap(), torch.device("cpu"))
    predictions = teacher.predictions(sentences, Cache(None))
    return (Sentence(words, prediction.tags) for words, prediction in zip(sentences, predictions, strict=True) if words)
