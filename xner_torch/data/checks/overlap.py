"""Sentences that occur twice: in one file, or in a test set and in training text."""

import unicodedata
from collections.abc import Hashable, Iterable, Iterator, Sequence

import regex

from xner_torch.data.bitext import Bitext
from xner_torch.data.checks.report import Report
from xner_torch.data.corpus import Corpus

# What tokenisers write for punctuation (&quot; in Moses, -LRB- in the Penn Treebank), and the dot that İ keeps.
_IGNORED = regex.compile(r"&(?:amp|apos|quot|[lg]t|#\d+);|-[lr][rsc]b-|(?<=i)\u0307|[^\p{L}\p{M}\p{N}]")

_SHORT = 15  # bytes of a fingerprint; "Thank you." in two files is no leak


def fingerprint(tokens: Iterable[str]) -> str:
    """Equal for two sentences that differ only in tokenising, case, punctuation or Unicode form."""
    text = unicodedata.normalize("NFKC", "".join(tokens))
    text = unicodedata.normalize("NFC", text.upper().casefold())
    return _IGNORED.sub("", text) or "".join(text.split())


def repeats(keys: Iterable[Hashable]) -> Iterator[tuple[int, int]]:
    """The position of each repeat, and of its first occurrence. Empty keys repeat nothing."""
    seen: dict[Hashable, int] = {}
    for position, key in enumerate(keys):
        if key and (first := seen.setdefault(key, position)) != position:
            yield position, first


def check_overlap(a: Corpus | Bitext, b: Corpus | Bitext) -> Report:
    """How many sentences of `b` also occur in `a`, by `fingerprint` and token for token. A pair has two chances."""
    exact = {tuple(tokens) for side in _sides(a) for tokens in side if tokens}
    known = set(map(fingerprint, exact))
    shared, identical, notable = [], 0, False
    for position, texts in enumerate(zip(*_sides(b), strict=True)):
        if found := known.intersection(map(fingerprint, texts)):
            identical += not exact.isdisjoint(map(tuple, texts))
            shared.append(b.line_of(position) if isinstance(b, Bitext) else b[position].line)
            notable = notable or any(len(text.encode()) > _SHORT for text in found)
    report = Report()
    notable = notable or 20 * len(shared) > len(b)
    unit = "pairs" if isinstance(b, Bitext) else "sentences"
    problem = (
        f"{len(shared):,} of its {len(b):,} {unit} overlap with {a.name} ({identical:,} token for token), "
        "which flatters a test score"
    )
    report.count("overlap", shared, b.name, problem if notable else None)
    report.facts["overlap_identical"] = identical
    return report


def _sides(data: Corpus | Bitext) -> Sequence[Sequence[list[str]]]:
    return (data.sources, data.targets) if isinstance(data, Bitext) else ([sentence.tokens for sentence in data],)
