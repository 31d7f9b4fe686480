import io

from rich.console import Console

from xner_torch import progress


def test_a_log_file_gets_plain_lines_with_the_time_left(monkeypatch, capsys):
    clock = iter([0, 10, 60, 70, 120])
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    assert list(progress.track("abcd", "Teacher")) == list("abcd")
    assert capsys.readouterr() == ("", "Teacher: 50%, 0:01:00 left\nTeacher: 100%, 0:00:00 left\n")


def test_a_table_keeps_markup_as_text_and_aligns_wide_characters():
    rows = [["type", "f1"], ["[bold]:smile:", 7], ["北京\n", 100]]
    assert progress.table(rows) == "type            f1\n[bold]:smile:    7\n北京\\n         100"


def test_a_bar_shows_its_description_as_text(monkeypatch):
    terminal = Console(file=io.StringIO(), force_terminal=True, force_jupyter=False, width=100, _environ={})
    monkeypatch.setattr("rich.console.Console", lambda **_: terminal)
    assert list(progress.track("ab", "[/red]\x1b]0;x\x07")) == ["a", "b"]
    assert r"[/red]\x1b]0;x\x07" in terminal.file.getvalue()
