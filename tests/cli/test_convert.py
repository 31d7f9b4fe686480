import io
import sys

import pytest

from tests.data.samples import CORPUS, FILES, pairs, save
from xner_torch.cli import main
from xner_torch.data import read_corpus


def test_convert_never_overwrites_unasked(tmp_path, capsys):
    command = ["convert", str(save(tmp_path, FILES["enamex.txt"])), str(tmp_path / "out.conllu.gz")]
    main(command)
    assert "Wrote 3 sentences" in capsys.readouterr().err
    assert pairs(read_corpus(command[2])) == CORPUS
    with pytest.raises(SystemExit, match="2"):
        main(command)
    assert "--overwrite" in capsys.readouterr().err
    main([*command, "--overwrite", "--map-types", "PER=O", "ORG=O"])
    assert read_corpus(command[2]).types == ["LOC"]


def test_convert_to_standard_output(tmp_path, capsys):
    path = str(save(tmp_path, "Ana 1\nva 0\n"))
    main(["convert", path, "-", "--tag-names", "O", "B-PER", "--to-scheme", "bilou", "--tag-column", "-1"])
    assert capsys.readouterr() == ("Ana\tU-PER\nva\tO\n\n", "")


def test_standard_output_is_utf_8_in_any_locale(tmp_path, monkeypatch):
    text = "北京\tB-LOC\ncafé\tO\n\n"
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), encoding="cp1252"))
    main(["convert", str(save(tmp_path, text)), "-"])
    assert sys.stdout.buffer.getvalue() == text.encode()
