import gzip
import json

import pytest

from tests.wiki.wikis import build, found_types, write_dump, write_table
from xner_torch.cache import Cache
from xner_torch.data import InputError, InputWarning
from xner_torch.wiki.langlinks import read_langlinks
from xner_torch.wiki.tables import read_pairs, read_types
from xner_torch.wiki.wikidata import cells, read_items

ITALIAN = {"L'Aquila": "una città", "Pagina": "da [[L'Aquila]] a [[Ada]], [[Ente]] e [[Sedia]]."}


def langlinks(path, wiki, values):
    text = f"-- MySQL dump\n-- Host: x    Database: {wiki}wiki\nINSERT INTO `langlinks` VALUES {values};\n"
    path.write_bytes(gzip.compress(text.encode(errors="surrogateescape")))
    return path


def item(name, title=None, **claims):
    def statement(number):
        return {"mainsnak": {"datavalue": {"value": {"numeric-id": number}}} if number else {}}

    links = {"itwiki": {"title": title}, "enwiki": {"title": f"{title} (en)"}} if title else []
    return json.dumps(
        {"id": name, "sitelinks": links, "claims": {p: list(map(statement, v)) for p, v in claims.items()}}
    )


@pytest.fixture
def wikidata(tmp_path):
    items = [
        item("Q1001", "L'Aquila", P31=[2001]),
        item("Q1002", "Ada", P31=[None, 5]),
        item("Q1003", "Ente", P31=[515, 43229]),
        item("Q1004", "Sedia", P279=[2003]),
        item("Q2001", P279=[2002]),
        item("Q2002", P279=[2001, 515]),
    ]
    (tmp_path / "wikidata.json").write_text("[\n" + ",\n".join(items) + "\n]\n")
    return tmp_path / "wikidata.json"


def test_redirect_chains_are_followed_and_loops_dropped(tmp_path):
    pages = {"Pagina": "va a [[urbe]], [[Urbe]] o [[Giro]].", "Urbe": ">Caput", "Caput": ">Roma#Storia"}
    sentences, statistics = build(
        tmp_path, pages | {"Giro": ">Tondo", "Tondo": ">Giro"}, {"Roma": "LOC", "Tondo": "LOC"}
    )
    assert sentences == ["va a urbe , Urbe/B-LOC o Giro/? ."]
    assert (statistics["titles"]["in_redirect_loops"], statistics["pages"]["redirects"]) == (1, 4)


def test_every_kind_of_language_link(tmp_path, wikidata):
    title = "L'Aquila (en)"
    source = write_dump(tmp_path / "en.xml", {"A": "a", "B": "b", title: "c"}, "en")
    files = [
        write_table(tmp_path / "links.tsv", {"l'Aquila": "L'Aquila_(en)"}),
        langlinks(tmp_path / "a.gz", "it", r"(1,'de','Falsch" + "\udcc3" + r"'),(1,'en','L\'Aquila (en)'),(2,'en','')"),
        langlinks(tmp_path / "b.gz", "en", r"(3,'it','L\'Aquila'),(9,'it','Ada')"),
        wikidata,
    ]
    types = write_table(tmp_path / "english.tsv", {title: "LOC"})
    for links in files:
        build(tmp_path, ITALIAN, links=links, source=source, source_types=types, types_from=["categories"])
        assert found_types(tmp_path) == {"L'Aquila": "LOC"}


def test_wikidata_classes(tmp_path, wikidata):
    build(tmp_path, ITALIAN, links=wikidata, types_from="classes")
    assert found_types(tmp_path) == {"L'Aquila": "LOC", "Ada": "PER", "Ente": "?", "Sedia": "O"}
    build(tmp_path, ITALIAN, links=wikidata, types_from="classes", rules=write_table(tmp_path / "r", {"Q2002": "CITY"}))
    assert found_types(tmp_path) == {"L'Aquila": "CITY", "Sedia": "O"}


