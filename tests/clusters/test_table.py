import subprocess
import sys
import tempfile
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from xner_torch.clusters import Clusters
from xner_torch.clusters.spelling import outline, shape
from xner_torch.clusters.table import lower_case_classes
from xner_torch.data import InputError, InputWarning

SHARED = Clusters(
    {"en": {"Leeds": "1", "red": "2"}, "es": {"León": "1", "red": "3", "ayer": "4", "00": "5", "<rare Xx>": "6"}}
)


@pytest.fixture
def load(tmp_path):
    def read(text):
        (tmp_path / "classes").write_text(text, encoding="utf-8")
        return Clusters.load(tmp_path / "classes")

    return read


def test_shapes():
    assert [shape(word) for word in ("Lima-21", "北京", "Ọ̀yọ́")] == ["Xxxx-dd", "cc", "Xxx"]
    assert outline("Lima-21") == "Xx-d"


def test_unlisted_words_back_off():
    words = ["red", "LEÓN", unicodedata.normalize("NFD", "León"), "Ayer", "31", "Leeds", "Quito", "%%", ""]
    assert SHARED.classes([words, []], "es") == [list("3114516??"), []]


def test_the_lower_case_form_tells_a_name_from_a_first_word():
    assert lower_case_classes(SHARED, [["Ayer", "RED", "León", "ayer", "31"]], "es") == [list("43?==")]


def test_languages():
    assert SHARED.languages == ("en", "es")
    assert [SHARED.classes([["red"]], name) for name in ("en", "spa", "Spanish")] == [[["2"]], [["3"]], [["3"]]]
    for language, message in (None, "Name the text's language"), ("nl", "text in 'nl'"):
        with pytest.raises(InputError, match=message):
            SHARED.classes([], language)


@pytest.mark.parametrize(
    "text",
    [
        "10\tLima\t9\n10\t#\t3\n11\t7\t2\n",
        "10 Lima 9\r\n\r\n10  # 3\r\n11 7 2",
        "Lima\t10\n#\t10\n7\t11\n",
        "\ufeff10 Lima\n10 #\n11 7\n",
        "Lima\t10\t9\n#\t10\t3\n7\t11\t2\n",
        'word,class\nLima,10\n",",12\n#,10\n7,11\n',
        "word, class\nLima, 10\n#, 10\n7, 11\n",
        "Lima;10;\n,;12;\n#;10;\n;;\n7;11;\n",
        '"Lima"\t"10"\n"#"\t"10"\n"7"\t"11"\n',
        ", 12\nLima 10\n# 10\n7 11\n",
    ],
)
def test_brown_paths_and_tables(load, text):
    clusters = load(text)
    assert clusters.languages == ()
    assert clusters.classes([["Lima", "#", "7", "Quito"]], "es") == [["10", "10", "11", "?"]]


def test_named_classes_and_words_with_spaces(load):
    assert load("{\tsign\nLa Paz\tcity\nLima\tcity\n").classes([["La Paz", "{"]]) == [["city", "sign"]]


def test_a_word_in_two_classes(load):
    with pytest.warns(InputWarning, match="line 1: a word has a second class"):
        assert load("0 a 1\n1 a 5\n1 b 2\n").classes([["a"]]) == [["1"]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (" \n", "is empty"),
        (",,\n", "line 1: cannot read"),
        ("Lima\n", "line 1: cannot read"),
        ("Lima 1\n\nLa Paz 2\n", "line 3: cannot read"),
        ("Lima NNP B-LOC\n", "line 1: the third column"),
        ('{"Lima": 1}', "not from `xner cluster`"),
        ('{"format": "xner-clusters", "format_version": 2}', "newer"),
        ('{"format": "xner-clusters", "format_version": 1, "languages": {"es": {"1": "Lima"}}}', "damaged"),
        ('{"format": "xner-clusters", "format_version": 1, "langu', "JSON"),
    ],
)
def test_bad_files(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


TABLES = st.dictionaries(st.text(max_size=4), st.text('01"', min_size=1, max_size=2), min_size=1)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.dictionaries(st.sampled_from(["en", "es"]), TABLES, min_size=1))
def test_saving_and_loading_keep_everything(tables):
    clusters = Clusters(tables)
    with tempfile.TemporaryDirectory() as folder:
        clusters.save(Path(folder, "a.json"))
        loaded = Clusters.load(Path(folder, "a.json"))
        with pytest.raises(InputError, match="exists"):
            clusters.save(Path(folder, "a.json"))
    assert (loaded.languages, loaded.samples(100)) == (clusters.languages, clusters.samples(100))
    for language, table in tables.items():
        assert loaded.classes([list(table)], language) == clusters.classes([list(table)], language)


def test_format_1_opens_and_is_what_is_written(tmp_path):
    stored = Path(__file__).with_name("classes-1.json")
    assert Clusters.load(stored).classes([["red", "León", "Quito"]], "es") == [["3", "1", "6"]]
    SHARED.save(tmp_path / "a.json")
    assert (tmp_path / "a.json").read_bytes() == stored.read_bytes()


def test_half_a_surrogate_pair_does_not_stop_saving(tmp_path):
    Clusters({"es": {"\ud800": "1", "a": "2"}}).save(tmp_path / "a.json")
    with pytest.warns(InputWarning, match="surrogate"):
        assert Clusters.load(tmp_path / "a.json").classes([["a"]]) == [["2"]]


def test_it_needs_neither_torch_nor_numba():
    code = "import sys, xner_torch.clusters; print({'torch', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
