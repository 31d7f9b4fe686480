"""Word alignments: Pharaoh, NAACL 2003, GIZA A3, and the links that a bitext's own file holds."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any, TypeVar

from xner_torch.data.bitext import Bitext, BitextStream, Pair, read_bitext
from xner_torch.data.bitext.links import Link, LinkFile, Row
from xner_torch.data.bitext.pairs import BitextOptions, paths_of
from xner_torch.data.files import PathLike, is_pipe
from xner_torch.errors import InputError, InputWarning, warn

T = TypeVar("T")

_ENOUGH = 10  # pairs; among so many, some link would have touched a word 0
_CLEARLY_REVERSED = 5  # shapes of pair that the links overrun


@dataclass(slots=True)
class Alignment:
    """The links of one sentence pair, as (source, target) positions from 0. No link is in both sets."""

    sure: set[tuple[int, int]] = field(default_factory=set)
    possible: set[tuple[int, int]] = field(default_factory=set)


class _PastTheEndError(InputError):
    """A link to a word that its sentence does not have."""


def read_alignments(
    path: PathLike,
    bitext: Bitext | None = None,
    *,
    base: int | None = None,
    encoding: str | None = None,
    sides: Sequence[str] | None = None,
) -> list[Alignment]:
    """The links of each pair, less those to NULL. With a bitext, their number and their range are checked.

    base: the number of a sentence's first word, 0 or 1. It is detected by default.
    sides: as in `read_bitext`, for a file that also holds the sentences. The bitext's languages choose there too.
    """
    languages = (None, None) if bitext is None else (bitext.source_language, bitext.target_language)
    options = BitextOptions(None, *languages, None if sides is None else tuple(sides), encoding)
    return read_with_details(path, bitext, base, options)[0]


def read_aligned_bitext(
    paths: PathLike | Sequence[PathLike], links: PathLike, *, base: int | None = None, **options: Any
) -> tuple[Bitext, list[Alignment]]:
    """A bitext, tokenised as its links count words, and those links. `options` are those of `read_bitext`.

    Other aligners count words by spaces and ours by its own tokens. Links of the first kind would fit our tokens
    too, but point at the wrong ones, so spaces are tried first.
    """
    bitext, alignments, _ = read_aligned_with_details(paths, links, base, options)
    return bitext, alignments


class AlignedStream:
    """What `read_aligned_bitext` gives, a pair at a time and as often as it is iterated.

    Making it reads the files through, which settles how the links count and raises every error. Memory is constant,
    except that NAACL links, which come in any order, are held.
    """

    def __init__(
        self, paths: PathLike | Sequence[PathLike], links: PathLike, *, base: int | None = None, **options: Any
    ) -> None:
        _require_rereadable(paths, links)
        self._paths, self._links = paths, links

        def survey(settings: dict[str, Any]) -> None:
            # Iterating repeats whatever the readers warn of.
            with (
                warnings.catch_warnings(action="ignore", category=InputWarning),
                BitextStream(paths, **settings) as stream,
            ):
                file = LinkFile(links, stream.options)
                self._counting = _Counting(file.rows(stream, stream.name), base)
            self._counting.settle(file)
            self._options, self.name, self.detected = settings, stream.name, stream.detected

        _by_spaces_first(survey, paths, links, options)

    def __len__(self) -> int:
        return self._counting.pairs

    def __iter__(self) -> Iterator[tuple[Pair, Alignment]]:
        with BitextStream(self._paths, **self._options) as stream:
            for links, _, pair in LinkFile(self._links, stream.options).rows(stream, stream.name):
                assert pair is not None
                yield pair, self._counting.alignment(links)


def read_aligned_with_details(
    paths: PathLike | Sequence[PathLike], links: PathLike, base: int | None, options: dict[str, Any]
) -> tuple[Bitext, list[Alignment], dict[str, Any]]:
    def read(settings: dict[str, Any]) -> tuple[Bitext, list[Alignment], dict[str, Any]]:
        bitext = read_bitext(paths, **settings)
        return bitext, *read_with_details(links, bitext, base, BitextOptions(**options))

    return _by_spaces_first(read, paths, links, options)


def read_with_details(
    path: PathLike, bitext: Bitext | None, base: int | None, options: BitextOptions
) -> tuple[list[Alignment], dict[str, Any]]:
    file = LinkFile(path, options)
    rows = list(file.rows() if bitext is None else file.rows(bitext.pairs(), bitext.name))
    counting = _Counting(rows, base)
    counting.settle(file)
    alignments = [counting.alignment(row.links) for row in rows]
    return alignments, {"format": file.format, "encoding": file.encoding, "base": counting.base}


def _by_spaces_first(
    read: Callable[[dict[str, Any]], T], paths: PathLike | Sequence[PathLike], links: PathLike, options: dict[str, Any]
) -> T:
    if options.get("tokenized") is None:
        try:
            return read(options | {"tokenized": True})
        except _PastTheEndError:
            _require_rereadable(paths, links)
    return read(options)


def _require_rereadable(paths: PathLike | Sequence[PathLike], links: PathLike) -> None:
    for path in filter(is_pipe, [*paths_of(paths), links]):
        raise InputError(f"{path} is a pipe, but a bitext and its links are read more than once. Save it to a file.")


class _Counting:
    """How a file's links count: from 0 or from 1, and with which side first. Only the whole file can tell."""

    def __init__(self, rows: Iterable[Row], base: int | None) -> None:
        if base not in (None, 0, 1):
            raise InputError(f"--base is 0 or 1, not {base}.")
        self._given, self.base, self._turned = base, 0, False
        self.pairs = self._linked = 0
        self._has_zero = False
        # For each base, and each way round: the first few shapes of pair that a link overruns, each with that link.
        self._overruns: dict[tuple[int, bool], dict[tuple[int, int], Link]] = {
            way: {} for way in product((0, 1), (False, True))
        }
        for links, lengths, _ in rows:
            self.pairs += 1
            if links:
                self._observe(links, lengths)

    def _observe(self, links: list[Link], lengths: tuple[int, int] | None) -> None:
        sources, targets, *_ = zip(*links, strict=True)
        self._linked += 1
        self._has_zero = self._has_zero or 0 in sources or 0 in targets
        if lengths is None:
            return
        last_source, last_target = max(sources), max(targets)
        for (base, turned), found in self._overruns.items():
            left, right = lengths[turned] + base, lengths[not turned] + base
            if (last_source >= left or last_target >= right) and len(found) < _CLEARLY_REVERSED:
                found.setdefault(lengths, next(link for link in links if link.source >= left or link.target >= right))

    def settle(self, file: LinkFile) -> None:
        known = file.base if self._given is None else self._given
        self.base = base = self._detect_base(file.name) if known is None else known
        if not (overruns := self._overruns[base, False]):
            return
        if self._overruns[base, True]:
            from_one = base == 0 and not self._overruns[1, False]
            cure = (
                "If words count from 1 and 0 is NULL, give --base 1."
                if from_one
                else "Give the text tokenised as it was when the links were made."
            )
        elif len(overruns) < _CLEARLY_REVERSED:
            cure = "The links fit the other way round, so swap the sides."
        else:
            self._turned = True
            warn(f"{file.name}: the links fit only with the target first, and are read so.")
            return
        (sources, targets), link = next(iter(overruns.items()))
        raise _PastTheEndError(
            f"{file.name}, line {link.line}: the link {link.source}-{link.target}, counted from {base}, is past the "
            f"end of a pair of {sources} and {targets} words. {cure}"
        )

    def _detect_base(self, name: str) -> int:
        if self._has_zero or not self._linked:
            return 0
        if self._linked >= _ENOUGH or self._overruns[0, False]:
            return 1
        raise InputError(f"{name} has too few links to tell how they count words. Give --base 0 or --base 1.")

    def alignment(self, links: list[Link]) -> Alignment:
        alignment, base = Alignment(), self.base
        for source, target, sure, _ in links:
            if source >= base and target >= base:
                link = (target - base, source - base) if self._turned else (source - base, target - base)
                (alignment.sure if sure else alignment.possible).add(link)
        alignment.possible -= alignment.sure
        return alignment
