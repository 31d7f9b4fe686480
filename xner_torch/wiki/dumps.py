"""MediaWiki XML dumps, cut into parts of whole pages that any process can read on its own."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from xml.etree import ElementTree

import pyarrow as pa

from xner_torch.cache import Cache, content_key, file_key
from xner_torch.errors import InputError
from xner_torch.progress import track
from xner_torch.wiki.names import Site, normal_title

PART_BYTES = 1 << 23
"""Of XML. A multistream dump is cut by its compressed size, at a quarter of this."""
LARGEST_PAGE = 1 << 26
_BLOCK = 1 << 20
_STREAM = re.compile(rb"BZh[1-9]1AY&SY")
_OPENERS: dict[bytes, Any] = {b"BZh": bz2.open, b"\x1f\x8b": gzip.open, b"\xfd7zXZ": lzma.open}
_REDIRECT = re.compile(r"\s*#(\w+)\s*:?\s*\[\[([^\[\]|]+)")
_PACKED = pa.schema({"xml": pa.binary(), "size": pa.int64()})
_INDEX = pa.schema({"parts": pa.int64()})


class Page(NamedTuple):
    """An article, or a redirect to the title `redirect`."""

    id: int
    title: str
    redirect: str | None
    text: str


@dataclass(frozen=True)
class Part:
    """Some streams of a multistream dump, or else a piece of a dump that the cache holds under `key`."""

    path: str
    site: Site
    key: str
    streams: tuple[int, int] | None = None
    last: bool = False

    def xml(self, cache: Cache) -> bytes:
        if self.streams is None:
            row = cache.table("wiki-xml", self.key, _PACKED, self._lost)[0]
            return bytes(pa.decompress(row["xml"], row["size"], "zstd", asbytes=True))
        with Path(self.path).open("rb") as file:
            file.seek(self.streams[0])
            packed = io.BytesIO(file.read(self.streams[1] - self.streams[0]))
        xml = bytearray()
        for block in _blocks(packed, self.path):
            xml += block
            if len(xml) > 8 * LARGEST_PAGE:
                raise _too_large(self.path)
        return bytes(xml)

    def _lost(self) -> list[dict[str, Any]]:
        raise InputError(f"The cache lost a part of {self.path} during the build. Run the command again.")


def split_dumps(paths: Sequence[str], cache: Cache) -> list[Part]:
    """The parts of all these files, in order."""
    return [part for path in paths for part in _split(path, cache)]


def pages_of(xml: bytes, site: Site) -> Iterator[Page | None]:
    """The complete pages of the main namespace, in their last revision. None stands for a damaged page."""
    end = 0
    while (stop := xml.find(b"</page>", end)) >= 0:
        start = xml.rfind(b"<page>", end, stop)
        if start < 0 or xml.find(b"<page>", end, start) >= 0:
            yield None
        end = stop + len(b"</page>")
        if start < 0:
            continue
        try:
            page = ElementTree.fromstring(xml[start:end])
            number = int(page.findtext("id") or 0)
        except (ElementTree.ParseError, ValueError):
            yield None
            continue
        title, namespace = page.findtext("title", ""), page.findtext("ns")
        if site.namespace_of(title) is None if namespace is None else namespace.strip() == "0":
            text = page.findtext("revision[last()]/text", "")
            yield Page(number, normal_title(title), _redirect(page, text), text)


def is_cut_off(last: bytes) -> bool:
    """From the XML of a dump's last part."""
    return b"</mediawiki>" not in last[-1000:]


def _redirect(page: ElementTree.Element, text: str) -> str | None:
    """Old dumps name the target only in the text, and the oldest do not mark a redirect at all."""
    mark = page.find("redirect")
    if mark is not None and mark.get("title"):
        return normal_title(mark.get("title", ""))
    match = _REDIRECT.match(text)
    return normal_title(match[2]) if match and (mark is not None or match[1].upper() == "REDIRECT") else None


def _split(path: str, cache: Cache) -> list[Part]:
    site, key = site_of(path), content_key(PART_BYTES, file_key(path))
    if cuts := _stream_cuts(path):
        return [Part(path, site, content_key(key, ends), ends, ends[1] == cuts[-1]) for ends in pairwise(cuts)]

    def repack() -> list[dict[str, int]]:
        for number, xml in enumerate(track(_pieces(path), f"Splitting {Path(path).name}")):
            row = {"xml": pa.compress(xml, "zstd", asbytes=True), "size": len(xml)}
            cache.table("wiki-xml", content_key(key, number), _PACKED, [row].copy)
        return [{"parts": number + 1}]

    known = cache.holds("wiki-split", [key])
    keys = [content_key(key, number) for number in range(cache.table("wiki-split", key, _INDEX, repack)[0]["parts"])]
    if known and not cache.holds("wiki-xml", keys):
        repack()
    return [Part(path, site, each, last=each == keys[-1]) for each in keys]


def _blocks(file: BinaryIO, path: str) -> Iterator[bytes]:
    """All that can be decompressed of a file that may be cut off."""
    head = file.read(8)
    file.seek(0)
    stream: Any = next((opener(file) for magic, opener in _OPENERS.items() if head.startswith(magic)), file)
    try:
        while block := stream.read1(_BLOCK):
            yield block
    except EOFError:
        return
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} cannot be decompressed ({error}). Fetch it again.") from None


def _pieces(path: str) -> Iterator[bytes]:
    held = bytearray()
    with Path(path).open("rb") as file:
        for block in _blocks(file, path):
            searched = len(held) - len(b"<page>")
            held += block
            while (cut := held.find(b"<page>", max(PART_BYTES, searched))) >= 0:
                yield bytes(held[:cut])
                del held[:cut]
                searched = 0
            if len(held) > PART_BYTES + LARGEST_PAGE:
                raise _too_large(path)
    yield bytes(held)


def _too_large(path: str) -> InputError:
    return InputError(f"{path} has pages of over {LARGEST_PAGE >> 20} MB. Use pages-articles, which has no history.")


def _stream_cuts(path: str) -> list[int]:
    """Where a multistream dump can be cut, with its two ends; nothing for another kind. This needs no index file."""
    size, step = Path(path).stat().st_size, PART_BYTES // 4
    cuts = [0]
    with Path(path).open("rb") as file:
        if not _STREAM.match(file.read(10)):
            return []
        while (start := cuts[-1] + step) < size:
            file.seek(start)
            window = file.read(4 * step)
            found = next((m.start() for m in _STREAM.finditer(window) if _starts_page(window[m.start() :])), None)
            if found is None:
                return [*cuts, size] if len(cuts) > 1 and start + len(window) == size else []
            cuts.append(start + found)
    return [*cuts, size] if len(cuts) > 1 else []


def _starts_page(stream: bytes) -> bool:
    try:
        return bz2.BZ2Decompressor().decompress(stream, 64).lstrip().startswith(b"<page>")
    except OSError:
        return False


def site_of(path: str) -> Site:
    """From the dump's header."""
    head = b""
    with Path(path).open("rb") as file:
        for block in _blocks(file, path):
            head += block
            if b"<page>" in head or len(head) > _BLOCK:
                break
    header = head.partition(b"<page>")[0].decode(errors="replace")
    if "<mediawiki" not in header:
        raise InputError(
            f"{path} is no MediaWiki XML dump in UTF-8, or is cut off before its first page. "
            "Name a file such as itwiki-latest-pages-articles.xml.bz2."
        )
    return Site.of_header(header)
