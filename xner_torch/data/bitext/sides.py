"""Choosing the two sides among a file's columns, keys or languages."""

import re
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from xner_torch.data.bitext.languages import language_in, language_of
from xner_torch.data.bitext.pairs import BitextOptions, NotABitextError, PairFile, RawPair
from xner_torch.errors import InputError

LINK = re.compile(
    r"([0-9]{1,9})([-?ps–]|:(?=[0-9]+/))([0-9]{1,9})(?:[-/:]([sp]|[0-9.]{1,40}+(?:e-[0-9]+)?))?", re.IGNORECASE
)
"""3-4 or 3s4, sure; 3?4, 3p4 or 3-4-P, possible; 3:4/1 and 3:4/0, sure and possible; 3-4:0.9, with a score."""

_SOURCE = frozenset({"source", "src", "original", "input", "sentence1", "text1", "l1"})
_TARGET = frozenset({"target", "tgt", "trg", "translation", "translated", "output", "sentence2", "text2", "l2"})
_GENERIC = frozenset({"text", "texts", "sentence", "sentences", "sent", "words", "phrase", "segment", "string"})
_METADATA = frozenset(
    {"id", "idx", "index", "url", "uri", "score", "lang", "language", "domain", "topic", "split", "date", "license"}
    | {"licence", "note", "notes", "comment", "comments", "author", "translator", "attribution", "file", "unnamed"}
)
_NOT_TEXT = re.compile(r"[\W\d_]*+$|[!-~]*[0-9_/][!-~]*$|CC[- ]BY\b|(?i:true|false)$")


class Columns(NamedTuple):
    source: int
    target: int
    links: int | None

    def describe(self, format: str, pairs: Iterator[RawPair], labels: Sequence[str]) -> PairFile:
        """Links count words by spaces, so sentences that come with them are tokenised."""
        linked, sides = self.links is not None, (labels[self.source], labels[self.target])
        roles = _words(sides[0]) & (_SOURCE | _TARGET)
        reverse = roles <= _TARGET if roles else self.target < self.source
        return PairFile(format, pairs, sides, linked or None, linked, reverse)


def is_label(cell: str) -> bool:
    """Whether this can only be the label of a side, as "English" and "src" can, and the word "cat" cannot."""
    if not re.fullmatch(r"\w[\w ()/:-]{0,40}", cell.strip()):
        return False
    words = _words(cell) - _GENERIC
    if roles := words & (_SOURCE | _TARGET):
        return all(names_language(word) for word in words - roles)
    return _language(cell) == "en" and (len(words) == 1 or language_of(cell) == "en")


def names_language(cell: str) -> bool:
    """Whether this is the name or code of a language that is not obscure, and nothing else."""
    return len(cell) < 40 and len(language_of(cell) or "") == 2


def holds_links(values: Sequence[str]) -> bool:
    """A column of dates or scores such as 3-1 has one to a cell."""
    cells = [cell for value in values if (cell := value.split())]
    linked = [cell for cell in cells if all(map(LINK.fullmatch, cell[:5]))]
    return 2 * len(linked) > len(cells) and any(len(cell) > 1 or cell == ["0-0"] for cell in linked)


def choose_columns(
    name: str, labels: Sequence[str] | None, sample: Sequence[Sequence[str]], options: BitextOptions
) -> Columns:
    """`sample` holds the first values of each column, and `labels` their names, if they have any."""
    links = next((i for i, values in enumerate(sample) if len(sample) > 2 and holds_links(values)), None)
    if options.sides is not None:
        source, target = (_find(name, labels, len(sample), side) for side in options.sides)
        if source == target:
            raise InputError(f"--sides names one column of {name} twice. Name the source, then the target.")
        return Columns(source, target, links)
    candidates = _text_columns(labels, sample, [i for i in range(len(sample)) if i != links])
    if len(candidates) < 2:
        raise NotABitextError(
            f"{name} does not hold two sides. Name two files, or pick two of its columns with --sides."
        )
    chosen = _by_label(name, labels, candidates, options) if labels else []
    if len(chosen) < 2:
        chosen += _longest([i for i in candidates if i not in chosen], sample, 2 - len(chosen))
    if len(chosen) > 2:
        found = ", ".join(labels[i] if labels else str(i + 1) for i in candidates[:12])
        cure = "--target-language or --sides" if labels else "--sides, as in --sides 1 2"
        raise InputError(f"{name} has text in several columns ({found}). Choose the source and the target with {cure}.")
    return Columns(chosen[0], chosen[1], links)


