import csv
import gzip
import json
import random
import re
import warnings
from contextlib import suppress
from itertools import islice

import pyarrow
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.bitext.pairs import FILES, PAIRS, SOURCES, TARGETS, jsonl, lines, table, tmx, unit
from xner_torch.data import InputError, InputWarning
from xner_torch.data.bitext import BitextStream, read_bitext

NUMBERED = [(n, *pair) for n, pair in enumerate(PAIRS)]
LAYOUTS = {
    "tight-bars.txt": lines("{s}|||{t}"),
    "numbered-bars.txt": lines("{n} ||| {s} ||| {t}"),
    "credits.txt": lines("{s}\t{t}\tCC-BY 2.0 Attribution: someone #{n}"),
    "ids.tsv": lines("{n}\t{s}\t9{n}\t{t}"),
    "mined.tsv": lines("1.0{n}\thttp://example.org/{n}\t{s}\t{t}\tnews"),
    "header.tsv": "src\ttgt\n" + lines("{s}\t{t}"),
    "excel.txt": table(PAIRS, delimiter="\t"),
    "all-quoted.tsv": table(PAIRS, delimiter="\t", quoting=csv.QUOTE_ALL),
    "no-header.csv": table(PAIRS),
    "semicolons.csv": "sep=;\n" + table([("ENGLISH ", "spanish"), *PAIRS], delimiter=";"),
    "hint.csv": "sep=;\n" + table(PAIRS, delimiter=";"),
    "controls.tmx": " \n" + FILES["memory.tmx"].replace("lives in ", "lives&#x0B;in\x1e"),
    "title.csv": table([("Our sentences", ""), ("", ""), ("en", "es"), *PAIRS[:2], ("", ""), *PAIRS[2:], ("", "")]),
    "reversed.csv": table([("Spanish sentence", "English sentence"), *(pair[::-1] for pair in PAIRS)]),
    "roles.csv": table([("Target", "Source"), *(pair[::-1] for pair in PAIRS)]),
    "pandas.csv": table([("", "eng_Latn", "spa_Latn"), *NUMBERED]),
    "unknown-labels.csv": table([("nr", "frase a", "frase b"), *NUMBERED]),
    "notes.csv": table([("en", "es", "notes"), *((*pair, f"checked on day {n} by us") for n, *pair in NUMBERED)]),
    "no-suffix": table([("en", "es"), *PAIRS]),
    "flat.jsonl": jsonl(lambda s, t: {"id": 1, "tgt": t, "src": s, "src_lang": "en", "tgt_lang": "es"}),
    "nested.jsonl": jsonl(lambda s, t: {"target": {"text": t}, "source": {"text": s}}),
    "variable.jsonl": jsonl(lambda s, t: {"translation": {"language": ["es", "en"], "translation": [t, s]}}),
    "lists.jsonl": jsonl(lambda s, t: [s, t]),
    "array.json": json.dumps([{"en": s, "es": t} for s, t in PAIRS], indent=1),
    "wrapped.json": json.dumps({"version": 1, "data": [{"en": s, "es": t} for s, t in PAIRS]}),
    "columns.json": json.dumps({"en": [s for s, _ in PAIRS], "es": [t for _, t in PAIRS]}),
    "pandas.json": json.dumps({code: {n: pair[i] for n, *pair in NUMBERED} for i, code in enumerate(["en", "es"])}),
    "kaggle.csv": table([("source", "english_sentence", "spanish_sentence"), *(("talks", *pair) for pair in PAIRS)]),
    "own-name.tsv": "English words/sentences\tस्पेनी\t\n" + lines("{s}\t{t}"),
    "codes.txt": lines("eng\tspa\t{s}\t{t}"),
    "datasets.csv": table([("id", "translation"), *((n, {"en": s, "es": t}) for n, s, t in NUMBERED)]),
    "revised.jsonl": jsonl(lambda s, t: {"source": s, "target": t, "original_target": s}),
    "old.xml": FILES["memory.tmx"].replace("xml:lang", "lang"),
}
SAVINGS = {
    "bom-crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "no-final-newline": lambda text: text.rstrip("\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def save(tmp_path):
    def write(content, name="pairs.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def sides(*arguments, **options):
    bitext = read_bitext(*arguments, **options)
    return bitext.sources, bitext.targets


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", FILES | LAYOUTS)
def test_every_layout_gives_the_same_pairs(save, name):
    assert sides([save((FILES | LAYOUTS)[name], name)]) == (SOURCES, TARGETS)


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_same_pairs(save, saving):
    for name, text in FILES.items():
        assert sides(save(SAVINGS[saving](text), name)) == (SOURCES, TARGETS)
    assert sides([save(SAVINGS[saving](lines(side)), side[1]) for side in ("{s}", "{t}")]) == (SOURCES, TARGETS)


def test_parquet(tmp_path):
    rows = [{"translation": {"en": source, "es": target}} for source, target in PAIRS]
    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), tmp_path / "train.parquet")
    assert sides(tmp_path / "train.parquet") == (SOURCES, TARGETS)


