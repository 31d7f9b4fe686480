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
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def _as_latin_1(error: Any) -> tuple[str, int]:
    """Windows-1252 leaves five bytes undefined, which Latin-1 reads as control characters."""
    return chr(error.object[error.start]), error.start + 1


codecs.register_error("xner-latin-1", _as_latin_1)


def read_lines(path: PathLike, encoding: str | None = None) -> Iterator[str]:
    """Stream the lines of a text file, without their ends. "-" is standard input.

    Compression (gz, bz2, xz, a zip of one file) and the encoding (UTF-8, UTF-16, Latin-1) are detected.
    A line ends at LF or CRLF; and at CR too in a file that starts with over twice as many lone CRs as LFs.
    """
    return TextFile(path, encoding).lines()


class TextFile:
    """A text file or standard input that is read once, by `lines` or by `blocks`, after any number of `peek`s."""

    def __init__(self, path: PathLike, encoding: str | None = None) -> None:
        self.name = "standard input" if os.fspath(path) == "-" else os.fspath(path)
        if os.fspath(path) != "-":
            require_file(path)
        encoding = None if encoding == "auto" else encoding
        try:
            if encoding is not None:
                "a".encode(encoding)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {encoding} is unknown. Try utf-8, utf-16, cp1252 or gb18030.") from None
        self.encoding = encoding or "utf-8"
        """As given, or as detected from what has been read so far."""
        self._unread = self._decode(_byte_blocks(path, self.name), detect=encoding is None)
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

    def _decode(self, blocks: Iterator[bytes], detect: bool) -> Generator[str, None, None]:
        decoder = None if detect else codecs.getincrementaldecoder(self.encoding)()
        line, first = 1, True
        for block in chain(blocks, [b""]):
            final = not block
            if decoder is None and first and (wide := _marked_or_wide(block)):
                self.encoding, decoder = wide, codecs.getincrementaldecoder(wide)()
            # ASCII fits every candidate, so the choice waits for the first byte that is not.
            if decoder is None and not block.isascii():
                if block[-1] > 127:
                    block += next(blocks, b"")
                self.encoding = self._guess_narrow(block, line)
                errors = "xner-latin-1" if self.encoding == "cp1252" else "strict"
                decoder = codecs.getincrementaldecoder(self.encoding)(errors)
            try:
                text = decoder.decode(block, final) if decoder else block.decode("ascii")
            except UnicodeError as error:
                if isinstance(error, UnicodeDecodeError):
                    line += error.object[: error.start].decode(error.encoding, "ignore").count("\n")
                raise InputError(
                    f"{self.name}, line {line}: not valid {self.encoding}. Repair the line, or give --encoding."
                ) from None
            if first and text:
                if text.count("\0", 0, 1024) > 2:
                    raise self._not_text()
                text, first = text.lstrip("\ufeff"), False
            line += text.count("\n")
            if text:
                yield text

    def _guess_narrow(self, block: bytes, line: int) -> str:
        text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(block)
        invalid = len(re.findall("[\udc80-\udcff]", text))
        if invalid <= len(re.findall("[^\0-\x7f\udc80-\udcff]", text)):
            return "utf-8" if invalid or not text.isascii() else "cp1252"
        if b"\0" in block:
            raise self._not_text()
        # Accented letters stand among ASCII ones. Long runs of high bytes are Cyrillic, Greek, Arabic or CJK.
        runs = re.findall(rb"[\x80-\xff]+", block)
        if sum(len(run) for run in runs if len(run) > 1) > max(8, 0.6 * sum(map(len, runs))):
            line += block.count(b"\n", 0, block.index(runs[0]))
            raise InputError(
                f"{self.name}, line {line}: neither UTF-8 nor Latin-1. "
                "Name the encoding with --encoding, such as cp1251, gb18030 or shift_jis."
            )
        return "cp1252"

    def _not_text(self) -> InputError:
        return InputError(f"{self.name} is not a text file. Export it as text, or give --encoding.")


def _with_line_feeds(blocks: Iterator[str]) -> Iterator[str]:
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    yield from map(decoder.decode, blocks)
    yield decoder.decode("", final=True)


def _marked_or_wide(block: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 where zero bytes keep to odd or to even places."""
    for mark, encoding in _BOMS.items():
        if block.startswith(mark):
            return encoding
    even, odd = block[0::2].count(0), block[1::2].count(0)
    if max(even, odd) > max(3 * min(even, odd), len(block) // 400, 1):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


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
