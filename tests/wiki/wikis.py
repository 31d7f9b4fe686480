"""Small dumps, written in the test."""

import bz2
from xml.sax.saxutils import escape, quoteattr

from xner_torch.wiki import WikiOptions, build_corpus

FOOTER = "</mediawiki>\n"


def header(language="it"):
    namespaces = {0: "", 6: "Immagine", 10: "Modello", 14: "Categoria"}
    listed = "".join(f'<namespace key="{key}">{name}</namespace>' for key, name in namespaces.items())
    return (
        '<mediawiki xmlns="http://www.mediawiki.org/xml/export-0.11/">\n'
        f"<siteinfo><dbname>{language}wiki</dbname><namespaces>{listed}</namespaces></siteinfo>\n"
    )


def page(number, title, text):
    """A text that starts with > redirects to the rest."""
    redirect = f"<redirect title={quoteattr(text[1:])} />" if text.startswith(">") else ""
    return (
        f"  <page>\n<title>{escape(title)}</title><ns>0</ns><id>{number}</id>{redirect}\n"
        f"<revision><id>99</id><text>{escape(text)}</text></revision>\n  </page>\n"
    )


def streams(pages, language="it"):
    return [header(language), *(page(n, *each) for n, each in enumerate(pages.items(), 1)), FOOTER]


def write_dump(path, pages, language="it"):
    """A name that ends in .bz2 gets a stream for each page."""
    pack = bz2.compress if path.suffix == ".bz2" else bytes
    path.write_bytes(b"".join(pack(stream.encode()) for stream in streams(pages, language)))
    return path


def write_table(path, rows):
    path.write_text("".join(f"{key}\t{value}\n" for key, value in rows.items()), encoding="utf-8")
    return path


def shown(path):
    """Each sentence as "Ana/B-PER vive", where a word without a tag is O."""
    blocks = filter(None, path.read_text(encoding="utf-8").split("\n\n"))
    return [" ".join(line.removesuffix("\tO").replace("\t", "/") for line in block.split("\n")) for block in blocks]


def build(folder, pages, types=None, **options):
    """The sentences and the statistics. The types that it found are in folder/found.tsv."""
    dump = write_dump(folder / "it.xml", pages) if isinstance(pages, dict) else pages
    given = {"types": write_table(folder / "types.tsv", types)} if types else {}
    settings = WikiOptions(**{"processes": 1} | given | options)
    statistics = build_corpus(dump, folder / "out", settings, save_types=folder / "found.tsv", overwrite=True)
    return shown(folder / "out"), statistics


def found_types(folder):
    return dict(line.split("\t") for line in (folder / "found.tsv").read_text(encoding="utf-8").splitlines())
