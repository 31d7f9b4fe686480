import gzip
import io
import json
import sys

import pytest

from tests.data.samples import save
from xner_torch.cli import main
from xner_torch.clusters import Clusters
from xner_torch.data import InputError, ReadOptions, files, read_bitext, read_corpus
from xner_torch.data.files import read_lines

NAMES = [
    ("Wałęsa", "cp1250"),
    ("Erdoğan", "cp1254"),
    ("Muñoz", "latin-1"),
    ("Анна", "cp1251"),
    ("王小明", "gb18030"),
]


def tokens(path, encoding="auto"):
    return [token for sentence in read_corpus(path, ReadOptions(encoding=encoding)) for token in sentence.tokens]


@pytest.mark.parametrize(("name", "encoding"), NAMES)
def test_a_code_page_is_asked_for_and_never_guessed(tmp_path, name, encoding):
    path = save(tmp_path, f"said O\n{name} B-PER\n".encode(encoding), "a.conll")
    with pytest.raises(InputError, match=r"a.conll, line 2: not valid utf-8.*--encoding \S+a.conll=NAME"):
        read_corpus(path)
    for flag in (
        encoding,
        f"{path}={encoding}",
        f"utf-8,a.conll={encoding}",
        f"{tmp_path}={encoding}",
        f"*.conll={encoding}",
    ):
        assert tokens(path, flag) == ["said", name]


def test_the_first_bad_line_is_named_however_late_it_comes(tmp_path):
    with pytest.raises(InputError, match="line 50001: not valid utf-8"):
        list(read_lines(save(tmp_path, gzip.compress(b"word O\n" * 50_000 + b"a\xf1o O\n"))))


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("name", ["Ana", "Анна", "王小明"])
def test_utf_16_without_a_mark_needs_the_flag(tmp_path, name, encoding):
    path = save(tmp_path, f"{name} B-PER\n".encode(encoding))
    with pytest.raises(InputError, match=r"line 1: .*--encoding"):
        read_corpus(path)
    assert tokens(path, encoding) == [name]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_byte_order_mark_wins(tmp_path, encoding):
    path = save(tmp_path, "Wałęsa B-PER\n".encode(encoding))
    assert tokens(path, "latin-1") == tokens(path, f"{path}=cp1251") == ["Wałęsa"]


@pytest.mark.parametrize("size", [*range(10, 20), 1 << 16])
@pytest.mark.parametrize("encoding", ["latin-1", "gb18030", "utf-16-le"])
def test_a_flag_for_another_file_never_garbles_utf_8(tmp_path, monkeypatch, size, encoding):
    monkeypatch.setattr(files, "_BLOCK", size)
    path = save(tmp_path, "said O\nto O\nMuñoz B-PER\n")
    with pytest.raises(InputError, match=f"is UTF-8.*--encoding FILE={encoding}"):
        tokens(path, encoding)
    assert tokens(path, f"other.conll={encoding}")[-1] == tokens(path, f"{encoding},{path}=utf-8")[-1] == "Muñoz"


def test_a_file_that_is_named_gets_its_encoding_even_if_it_passes_for_utf_8(tmp_path):
    path = save(tmp_path, "谢 B-PER\n".encode("gb18030"))
    assert tokens(path, f"{path}=gb18030") == ["谢"]


def test_the_sides_of_a_bitext_may_differ(tmp_path):
    paths = (
        save(tmp_path, "Erdoğan came .\n".encode("cp1254"), "a.en"),
        save(tmp_path, "Wałęsa był .\n".encode("cp1250"), "a.pl"),
    )
    bitext = read_bitext(paths, encoding="a.en=cp1254,a.pl=cp1250")
    assert (bitext.sources[0][0], bitext.targets[0][0]) == ("Erdoğan", "Wałęsa")
    with pytest.raises(InputError, match="does not say which file has which"):
        read_bitext(paths, encoding="cp1254,cp1250")


def test_standard_input_is_called_stdin(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("Wałęsa B-PER\n".encode("cp1250"))))
    assert tokens("-", "stdin=cp1250") == ["Wałęsa"]


def test_no_flag_is_advised_where_none_applies(tmp_path):
    with pytest.raises(InputError, match=r"line 2: not valid utf-8\. Save it as UTF-8\.$"):
        list(read_lines(save(tmp_path, b"loss: ge\n# a\xf1o\n")))


def test_the_flag_takes_one_value_and_leaves_the_files_after_it(tmp_path, capsys):
    gold = save(tmp_path, "Wałęsa B-PER\nbył O\n".encode("cp1250"), "gold.conll")
    guess = save(tmp_path, "Wałęsa B-PER\nbył B-PER\n", "guess.conll")
    main(["evaluate", "--json", "--encoding", f"{gold}=cp1250", str(gold), str(guess)])
    assert json.loads(capsys.readouterr().out)["precision"] == 0.5


def test_the_flag_reaches_ready_translations_and_word_classes(tmp_path, capsys):
    text, ready = save(tmp_path, "Wałęsa był.\n", "a.pl"), save(tmp_path, "Wałęsa was.\n".encode("cp1250"), "a.en")
    main(["translate", str(text), "--translator", str(ready), "--encoding", "a.en=cp1250"])
    assert capsys.readouterr().out == "Wałęsa was.\n"
    classes = save(tmp_path, "01\tWałęsa\t3\n10\tbył\t2\n".encode("cp1250"), "paths")
    assert Clusters.load(classes, "cp1250").classes([["Wałęsa"]]) == [["01"]]
