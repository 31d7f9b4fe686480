"""Text from a user's files never reaches a terminal as a command."""

import re

import pytest

from xner_torch.errors import InputError, printable

TYPE, WORD = "P\x1b[2J\u202eER", "A\x1b]0;title\x07\x9bna"
UNSAFE = re.compile("[\x1b\x07\x9b\u202e]")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, kind in ("gold", TYPE), ("other", "LOC"):
        rows = "".join(f"{WORD}\tB-{kind}\nvive{number}\tO\n\n" for number in range(30))
        (tmp_path / name).write_text(rows, encoding="utf-8")
    (tmp_path / "test").write_text(f"{WORD}\tB-{TYPE}\ncanta\tO\n", encoding="utf-8")


@pytest.mark.parametrize(
    "command",
    [
        "check gold",
        "evaluate gold other",
        "compare gold other other",
        "train --train gold --test test --encoder features --epochs 1 --output run",
    ],
)
def test_commands_spell_out_control_characters(xner, command):
    status, out, err = xner(*command.split())
    assert (status, UNSAFE.findall(out + err)) == (0, [])
    assert r"P\x1b[2J\u202eER" in out


def test_errors_do_too_but_scripts_keep_their_joiners():
    assert str(InputError(f"{WORD}\r")) == r"A\x1b]0;title\x07\x9bna\r"
    assert printable("می\u200cروم\tक्\u200dष\n") == "می\u200cروم\tक्\u200dष\n"


def test_data_stays_exact_unless_it_goes_to_a_terminal(xner, monkeypatch):
    assert xner("convert", "test", "-")[1] == f"{WORD}\tB-{TYPE}\ncanta\tO\n\n"
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    assert xner("convert", "test", "-")[1] == printable(f"{WORD}\tB-{TYPE}\ncanta\tO\n\n")
