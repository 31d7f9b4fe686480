"""Files as text: decompressing, decoding and splitting into lines, within limits."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, Self

from xner_torch.data.encodings import NO_FLAG, declared_for, is_utf_8_instead, marked_encoding
from xner_torch.errors import InputError

PathLike = str | os.PathLike[str]

MAX_LINE = 1 << 24  # characters
MAX_EXPANSION = 200  # decompressed bytes per compressed byte; real text stays under 30
FREE_EXPANSION = 1 << 26  # decompressed bytes that are allowed whatever the ratio

_BLOCK = 1 << 16
_COMPRESSED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_DECOMPRESSORS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P\x90)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}


def read_lines(path: PathLike, encoding: str | None = NO_FLAG) -> Iterator[str]:
    """Stream the lines of a text file, without their ends. The arguments are those of `TextFile`.

    A line ends at LF or CRLF; and at CR too in a file that starts with over twice as many lone CRs as LFs.
    """
    return TextFile(path, encoding).lines()


class TextFile:
    """A text file that is read once, by `lines` or by `blocks`, after any number of `peek`s.

    path: "-" is standard input. gzip, bzip2, xz and a zip of one file are decompressed.
    encoding: the value of --encoding, which is None or "auto" by default. Leave it out where no such flag applies.
    errors: as in `open`.
    """

    def __init__(self, path: PathLike, encoding: str | None = NO_FLAG, errors: str = "strict") -> None:
        self._path = os.fspath(path)
        self.name = "standard input" if self._path == "-" else self._path
        if self._path != "-":
            require_file(path)
        self._has_flag = encoding != NO_FLAG
        self.encoding, shared = declared_for(self._path, encoding)
        self._unread = self._decode(_byte_blocks(path, self.name), shared, errors)
        self._peeked: deque[str] = deque()

    def peek(self, characters: int = _BLOCK) -> str:
        """The start of the text: at least this many characters, unless it is shorter."""
        size = sum(map(len, self._peeked))
        while size < characters and (block := next(self._unread, None)) is not None:
            self._peeked.append(block)
            size += len(block)
        return "".join(self._peeked)

    def blocks(self) -> Iterator[str]:
        """The text in pieces of any length, with its line ends as they are."""
        while self._peeked:
            yield self._peeked.popleft()
        yield from self._unread

    def lines(self) -> Iterator[str]:
        return chain.from_iterable(self.line_batches())

    def close(self) -> None:
        self._unread.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def first_lines(self, characters: int = _BLOCK) -> list[str]:
        """The whole lines within this many characters of the start, which are still to be read."""
        text = self.peek(characters)[:characters]
        lines = re.split(r"\r\n?|\n", text) if self._cr_ends_lines else text.split("\n")
        return [line.rstrip("\r") for line in (lines[:-1] if len(text) == characters and lines[1:] else lines)]

    def line_batches(self) -> Iterator[list[str]]:
        """The lines in the groups in which they arrive: one by one from a slow pipe, many at once from a file."""
        done, size = 0, 0
        pending: list[str] = []
        for block in _with_line_feeds(self.blocks()) if self._cr_ends_lines else self.blocks():
            pending.append(block)
            stop = block.find("\n")
            size += len(block) if stop < 0 else stop
            if size > MAX_LINE:
                raise InputError(f"{self.name}, line {done + 1}: longer than {MAX_LINE:,} characters. Split the line.")
            if stop < 0:
                continue
            text = "".join(pending)
            *lines, rest = text.split("\n")
            yield [line.rstrip("\r") for line in lines] if "\r" in text else lines
            pending, size, done = [rest], len(rest), done + len(lines)
        if rest := "".join(pending):
            yield [rest.rstrip("\r")]

    @cached_property
    def _cr_ends_lines(self) -> bool:
        """A few CRs among LFs are stray characters, but a few LFs among CRs are lines that another editor added."""
        text = self.peek(1)
        size, fed = len(text), "\n" in text
        while not fed and size <= MAX_LINE and (block := next(self._unread, None)) is not None:
            self._peeked.append(block)
            size, fed = size + len(block), "\n" in block
        lines = self.peek(0).split("\n")
        return not fed or sum(line.rstrip("\r").count("\r") for line in lines) > 2 * (len(lines) - 1)

    def _decode(self, blocks: Iterator[bytes], unconfirmed: bool, errors: str) -> Generator[str, None, None]:
        start = next(blocks, b"")
        if marked := marked_encoding(start):
            self.encoding, unconfirmed = marked, False
        decoder = codecs.getincrementaldecoder(self.encoding)(errors)
        line, first, tail = 1, True, b""
        for block in chain([start], blocks, [b""]):
            if unconfirmed and block and is_utf_8_instead(tail + block, self.encoding):
                raise InputError(
                    f"{self.name} is UTF-8, which --encoding {self.encoding} would garble. "
                    f"Name each file that is not UTF-8, as in --encoding FILE={self.encoding}, or leave the flag out."
                )
            if unconfirmed:  # until a byte tells the two apart; the last three may be the start of a character
                unconfirmed, tail = block[:-3].isascii() and b"\0" not in block, (tail + block)[-3:]
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    line += error.object[: error.start].decode(error.encoding, "ignore").count("\n")
                raise self._undecodable(line, binary=first and b"\0" in block and not marked) from None
            if first and text:
                if text.count("\0", 0, 1024) > 2 or "\0\n" in text[:1024]:
                    raise self._undecodable(1, binary=True)
                text, first = text.lstrip("\ufeff"), False
            line += text.count("\n")
            if text:
                yield text

    def _undecodable(self, line: int, binary: bool) -> InputError:
        problem, examples = ("not a text file in", "utf-16-le") if binary else ("not valid", "latin-1 or cp1250")
        file = "stdin" if self._path == "-" else self._path.replace(",", "?")
        flag = f", or give --encoding {file}=NAME with a name such as {examples}" if self._has_flag else ""
        return InputError(f"{self.name}, line {line}: {problem} {self.encoding}. Save it as UTF-8{flag}.")


def _with_line_feeds(blocks: Iterator[str]) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    yield from map(decoder.decode, blocks)
    yield decoder.decode("", final=True)


def require_file(path: PathLike) -> None:
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if not Path(path).exists():
        raise InputError(f"{path} does not exist. Check the path.")


def is_pipe(path: PathLike) -> bool:
    """Whether this can be read only once."""
    return os.fspath(path) == "-" or Path(path).is_fifo()


def suffix_of(path: PathLike) -> str:
    """The suffix in lower case, under that of any compression: ".csv" for "a.CSV.gz"."""
    name = Path(Path(path).name.lower())
    return (Path(name.stem) if name.suffix in _COMPRESSED_SUFFIXES else name).suffix


class _Source(io.RawIOBase):
    """A binary stream with its first bytes put back, which counts what it hands out and never waits for more."""

    def __init__(self, stream: Any) -> None:
        self._read = getattr(stream, "read1", stream.read)
        self.head, self.count, self.most = b"", 0, _BLOCK
        while len(self.head) < 10 and b"\n" not in self.head and (more := self._read(_BLOCK)):
            self.head += more

    def readable(self) -> bool:
        return True

    def read(self, size: int = -1, /) -> bytes:
        size = self.most if size < 0 else min(size, self.most)
        data, self.head = (self.head[:size], self.head[size:]) if self.head else (self._read(size), b"")
        self.count += len(data)
        return data


def _byte_blocks(path: PathLike, name: str) -> Iterator[bytes]:
    with ExitStack() as stack:
        stream = sys.stdin.buffer if os.fspath(path) == "-" else stack.enter_context(Path(path).open("rb"))
        source = _Source(stream)
        opener = next((opener for magic, opener in _DECOMPRESSORS.items() if re.match(magic, source.head)), None)
        if opener is None and not source.head.startswith(b"PK\x03\x04"):
            yield from iter(source.read, b"")
            return
        try:
            if opener:
                source.most = 1024  # the decompressor reads ahead, which would flatter the ratio
                yield from _within_expansion(stack.enter_context(opener(source)), lambda: source.count, name)
            else:
                archive = stack.enter_context(zipfile.ZipFile(stream))
                member = _only_member(archive, name)
                packed = min(member.compress_size, stream.seek(0, os.SEEK_END))
                credit = packed if member.file_size <= MAX_EXPANSION * packed else 0
                yield from _within_expansion(stack.enter_context(archive.open(member)), lambda: credit, name)
        except InputError:
            raise
        except (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            raise InputError(f"{name} cannot be decompressed ({error}). Fetch it again, or unpack it.") from None


def _only_member(archive: zipfile.ZipFile, name: str) -> zipfile.ZipInfo:
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError(f"{name} is an office document. Save it as CSV or as text, in UTF-8.")
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not re.search(r"(^|/)(__MACOSX/|\.DS_Store$)", member.filename)
    ]
    members = [member for member in members if member.file_size] or members  # doccano adds an empty file
    if len(members) != 1:
        raise InputError(f"{name} holds {len(members)} files. Unpack it and name one.")
    if members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # zipfile cannot bound the others
        raise InputError(f"{name} uses an unusual kind of zip compression. Unpack it.")
    return members[0]


def _within_expansion(stream: Any, consumed: Callable[[], int], name: str) -> Iterator[bytes]:
    """Blocks are held back while the ratio is over the limit, so that a refusal does not wait for their parsing."""
    total = 0
    held: list[bytes] = []
    while block := stream.read(_BLOCK):
        total += len(block)
        held.append(block)
        if total <= MAX_EXPANSION * consumed():
            yield from held
            held.clear()
        elif total > FREE_EXPANSION:
            raise InputError(f"{name} expands to over {MAX_EXPANSION} times its size. If you trust it, unpack it.")
    yield from held