def test_parquet_that_expands_too_far_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("xner_torch.data.formats.arrow.FREE_EXPANSION", 0)
    rows = pyarrow.table({"en": ["a " * 1_000_000], "es": ["b"]})
    pyarrow.parquet.write_table(rows, tmp_path / "big.parquet", compression="zstd")
    with pytest.raises(InputError, match="expands to over"):
        read_bitext(tmp_path / "big.parquet")


def test_unequal_sides_are_refused_with_both_counts(save):
    with pytest.raises(InputError, match=r"a has 3 lines but .*b has 2\b"):
        read_bitext([save("x\ny\nz\n", "a"), save("x\ny\n", "b")])
    assert len(read_bitext([save("x\ny\n\n \n", "a"), save("x\ny", "b")])) == 2


def test_pair_n_is_line_n(save):
    paths = [save("a ||| b\n\nc\rd\u2028e\x85\x0cf\n" + "w " * 1000 + "\n", "a"), save("A\nB\nC\nD\n", "b")]
    sources, targets = sides(paths)
    assert sources[:3] == [["a", "|", "|", "|", "b"], [], ["c", "d", "e", "f"]]
    assert (len(sources[3]), targets) == (1000, [["A"], ["B"], ["C"], ["D"]])


@pytest.mark.parametrize("separator", [" ||| ", "\t"])
def test_pair_n_is_line_n_in_one_file(save, separator):
    with pytest.warns(InputWarning, match="line 3: .* inside a sentence"):
        found = sides(save("a|A\n|B\nc|d|C\n\ne|\nf\rg|F\n".replace("|", separator)))
    assert found == ([["a"], [], [], [], ["e"], ["f", "g"]], [["A"], ["B"], [], [], [], ["F"]])


@pytest.mark.parametrize("title", ["My list\t\n\t\n", "# exported today\n# by me\n"])
def test_a_title_without_a_header_keeps_its_lines_but_is_no_text(save, title):
    with pytest.warns(InputWarning, match="read as a title"):
        assert sides(save(title + FILES["plain.tsv"])) == ([[], [], *SOURCES], [[], [], *TARGETS])


def test_a_quotation_over_several_rows_of_tsv_is_not_one_cell(save):
    assert len(read_bitext(save('"One.\tUno.\nTwo."\tDos.\nThree.\tTres.\n'))) == 3


def test_excel_quotes_cells_with_commas_in_tsv(save):
    assert sides(save('"a, b"\t"c, d"\ne\t"f, g"\n'))[0] == [["a", ",", "b"], ["e"]]


def test_a_quoted_cell_may_hold_a_line_break(save):
    bitext = read_bitext(save('en,es\n"One\nday",Un día\nTwo,Dos\n', "a.csv"))
    assert (bitext.sources, bitext.lines) == ([["One", "day"], ["Two"]], [2, 4])


@pytest.mark.parametrize(
    "first", ["No\tNo", "cat\tgat", "Hi\tHola", "English.\tInglés.", "The source\tLa fuente", "In English\tEn inglés"]
)
def test_a_short_first_pair_is_not_a_header(save, first):
    assert len(read_bitext(save(f"{first}\n{FILES['plain.tsv']}"))) == 6