def test_category_key_phrases_of_the_source_or_of_the_wiki_itself(tmp_path):
    english = {
        "Ada": "[[Category:1815 births]][[Category:People from the Channel Islands]]",
        "Body": "[[Category:Banks]][[Category:Cities]]",
        "Chair": "[[Category:Velocities]]",
    }
    source = write_dump(tmp_path / "en.xml", english, "en")
    links = write_table(tmp_path / "links.tsv", {"Ada": "Ada", "Ente": "Body", "Sedia": "Chair"})
    build(tmp_path, ITALIAN, source=source, links=links, types_from="categories")
    assert found_types(tmp_path) == {"Ada": "PER", "Ente": "?"}
    pages = ITALIAN | {"L'Aquila": "[[Categoria:Comuni d'Italia]]"}
    build(tmp_path, pages, types_from="categories", rules=write_table(tmp_path / "r", {"Comuni": "LOC"}))
    assert found_types(tmp_path) == {"L'Aquila": "LOC"}


@pytest.mark.parametrize(
    "text",
    [
        'Roma, Texas\tLOC\n"A" b\tO\n',
        '\ufeffTitle;Type\r\nRoma, Texas;LOC;\r\n;;\r\n"""A"" b";O\r\n',
        'sep=,\n# a note\n"Roma, Texas", LOC\n"""A"" b",O',
        '"Roma, Texas"\t"LOC"\n"""A"" b"\t"O"\n',
    ],
)
def test_tables_as_people_save_them(tmp_path, text):
    (tmp_path / "table").write_text(text, encoding="utf-8", newline="")
    assert [row[1:] for row in read_types(str(tmp_path / "table"))] == [("Roma, Texas", "LOC"), ('"A" b', "O")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows"),
        ("title,type", "only a header"),
        ("A\tPER\nB\tPer", "line 2: the type Per"),
        ("A, b\tPER\tx", "3 columns"),
        ("A\tPER\nB\tB-PER\n", "line 2: 'B-PER' is no type"),
        ("A\tPER\nB\tC\tD\n", "line 2: 3 columns"),
    ],
)
def test_faulty_tables(tmp_path, text, message):
    (tmp_path / "table").write_text(text)
    with pytest.raises(InputError, match=message):
        list(read_types(str(tmp_path / "table")))


def test_a_title_has_one_type_and_rows_without_a_link_are_counted(tmp_path):
    with pytest.raises(InputError, match="line 2: Ada is ORG here, but PER above"):
        build(tmp_path, ITALIAN, {"Ada": "PER", "ada": "ORG"})
    with pytest.warns(InputWarning, match="--map-types names FOO"):
        _, statistics = build(tmp_path, ITALIAN, {"Ada": "PER", "Sedia": "o", "Typo": "LOC"}, map_types="FOO=O")
    assert (found_types(tmp_path), statistics["titles"]["given_but_not_linked"]) == ({"Ada": "PER", "Sedia": "O"}, 1)


def test_half_a_row_is_skipped_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="line 2"):
        assert list(read_pairs(str(write_table(tmp_path / "t", {"A": "B", "C": ""})), "")) == [(1, "A", "B")]


def test_links_that_cannot_fit_are_refused(tmp_path):
    types = write_table(tmp_path / "english.tsv", {"Eagle": "LOC"})
    with pytest.raises(InputError, match="page ids of the wiki de"):
        build(tmp_path, ITALIAN, links=langlinks(tmp_path / "a.gz", "de", "(1,'en','Eagle')"), source_types=types)
    with pytest.raises(InputError, match="this wiki's titles first"):
        build(tmp_path, ITALIAN, links=write_table(tmp_path / "swapped", {"Eagle": "L'Aquila"}), source_types=types)


def test_real_link_files(shared_data):
    formats = shared_data / "wikipedia" / "formats"
    links = list(read_langlinks(str(formats / "avwiki-langlinks.sql.gz"), "en"))
    assert 3000 < len(links) <= 3290
    assert not any("\\" in title or "\ufffd" in title for _, title in links)
    items = read_items(str(formats / "wikidata-excerpt.json.bz2"), "it", "en", Cache())
    assert ("Universo", "Universe") in cells(items, "title", "source")
