import bz2
import gzip
import lzma
import shutil

import pytest

from tests.wiki.wikis import header, page, streams
from xner_torch.cache import Cache
from xner_torch.data import InputError
from xner_torch.wiki import dumps
from xner_torch.wiki.dumps import Page, is_cut_off, pages_of, split_dumps
from xner_torch.wiki.names import Site

PAGES = {f"Pagina {n}": f"Testo è <b>{n}</b> " * n for n in range(1, 13)}
STREAMS = [stream.encode() for stream in streams(PAGES)]
XML = b"".join(STREAMS)
FORMS = {
    "plain": XML,
    "bom": b"\xef\xbb\xbf" + XML,
    "gz": gzip.compress(XML),
    "xz": lzma.compress(XML),
    "bz2": bz2.compress(XML),
    "multistream": b"".join(map(bz2.compress, STREAMS)),
    "streams that cut pages": b"".join(bz2.compress(XML[at : at + 333]) for at in range(0, len(XML), 333)),
}


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(dumps, "PART_BYTES", 1200)


def read(folder, data):
    (folder / "dump").write_bytes(data)
    cache = Cache(folder / "cache")
    parts = split_dumps([str(folder / "dump")], cache)
    pages = {page.title: page.text for part in parts for page in pages_of(part.xml(cache), part.site)}
    return pages, parts, is_cut_off(parts[-1].xml(cache))


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_pages(tmp_path, form):
    pages, parts, cut_off = read(tmp_path, FORMS[form])
    assert (list(pages.items()), cut_off, parts[0].site.language) == (list(PAGES.items()), False, "it")
    assert len(parts) > 2
    assert [part.last for part in parts] == [False] * (len(parts) - 1) + [True]
    assert (parts[0].streams is not None) == (form == "multistream")


def test_a_cut_anywhere_keeps_the_complete_pages(tmp_path):
    for cut in range(len(STREAMS[0]), len(XML) - 2, 397):
        pages, _, cut_off = read(tmp_path, XML[:cut])
        assert (list(pages), cut_off) == (list(PAGES)[: XML[:cut].count(b"</page>")], True)
    pages, _, cut_off = read(tmp_path, FORMS["multistream"][: -len(bz2.compress(STREAMS[-1])) - 40])
    assert (list(pages), cut_off) == (list(PAGES)[:-1], True)


def test_a_part_that_left_the_cache_is_made_again(tmp_path):
    read(tmp_path, XML)
    shutil.rmtree(tmp_path / "cache" / "wiki-xml")
    assert read(tmp_path, XML)[0] == PAGES


def test_old_schemas_revisions_and_damaged_pages():
    def old(title, *texts, mark=""):
        revisions = "".join(f"<revision><text>{text}</text></revision>" for text in texts)
        return f"<page><title>{title}</title><id>7</id>{mark}{revisions}</page>"

    xml = [
        old("Categoria:A", "no"),
        old("B: c", "first", "last"),
        old("D", "#redirect [[e_f#g]]"),
        old("H", "#RINVIA [[I]]", mark="<redirect />"),
        page(1, "Talk", "no").replace("<ns>0", "<ns>1"),
        old("J", "&undefined;"),
        "<page><title>never closed" + old("K", "#Primo [[L]]"),
    ]
    assert [found and found[:3] for found in pages_of("".join(xml).encode(), Site.of_header(header()))] == [
        (7, "B: c", None),
        (7, "D", "E f"),
        (7, "H", "I"),
        None,
        None,
        (7, "K", None),
    ]
    assert list(pages_of(xml[1].encode(), Site(None, {}))) == [Page(7, "B: c", None, "last")]


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "no MediaWiki"), (b"<html>404</html>", "no MediaWiki"), (b"BZh9" + b"x" * 99, "cannot be decompressed")],
)
def test_other_files_are_refused(tmp_path, data, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, data)


def test_a_page_without_end_is_not_held_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(dumps, "LARGEST_PAGE", 5000)
    with pytest.raises(InputError, match="pages-articles"):
        read(tmp_path, (header() + page(1, "A", "a" * 10_000)).encode())