def test_each_side_is_tokenised_only_if_it_needs_it(save):
    paths = [save("Obi's well-being , they said .\n", "a"), save("他们说，很好。\n", "b")]
    assert sides(paths) == ([["Obi's", "well-being", ",", "they", "said", "."]], [["他们", "说", "，", "很好", "。"]])
    assert read_bitext(paths).detected["tokenized"] == [True, False]
    assert sides(paths, tokenized=True)[1] == [["他们说，很好。"]]
    assert sides(paths, tokenized=False)[0][0][:2] == ["Obi", "'s"]


def test_lists_of_tokens_are_left_alone(save):
    assert sides(save('{"en": ["Obi\'s", "dog"], "ha": ["karen", "Obi"]}\n'))[0] == [["Obi's", "dog"]]


@pytest.mark.parametrize(
    "text",
    [
        "Yoruba,English,Hausa\nomi,water,ruwa\n",
        '{"translation": {"yor": "omi", "en": "water", "hau": "ruwa"}}\n',
        tmx(unit(yo="omi", en="water", ha_NG="ruwa")),
    ],
)
def test_languages_choose_among_several_sides(save, text):
    path = save(text)
    with pytest.raises(InputError, match=r"several columns .*--target-language"):
        read_bitext(path)
    assert sides(path, target_language="ha") == ([["water"]], [["ruwa"]])
    assert sides(path, source_language="hau", target_language="Yoruba") == ([["ruwa"]], [["omi"]])
    with pytest.raises(InputError, match="no side in sw"):
        read_bitext(path, target_language="sw")


def test_sides_choose_by_number_or_name(save):
    path = save("one two\tuno dos\tun deux\n")
    with pytest.raises(InputError, match="--sides 1 2"):
        read_bitext(path)
    assert sides(path, sides=("3", "1")) == ([["un", "deux"]], [["one", "two"]])
    for numbers in ("2", "1"), (2, 1):
        assert sides(save(FILES["bars.txt"]), sides=numbers) == (TARGETS, SOURCES)
    assert sides(save(table([("a", "b"), *PAIRS])), sides=("B", "a")) == (TARGETS, SOURCES)
    with pytest.raises(InputError, match="no column 'c'"):
        read_bitext(save(FILES["header.csv"]), sides=("1", "c"))


def test_another_separator(save):
    assert sides(save(lines("{s} <=> {t}")), separator="<=>") == (SOURCES, TARGETS)
    assert sides(save(FILES["bars.txt"]), separator="auto") == (SOURCES, TARGETS)


def test_tmx_markup_is_not_text(save):
    marked = '<bpt i="1">&lt;b></bpt>Li<ept i="1">&lt;/b></ept>ma<ph>&lt;img alt="<sub>map</sub>"></ph>is <hi>big</hi>'
    units = unit(en_GB=marked, pt_PT="é", pt_BR="sim") + unit(en_US="alone")
    assert sides(save(tmx(units)), target_language="pt-BR") == ([["Lima", "is", "big"], ["alone"]], [["sim"], []])


def test_without_english_the_tmx_header_names_the_source(save):
    assert sides(save(tmx(unit(sv="ja", da="jo"), source="da-DK"))) == ([["jo"]], [["ja"]])


