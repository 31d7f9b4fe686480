import random

import mwparserfromhell
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.wiki.wikis import header
from xner_torch.wiki.names import Site, normal_title
from xner_torch.wiki.wikitext import parse

SITE = Site.of_header(header())


def read(wikitext):
    text, links, _, _ = parse(wikitext, SITE)
    return text, [(text[start:end], title) for start, end, title in links]


@pytest.mark.parametrize(
    ("wikitext", "text", "links"),
    [
        ("a [[Paris]]ian café", "a Parisian café", [("Parisian", "Paris")]),
        ("[[Rome|the capital]].", "the capital.", [("the capital", "Rome")]),
        ("[[a#b]]", "a#b", [("a#b", "A")]),
        ("[[#Storia|sopra]]", "sopra", []),
        ("[[lower case_title]]", "lower case_title", [("lower case_title", "Lower case title")]),
        ("[[ AT&amp;T  Park%21 | x ]]", " x ", [("x", "AT&T Park!")]),
        ("[[Αθήν]]ας", "Αθήνας", [("Αθήνας", "Αθήν")]),
        ("[[北京]]是首都", "北京是首都", [("北京", "北京")]),
        ("[[Paris]]<nowiki/>ian", "Parisian", [("Paris", "Paris")]),
        ("[[Alien: Covenant]]", "Alien: Covenant", [("Alien: Covenant", "Alien: Covenant")]),
        ("[[Roma|''la''\ncittà]]", "la città", [("la città", "Roma")]),
        ("a[[Immagine:x.jpg|thumb|Il [[Po|fiume]] qui|200px|alt=un fiume]] b", "a b\nIl fiume qui", [("fiume", "Po")]),
        ("[[Bild:x.png|mini|[[Po]]]]", "Po", [("Po", "Po")]),
        ("<gallery>\nx.jpg|Il [[Po]]\ny.jpg\n</gallery>", "Il Po", [("Po", "Po")]),
        ("[http://a.example Sito di [[Roma]]] e [http://b.example]", "Sito di Roma e", [("Roma", "Roma")]),
        ("a {{nowrap|[[Po|il Po]]}} {{formatnum:12}}", "a il Po 12", [("il Po", "Po")]),
    ],
)
def test_anchors_and_targets(wikitext, text, links):
    assert read(wikitext) == (text, links)


@pytest.mark.parametrize(
    "wikitext",
    [
        "uno {{a|{{b|[[c]]}}|d={{{1}}} }} due",
        "uno<ref name=a>{{b|[[c]]}}</ref><REF name=a /> due<references/>",
        "uno <!-- {{ [[c]] --> due<!-- open",
        "uno <math>\\frac{{a}}{b}}</math> due",
        "{|\n|a\n{|\n|b\n|}\n[[c]]\n|}\nuno due",
        "{|\n|a\n{{end}}\n== [[b]] ==\nuno\ndue",
        "{{start}}\n|-\n| [[a]] || b\n! c\nuno due",
        "uno due[[Categoria:A|b]][[category:B]][[Kategorie:C]][[fr:D]][[zh-min-nan:E]][[File:f.ogg]]__NOTOC__",
        "[[:Categoria:A|uno]] [[wikt:due]]",
        "[[:en:One|uno]] [[Modello:B|due]]",
        "'''''uno'''''<br/><span style=\"a\">due</span>",
        "*# uno&nbsp;due ({{IPA|x}}; )\n----",
        "-{zh-hans:uno;zh-hant:one}- due",
    ],
)
def test_no_markup_is_left(wikitext):
    text, links = read(wikitext)
    assert (text.strip(), links) == ("uno due", [])


def test_apostrophes_beside_bold_and_italics():
    assert read("L''''organo''' e\n\nun'''unione''")[0] == "L'organo e\nun'unione"


def test_a_line_with_faulty_markup_is_counted_and_the_rest_kept():
    parsed = parse("a {{b\n\nc [[d\n\nuno <ref>due [[Categoria:tre_x]]", SITE)
    assert (parsed.text, parsed.broken, parsed.categories) == ("uno due", 2, ["Tre x"])


@pytest.mark.parametrize("unit", ["[[", "[[a|[x]", "{{", "{{nowrap|", "<ref>", "<a ", "[http://a ", "\n{|", " ", "1 "])
def test_markup_that_never_closes_does_not_stall_the_parser(unit):
    assert read(f"[[File:a.jpg|{unit * 10_000}a b c]]\n==\n[[Po]]")[1] == [("Po", "Po")]


def test_titles_keep_letters_that_have_no_capital():
    assert [normal_title(title) for title in ("ß", "თბილისი", "e\u0301ra")] == ["ß", "თბილისი", "Éra"]


def test_agrees_with_mwparserfromhell():
    rng = random.Random(0)

    def piece(depth):
        word, inner = rng.choice(["uno", "Due", "τρία", "ɗan"]), " ".join(piece(depth - 1) for _ in range(depth))
        plain = [word, f"[[{word}]]", f"[[{word} x|{word} y]]", f"'''{word}'''", f"<b>{word}</b>", "&eacute;"]
        return rng.choice([*plain, f"{{{{t|{inner}|k={inner}}}}}", f"<!--{word}-->", f"<small>{inner}</small>"])

    for _ in range(100):
        wikitext = " ".join(piece(2) for _ in range(6))
        tree = mwparserfromhell.parse(wikitext)
        for template in tree.filter_templates():
            if tree.contains(template):
                tree.remove(template)
        links = [(str(link.text or link.title), normal_title(str(link.title))) for link in tree.filter_wikilinks()]
        assert read(wikitext) == (" ".join(tree.strip_code().split()), links), wikitext


MARKS = (
    "[[ ]] {{ }} {| |} | \n '' ''' <ref> </ref> <!-- --> [ ] [http://a File:a.jpg : # * & a B é <gallery> </gallery>"
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from([*MARKS.split(" "), " "]), max_size=30).map("".join))
def test_any_text_gives_clean_lines_and_links_within_them(wikitext):
    text, links, _, _ = parse(wikitext, SITE)
    assert not any(mark in text for mark in ("[[", "]]", "{", "}", "|", "<ref", "\1", "\2", "\3"))
    ends = [0, *(edge for link in links for edge in link[:2]), len(text)]
    assert ends == sorted(ends)
    assert all(title and text[start:end] == text[start:end].strip() != "" for start, end, title in links)
