"""brat standoff: entities in a .ann file, by their offsets into the .txt file beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from xner_torch.data.corpus import Sentence
from xner_torch.data.files import TextFile, suffix_of
from xner_torch.data.source import Source, shorten
from xner_torch.data.standoff import Mention, in_characters, sentences_of
from xner_torch.data.tokenize import is_tokenized
from xner_torch.errors import InputError

_RANGE = r"[0-9]{1,12}[ \t][0-9]{1,12}"
_ENTITY = re.compile(rf"T\w+[ \t]+(\S+)[ \t]({_RANGE}(?:; ?{_RANGE})*)(?:[ \t](.*))?")
_OTHER = re.compile(r"[RENAM]\w+\s|[*#]|\s*$")  # relations, events, normalisations, attributes and notes


def matches(source: Source) -> bool:
    entities = (line for line in source.head[:3] if _ENTITY.fullmatch(line))
    return suffix_of(source.path) == ".ann" or any(re.match(r"\w+\t\S+ ", line) for line in entities)


def beside(path: str | Path, suffix: str) -> Path | None:
    """The file of the same name with this suffix, in either letter case, compressed or not."""
    stem = re.sub(r"(?i)\.(ann|txt)(\.(gz|bz2|xz|zip))?$", "", str(path))
    endings = [case + packed for case in (suffix, suffix.upper()) for packed in ("", ".gz", ".bz2", ".xz", ".zip")]
    return next((Path(stem + ending) for ending in endings if Path(stem + ending).is_file()), None)


def documents(folder: str) -> list[Path]:
    return sorted(path for path in Path(folder).iterdir() if suffix_of(path) == ".ann" and path.name[0] != ".")


def read(source: Source) -> Iterator[Sentence]:
    name = source.name
    for path in documents(source.path) if Path(source.path).is_dir() else [source.path]:
        annotations, plain = beside(path, ".ann"), beside(path, ".txt")
        if annotations is None or plain is None:
            missing = ".txt" if plain is None else ".ann"
            raise InputError(f"{path}: brat needs a {missing} file of the same name. Put it in the same folder.")
        source.name = str(annotations)
        file = TextFile(plain, source.options.encoding)
        text = "".join(file.blocks())
        source.detected["encoding"] = file.encoding
        mentions = _mentions(source, TextFile(annotations, source.options.encoding), text)
        yield from sentences_of(source, text, mentions, 1, is_tokenized(text.split("\n")[:1000]), count_lines=True)
    source.name = name


def _mentions(source: Source, file: TextFile, text: str) -> list[Mention]:
    pieces: list[Mention] = []
    for number, line in enumerate(file.lines(), 1):
        if match := _ENTITY.fullmatch(line):
            fragments = [fragment.split() for fragment in match[2].split(";")]
            quoted = match[3].strip(" \t") if match[3] and len(fragments) == 1 else None
            pieces += [Mention(int(start), int(end), match[1], number, quoted) for start, end in fragments]
        elif not _OTHER.match(line):
            if pieces or re.match(r"T\d", line):
                raise source.error(number, f"{shorten(line)!r} is not a brat annotation. Write: T1<tab>PER 0 3<tab>Ana")
            source.repair(number, "title", line)
    mentions: list[Mention] = []
    for piece in in_characters(source, text, pieces):
        last = mentions[-1] if mentions and mentions[-1].line == piece.line else None
        if last and last.end <= piece.start and not text[last.end : piece.start].strip():
            mentions[-1] = last._replace(end=piece.end)  # brat cuts an entity at each line break
            continue
        if last:
            source.repair(piece.line, "discontinuous", piece.type)
        mentions.append(piece)
    return mentions