def _words(label: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", label).lower()))


def _language(label: str) -> str | None:
    """src and tgt are also the codes of two languages."""
    if len(label) > 80:
        return None
    return language_in(re.sub(r"(?i)(?<![a-z])(src|tgt|trg|url|idx)(?![a-z])", "", label).strip("_- "))


def _find(name: str, labels: Sequence[str] | None, width: int, side: str) -> int:
    folded = [label.strip().casefold() for label in labels or ()]
    if side.strip().casefold() in folded:
        return folded.index(side.strip().casefold())
    if re.fullmatch("[0-9]{1,6}", side) and 1 <= int(side) <= width:
        return int(side) - 1
    known = f"its columns are {', '.join(labels)}" if labels else f"its columns are numbered 1 to {width}"
    raise InputError(f"--sides: {name} has no column {side!r}; {known}.")


def _text_columns(labels: Sequence[str] | None, sample: Sequence[Sequence[str]], columns: list[int]) -> list[int]:
    """Less those of numbers, addresses, credits and categories."""
    if len(sample) == 2:
        texts = [i for i in columns if not any(sample[i]) or any(map(str.isalpha, "".join(sample[i])))]
    else:
        texts = [i for i in columns if _is_text(sample[i])]
    if labels:
        # "id" is also Indonesian, and has come this far only if it holds text.
        texts = [i for i in texts if labels[i] == "id" or not _words(labels[i]) & _METADATA] or texts
    return texts


def _is_text(values: Sequence[str]) -> bool:
    filled = [value.strip()[:200] for value in values if value.strip()]
    repeated = len(filled) >= 3 and len(set(filled)) <= max(1, len(filled) // 10) and " " not in filled[0]
    return not repeated and 2 * sum(bool(_NOT_TEXT.match(value)) for value in filled) < len(filled)


def _by_label(name: str, labels: Sequence[str], candidates: list[int], options: BitextOptions) -> list[int]:
    """The source and the target; only the source; or more than two, if the labels leave a choice."""
    languages = {i: language for i in candidates if (language := _language(labels[i]))}

    def labelled(language: str | None, roles: frozenset[str], taken: int | None = None) -> list[int]:
        free = [i for i in candidates if i != taken]
        if language is not None:
            exact = [i for i in free if labels[i].strip().lower() == language.lower()]
            if found := exact or [i for i in free if languages.get(i, "") == language_of(language)]:
                return found
            if all(len(languages.get(i, "")) == 2 for i in free):
                raise InputError(
                    f"{name} has no side in {language}, only {', '.join(labels[i] for i in candidates[:12])}. "
                    "Correct the language, or choose with --sides."
                )
        return [i for i in free if _words(labels[i]) & roles]

    wanted = labelled(options.target_language, frozenset()) if options.target_language else []
    english = [i for i in candidates if languages.get(i) == "en" and i not in wanted]
    sources = (not options.source_language and english) or labelled(options.source_language, _SOURCE)
    if len(sources) > 1:
        sources = [i for i in sources if _words(labels[i]) & _SOURCE] or sources
        sources = [i for i in sources if labels[i].lower() in _SOURCE] or sources
    source = sources[0] if sources else None
    targets = labelled(options.target_language, _TARGET, source)
    targets = [i for i in targets if labels[i].lower() in _TARGET] or targets
    if len(sources) > 1 and len(candidates) > 2:
        return candidates
    if source is None:
        return [i for i in candidates if i not in targets] + targets if targets else []
    if not options.target_language and len(targets) != 1:
        targets = [i for i in languages if i != source] or targets
    return [source, *targets]


def _longest(columns: list[int], sample: Sequence[Sequence[str]], wanted: int) -> list[int]:
    """Less any that is far shorter than the sides must be."""
    sizes = {i: fmean([len(value.encode(errors="replace")) for value in sample[i]] or [0]) for i in columns}
    least = sorted(sizes.values())[-wanted] / 3
    return [i for i in columns if sizes[i] >= least]
