from xner_torch import progress


def test_a_log_file_gets_plain_lines_with_the_time_left(monkeypatch, capsys):
    clock = iter([0, 10, 60, 70, 120])
    monkeypatch.setattr(progress, "monotonic", lambda: next(clock))
    assert list(progress.track("abcd", "Teacher")) == list("abcd")
    assert capsys.readouterr() == ("", "Teacher: 50%, 0:01:00 left\nTeacher: 100%, 0:00:00 left\n")