def test_naacl_sentences(save):
    paths = [
        save("<s snum=0007> Obi's dog </s>\n\n<s snum=0009></s>\n", "a"),
        save("<s snum=7> a </s>\n<s snum=9> b </s>", "b"),
    ]
    bitext = read_bitext(paths)
    assert (bitext.sources, bitext.targets, bitext.numbers) == ([["Obi's", "dog"], []], [["a"], ["b"]], [7, 9])
    with pytest.raises(InputError, match=r"line 3 has snum=9 but .* line 2 has snum=8"):
        read_bitext([paths[0], save("<s snum=7> a </s>\n<s snum=8> b </s>", "b")])
    with pytest.raises(InputError, match=r"has 2 sentences but .* has 1\."):
        read_bitext([paths[0], save("<s snum=7> a </s>", "b")])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        ("en,es\n", "no sentence pairs"),
        (lines("{s}"), "does not hold two sides"),
        ("Yes, he came.\nNo, she left.\nWell, we know.\nOh, I see.\nAh, good.\n", "does not hold two sides"),
        ('{"id": 1, "text": "One side."}\n', "does not hold two sides"),
        ('{"en": "a", "es": "b"}\n{"en": "c", "es"}\n', "line 2: not valid JSON"),
        ('{"en": "a", "es": "b"}\n"c"\n', "line 2: expected a record"),
        ('{"en": ' + "[" * 5000, "nested deeper"),
        ('<!DOCTYPE tmx [<!ENTITY a "b">]><tmx>' + unit(en="&a;", es="c") + "</tmx>", "entity a is not expanded"),
        (tmx(unit(en="<hi>" * 200 + "a" + "</hi>" * 200, es="b")), "nested deeper"),
        (tmx("<tu><tuv><seg>a</seg></tuv></tu>"), "line 4: a <tuv> has no xml:lang"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals_name_the_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read_bitext(save(text))


@pytest.mark.parametrize("start", ["", "en\tes\n"])
def test_the_stream_does_not_read_ahead(save, start):
    path = save(start.encode() + "Él ríe.\tHe laughs.\n".encode() * 50_000 + b"\xff")
    with BitextStream(path) as stream:
        assert len(list(islice(stream, 2000))) == 2000
    with pytest.raises(InputError, match="not valid utf-8"):
        read_bitext(path, tokenized=True)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.lists(
        st.tuples(
            *[
                st.lists(
                    st.text("aé中\"',;<&#\\\u00a0\u2028", min_size=1, max_size=4).map("w{}w".format),
                    min_size=1,
                    max_size=4,
                )
            ]
            * 2
        ),
        min_size=1,
        max_size=4,
    )
)
def test_what_is_written_is_read_back(tmp_path_factory, pairs):
    texts = [(" ".join(source), " ".join(target)) for source, target in pairs]
    units = "".join(
        unit(**{k: v.replace("&", "&amp;").replace("<", "&lt;") for k, v in (("en", s), ("es", t))}) for s, t in texts
    )
    path = tmp_path_factory.mktemp("pairs") / "pairs"
    written = [lines("{s} ||| {t}", texts), lines("{s}\t{t}", texts), table([("en", "es"), *texts]), tmx(units)]
    for text in [*written, jsonl(lambda s, t: {"en": s, "es": t}, texts)]:
        path.write_bytes(text.encode())
        assert list(zip(*sides(path, tokenized=True), strict=True)) == pairs


@pytest.mark.parametrize("name", FILES | LAYOUTS)
def test_a_mutated_file_gives_pairs_or_our_error(save, name):
    chance, original = random.Random(name), (FILES | LAYOUTS)[name].encode()
    pieces = [*re.findall(rb"\w+|\W", original), b"\xff", b"\0", b"\r", b"[]", b"{}", b"null", b""]
    for _ in range(15):
        data = bytearray(original)
        for _ in range(chance.randint(1, 4)):
            start = chance.randrange(len(data) + 1)
            data[start : start + chance.choice([0, 1, 5, 500])] = chance.choice(pieces)
        with suppress(InputError), warnings.catch_warnings(action="ignore", category=InputWarning):
            assert all(token for tokens in read_bitext(save(bytes(data), name)).sources for token in tokens)


def test_ids_that_both_files_share_are_no_words(save):
    bitext = read_bitext([save(lines("{n}\t{s}"), "a"), save(lines("{n}\t{t}"), "b")])
    assert (bitext.sources, bitext.targets) == (SOURCES, TARGETS)


def test_a_short_first_row_of_csv_is_a_pair(save):
    assert read_bitext(save(table([("Good morning", "Buenos días"), *PAIRS[:2]]), "a.csv")).lines == [1, 2, 3]
