"""Clustering from files to a file."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from itertools import chain, compress, repeat, zip_longest
from pathlib import Path
from typing import NamedTuple

from xner_torch.align import Aligner, AlignOptions, Link, build_aligner
from xner_torch.align.files import refuse_unused_model
from xner_torch.align.links import Words
from xner_torch.clusters.counts import Links, Text
from xner_torch.clusters.formats import UNNAMED, format_tables
from xner_torch.clusters.learning import Clustering, Pair, count_words, learn, linked_order
from xner_torch.clusters.options import ClusterOptions
from xner_torch.data.alignments import Alignment, read_aligned_bitext
from xner_torch.data.atomic import atomic_write, keep_apart
from xner_torch.data.bitext.languages import language_of
from xner_torch.data.bitext.pairs import paths_of
from xner_torch.data.checks import fingerprint, fit_pairs
from xner_torch.data.checks.screening import read_to_screen
from xner_torch.data.files import PathLike, require_file, suffix_of
from xner_torch.data.options import DETECT, ReadOptions
from xner_torch.data.reading import SentenceReader
from xner_torch.errors import InputError, refuse_given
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

    text, bitext, alignments, exclude: each is a path or a list of paths, as the flag of that name takes them.

    >>> cluster_files("more.es", bitext=["news.en", "news.es"], output="shared.json").clusters.samples()
    """
    plain, parallel, given = [_named(name) for name in paths_of(text)], _bitexts(paths_of(bitext)), paths_of(alignments)
    excluded = [_named(name)[1] for name in paths_of(exclude)]
    _check(plain, parallel, given)
    inputs = [*(path for each in parallel for path in each.paths), *given, *excluded]
    for path in inputs:
        require_file(path)
    keep_apart([output], [*inputs, *(path for _, path in plain), *alignment.files])
    alignment.check()
    refuse_unused_model(alignment)
    refuse_given("tags are not read", scheme=reading.scheme, tag_names=reading.tag_names, map_types=reading.map_types)
    if not plain and not excluded:
        unused = "format", "token_column", "tag_column"
        refuse_given("a bitext is read without it", **{name: getattr(reading, name) for name in unused})
    if not parallel:
        refuse_given("there is no --bitext", rounds=options.rounds != USUAL.rounds)
    if given or not parallel:
        changed = {name: value != getattr(HMM, name) for name, value in vars(alignment).items()}
        refuse_given("no aligner runs", threads=threads, **changed)
    # Opened first, so that a name that is taken is refused before the work and not after it.
    with nullcontext() if output is None else atomic_write(output, overwrite) as file:
        sieve = _Sieve(words for path in excluded for words in _sentences(path, reading))
        texts: dict[str, Text] = defaultdict(Text)
        for language, path in plain:
            counted = texts[language]
            for words in filter(sieve.passes, track(_sentences(path, reading), f"Reading {path}")):
                counted.add(words)
        pairs: dict[Pair, list[_Translation]] = {each.languages: [] for each in parallel}
        for each, links_path in zip_longest(parallel, given):
            left, right = (texts[language] for language in each.languages)
            for source, target, found in _read_pairs(each, links_path, reading):
                if sieve.passes(source) and sieve.passes(target):
                    pairs[each.languages].append(
                        _Translation(source, target, left.add(source), right.add(target), found)
                    )
        if exclude:
            say(f"Left out {sieve.stopped:,} sentences or pairs that --exclude holds")
        vocabularies = count_words(texts, options)
        aligning = None if given else partial(build_aligner, alignment, threads=threads, encoding=reading.encoding)
        links = {languages: _links(" and ".join(languages), rows, aligning) for languages, rows in pairs.items()}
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


class _Translation(NamedTuple):
    """A sentence pair as words and as the numbers that `Text` gave them, with any ready-made links."""

    source: Words
    target: Words
    source_ids: list[int]
    target_ids: list[int]
    links: list[Link]


def _links(name: str, pairs: list[_Translation], aligning: Callable[..., Aligner] | None) -> Links:
    """All sentence pairs of two languages are aligned together."""
    links, found = Links(), iter([pair.links for pair in pairs])
    if aligning and pairs:
        say(f"Aligning {len(pairs):,} sentence pairs of {name}")
        sides = [pair.source for pair in pairs], [pair.target for pair in pairs]
        found = track(aligning(*sides).align(*sides), "Aligning", len(pairs))
    for pair, each in zip(pairs, found, strict=True):
        links.add(pair.source_ids, pair.target_ids, each)
    if not links:
        raise InputError(f"The bitext of {name} gave no word links. Check it with `xner check`.")
    return links


def _read_pairs(
    parallel: Parallel, links_path: str | None, reading: ReadOptions
) -> Iterator[tuple[Words, Words, list[Link]]]:
    options = dict(zip(("source_language", "target_language"), parallel.languages, strict=True))
    options |= {"encoding": reading.encoding, "separator": reading.separator}
    if links_path is None:
        bitext, alignments = read_to_screen(parallel.paths, **options), list[Alignment]()
    else:
        bitext, alignments = read_aligned_bitext(parallel.paths, links_path, base=None, **options)
    links = ([Link(*link) for link in sorted(alignment.sure)] for alignment in alignments)
    return compress(zip(bitext.sources, bitext.targets, chain(links, repeat([])), strict=False), fit_pairs(bitext))


def _sentences(path: str, reading: ReadOptions) -> Iterator[Words]:
    with SentenceReader(path, reading, tags=False) as reader:
        if reader.format != "text" and reading.format == "auto":
            say(f"{path} is read as {reader.format}, not as raw text")
        yield from (sentence.tokens for sentence in reader)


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


def _check(plain: list[tuple[str, str]], parallel: list[Parallel], given: list[str]) -> None:
    """Refuse files that do not go together, before any is read."""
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
