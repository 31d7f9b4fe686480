"""A sentence a line with a tag on each word: Ana/B-PER, or spaCy's Ana|NNP|B-PER."""

from collections.abc import Iterator

from xner_torch.data.corpus import Sentence
from xner_torch.data.formats.layout import holds_tags, is_tag, share, split_spaces
from xner_torch.data.parsing import separator_named
from xner_torch.data.source import Source, shorten


def matches(source: Source) -> bool:
    mark = _mark(source)
    lines = [words for line in source.head[:50] if (words := split_spaces(line)[:100])]
    tagged = [line for line in lines if all(mark in word for word in line)]
    tags = [word.rpartition(mark)[2] for line in tagged for word in line]
    coded = share(lambda tag: tag.isupper() or is_tag(tag), tags) > 0.8
    return 2 * len(tagged) > len(lines) and len(tags) > 2 * len(tagged) and coded and holds_tags(tags)


def _mark(source: Source) -> str:
    return separator_named(source.options.separator) or max("/|", key="".join(source.head[:50]).count)


def read(source: Source) -> Iterator[Sentence]:
    mark = source.detected["separator"] = _mark(source)
    source.used.add("separator")
    with_pos = mark == "|" and all(
        word.count(mark) > 1 for line in source.head[:50] for word in line.split() if mark in word
    )
    started = False
    for number, line in source.lines():
        words = split_spaces(line)
        rows = [word.rsplit(mark, 1 + with_pos) for word in words]
        if odd := [word for word, row in zip(words, rows, strict=True) if len(row) < 2 + with_pos or not row[0]]:
            if started or len(odd) < len(words):
                raise source.error(number, f"{shorten(odd[0])!r} has no tag. Write each word as word{mark}TAG.")
            source.repair(number, "title", line)
        elif rows:
            started = True
            tokens, *pos, tags = map(list, zip(*rows, strict=True))
            yield Sentence(tokens, tags, {"pos": pos[0]} if pos else {}, line=number)
