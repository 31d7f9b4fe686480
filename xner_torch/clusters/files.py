"""Clustering from files to a file."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

from xner_torch.align import AlignOptions, Link, build_aligner
from xner_torch.align.links import Words
from xner_torch.clusters.counts import Links, Text
from xner_torch.clusters.formats import UNNAMED, format_tables
from xner_torch.clusters.learning import Clustering, Pair, count_words, learn, linked_order
from xner_torch.clusters.options import ClusterOptions
from xner_torch.data.alignments import read_aligned_bitext
from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.bitext import read_bitext
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.checks import fingerprint, fit_pairs
from xner_torch.data.files import PathLike, require_file, suffix_of
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError
from xner_torch.progress import say, track

Files = PathLike | Sequence[PathLike]
USUAL, HMM = ClusterOptions(), AlignOptions(aligner="hmm")


class Parallel(NamedTuple):
    """A bitext in two files or in one."""

    languages: Pair
    paths: list[str]


def cluster_files(
    text: Files = (),
    options: ClusterOptions = USUAL,
    *,
    bitext: Files = (),
    alignments: Files = (),
    exclude: Files = (),
    output: PathLike | None = None,
    overwrite: bool = False,
    alignment: AlignOptions = HMM,
    reading: ReadOptions = DETECT,
    threads: int | None = None,
) -> Clustering:
    """Do what `xner cluster` does. A file's language is its suffix, as in news.es, or is given as "es=news.txt".

    >>> cluster_files("more.es", bitext=["news.en", "news.es"], output="shared.json").clusters.samples()
    """
    plain, parallel, given = [_named(name) for name in _list(text)], _bitexts(_list(bitext)), _list(alignments)
    excluded = [_named(name)[1] for name in _list(exclude)]
    _check(plain, parallel, given, [*given, *excluded, *alignment.bridge, *alignment.dictionary], output)
    alignment.check()
    # Opened first, so that a name that is taken is refused before the work and not after it.
    with nullcontext() if output is None else atomic_write(output, overwrite) as file:
        sieve = _Sieve(words for path in excluded for words in _sentences(path, reading))
        texts: dict[str, Text] = defaultdict(Text)
        for language, path in plain:
            counted = texts[language]
            for words in filter(sieve.passes, track(_sentences(path, reading), f"Reading {path}")):
                counted.add(words)
        pairs: dict[Pair, _Pairs] = defaultdict(_Pairs)
        for number, each in enumerate(parallel):
            sides = [texts[language] for language in each.languages]
            for source, target, found in _read_pairs(each, given[number] if given else None, reading):
                if sieve.passes(source) and sieve.passes(target):
                    pairs[each.languages].add(sides, source, target, found)
        if exclude:
            say(f"Left out {sieve.stopped:,} sentences or pairs that --exclude holds")
        vocabularies = count_words(texts, options)
        links = {
            languages: pairs[languages].links(languages, alignment, threads, reading.encoding)
            for languages in dict.fromkeys(each.languages for each in parallel)
        }
        clustering = learn(vocabularies, links, options)
        if file:
            file.write(format_tables(clustering.clusters._tables))
    return clustering


class _Sieve:
    """Stops the sentences of held-out text."""

    def __init__(self, sentences: Iterable[Words]) -> None:
        self._held_out, self.stopped = set(map(fingerprint, sentences)), 0

    def passes(self, words: Words) -> bool:
        held_out = bool(self._held_out) and fingerprint(words) in self._held_out
        self.stopped += held_out
        return not held_out


class _Pairs:
    """All sentence pairs of two languages, which are aligned together."""

    def __init__(self) -> None:
        self._sources: list[Words] = []
        self._targets: list[Words] = []
        self._ids: list[tuple[list[int], list[int]]] = []
        self._links = Links()

    def add(self, texts: list[Text], source: Words, target: Words, links: list[Link] | None) -> None:
        ids = texts[0].add(source), texts[1].add(target)
        if links is None:
            self._sources.append(source)
            self._targets.append(target)
            self._ids.append(ids)
        else:
            self._links.add(*ids, links)

    def links(self, languages: Pair, options: AlignOptions, threads: int | None, encoding: str) -> Links:
        name = " and ".join(languages)
        if self._ids:
            say(f"Aligning {len(self._ids):,} sentence pairs of {name}")
            aligner = build_aligner(options, self._sources, self._targets, threads, encoding=encoding)
            aligned = aligner.align(self._sources, self._targets)
            for ids, found in zip(self._ids, track(aligned, "Aligning", len(self._ids)), strict=True):
                self._links.add(*ids, found)
        if not self._links:
            raise InputError(f"The bitext of {name} gave no word links. Check it with `xner check`.")
        return self._links


def _read_pairs(
    parallel: Parallel, links_path: str | None, reading: ReadOptions
) -> Iterator[tuple[Words, Words, list[Link] | None]]:
    source, target = parallel.languages
    choices: dict[str, Any] = {"source_language": source, "target_language": target, "encoding": reading.encoding}
    links: list[list[Link] | None]
    if links_path is None:
        bitext = read_bitext(parallel.paths, **choices)
        links = [None] * len(bitext)
    else:
        bitext, alignments = read_aligned_bitext(parallel.paths, links_path, **choices)
        links = [[Link(*link) for link in sorted(alignment.sure)] for alignment in alignments]
    return compress(zip(bitext.sources, bitext.targets, links, strict=True), fit_pairs(bitext))


def _sentences(path: str, reading: ReadOptions) -> Iterator[Words]:
    with SentenceReader(path, reading, tags=False) as reader:
        if reader.format != "text" and reading.format == "auto":
            say(f"{path} is read as {reader.format}, not as raw text")
        yield from (sentence.tokens for sentence in reader)


def _list(files: Files) -> list[str]:
    return [str(file) for file in (files if isinstance(files, Sequence) and not isinstance(files, str) else [files])]


def _named(name: str) -> tuple[str, str]:
    """The language and the path."""
    match = re.fullmatch(r"([\w,-]+)=(.+)", name)
    if match and not Path(name).exists():
        return match[1], str(Path(match[2]).expanduser())
    suffix = suffix_of(name)[1:]
    return suffix if len(suffix) == 2 and language_of(suffix) else UNNAMED, name


def _bitexts(names: list[str]) -> list[Parallel]:
    found, files = [], map(_named, names)
    for language, path in files:
        sides = [(language, path)] if "," in language else [(language, path), next(files, (UNNAMED, ""))]
        languages = ",".join(language for language, _ in sides).split(",")
        if len(languages) != 2 or UNNAMED in languages or languages[0] == languages[1]:
            raise InputError(
                f"--bitext {path}: a bitext needs two languages. Name its files as news.en news.es, "
                "as en=a.txt es=b.txt, or as en,es=both.tsv."
            )
        found.append(Parallel((languages[0], languages[1]), [path for _, path in sides]))
    return found


def _check(
    plain: list[tuple[str, str]], parallel: list[Parallel], given: list[str], others: list[str], output: PathLike | None
) -> None:
    """All that can be refused before any file is read."""
    if not plain and not parallel:
        raise InputError("There is no text to cluster. Name a file of text, or a --bitext.")
    if given and len(given) != len(parallel):
        raise InputError(f"--alignments names {len(given)} files for {len(parallel)} bitexts. Give one for each.")
    languages = [*(language for each in parallel for language in each.languages), *(language for language, _ in plain)]
    for language, path in plain:
        if "," in language or (language == UNNAMED and set(languages) != {UNNAMED}):
            example = next((name for name in reversed(languages) if name and "," not in name), "es")
            raise InputError(f"Name the one language of {path}, as in {example}={path}.")
    linked_order(languages, [each.languages for each in parallel])
    paths = [*(path for each in parallel for path in each.paths), *others]
    for path in paths:
        require_file(path)
    keep_apart([output], [*paths, *(path for _, path in plain)])
