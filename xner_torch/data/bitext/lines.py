"""Two files with a sentence a line, plain or in the `<s snum=1> ... </s>` of the NAACL 2003 shared task."""

import re
from collections.abc import Iterator
from itertools import zip_longest

from xner_torch.data.bitext.pairs import PairFile, RawPair, UnequalSidesError
from xner_torch.data.files import TextFile
from xner_torch.errors import InputError

_NUMBERED = re.compile(r"""\s*<s\s+snum\s*=\s*["']?([0-9]{1,9})["']?\s*>""", re.IGNORECASE)
_ID = re.compile(r"^[\w.:-]{0,40}[0-9]\t")


def is_numbered(file: TextFile) -> bool:
    return _NUMBERED.match(file.peek()) is not None


def open_two_files(source: TextFile, target: TextFile) -> PairFile:
    if is_numbered(source) and is_numbered(target):
        return PairFile("naacl", _numbered_pairs(source, target), tokenized=True)
    return PairFile("two files", _line_pairs(source, target))


def sentence_lines(file: TextFile) -> Iterator[str]:
    """One side, without any NAACL markup."""
    return (text for _, _, text in _numbered(file)) if is_numbered(file) else file.lines()


def _line_pairs(source: TextFile, target: TextFile) -> Iterator[RawPair]:
    """Blank lines at the end of the longer file are no fault."""
    counts, surplus = [0, 0], False
    sides = [sentence_lines(source), sentence_lines(target)]
    if (ids := _first_ids(source)) and ids == _first_ids(target):
        sides = [(_ID.sub("", text) for text in side) for side in sides]
    for line, (left, right) in enumerate(zip_longest(*sides), 1):
        if left is not None and right is not None:
            counts = [line, line]
            yield RawPair(line, left, right)
        else:
            counts[left is None] = line
            surplus = surplus or bool((left or right or "").strip())
    if surplus:
        raise UnequalSidesError(
            f"{source.name} has {counts[0]} lines but {target.name} has {counts[1]}. "
            "Line n of one must translate line n of the other."
        )


def _first_ids(file: TextFile) -> list[str]:
    """The ids, if the first lines each have their own before a tab."""
    found = [_ID.match(line) for line in file.first_lines()[:10] if line.strip()]
    ids = [match[0] for match in found if match]
    return ids if len(set(ids)) == len(found) > 1 else []


def _numbered_pairs(source: TextFile, target: TextFile) -> Iterator[RawPair]:
    sources, targets = _numbered(source), _numbered(target)
    for done, (one, other) in enumerate(zip_longest(sources, targets)):
        if one is None or other is None:
            counts = [
                done + (last is not None) + sum(1 for _ in rest) for last, rest in ((one, sources), (other, targets))
            ]
            raise InputError(
                f"{source.name} has {counts[0]} sentences but {target.name} has {counts[1]}. "
                "Each needs its translation."
            )
        (line, number, left), (other_line, other_number, right) = one, other
        if number != other_number:
            raise InputError(
                f"{source.name}, line {line} has snum={number} but {target.name}, line {other_line} has "
                f"snum={other_number}. Put the sentences in the same order."
            )
        yield RawPair(line, left, right, number=number)


def _numbered(file: TextFile) -> Iterator[tuple[int, int, str]]:
    for line, text in enumerate(file.lines(), 1):
        if opening := _NUMBERED.match(text):
            yield line, int(opening[1]), re.sub(r"</[sS]>$", "", text[opening.end() :].rstrip())
        elif text.strip():
            raise InputError(f"{file.name}, line {line}: no <s snum=...>. Put each sentence on one line with its tag.")
