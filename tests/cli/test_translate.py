import json

import pytest

from tests.tiny import BITEXT
from tests.translation.conftest import aligner, labels, teacher  # noqa: F401
from tests.translation.toys import foreign, sentences, write_lines
from xner_torch.translation.ready import ReadyTranslator
from xner_torch.translation.translator import running_text

# ruff: noqa: F811
ENGLISH = ["the house of Ana", "", "Ivan sees Oslo", "the house of Ana"]


@pytest.fixture
def text(tmp_path):
    return write_lines(tmp_path / "ru.txt", map(foreign, ENGLISH))


def test_a_gloss_writes_a_line_for_each_line_or_sentence(xner, aligner, labels, text):
    languages = "--source-language", "ru", "--target-language", "en"
    assert xner("translate", text, "--translator", aligner, *languages)[:2] == (0, "\n".join(ENGLISH) + "\n")
    assert len(xner("translate", labels["test"], "--translator", aligner)[1].splitlines()) == 40


def test_a_column_that_is_named_is_translated(xner, aligner, tmp_path):
    text = write_lines(tmp_path / "a.conll", [f"x;{word};O" for word in foreign(ENGLISH[0]).split()])
    flags = "--format", "conll", "--separator", ";", "--token-column", "2"
    assert xner("translate", text, "--translator", aligner, *flags)[:2] == (0, ENGLISH[0] + "\n")


def test_short_lines_are_not_taken_for_columns(xner, aligner, tmp_path):
    for lines in (["Ana", "Lima", "Oslo"] * 10, ["Ana sees", "Ivan likes", "Rita sees"] * 10):
        text = write_lines(tmp_path / "short.txt", map(foreign, lines))
        assert xner("translate", text, "--translator", aligner)[1].splitlines() == lines


def test_ready_lines_keep_their_places_and_an_empty_one_is_named(xner, text, tmp_path):
    lines = ["Ana's house.", "", "", "The house, again."]
    status, out, err = xner("translate", text, "--translator", write_lines(tmp_path / "en.txt", [*lines, ""]))
    assert (status, out.splitlines()) == (0, lines)
    assert "1 text with an empty translation, the first being line 3" in err


@pytest.mark.parametrize("row", ["{0}\t{1}", "{1}\t{0}", "{0} ||| {1}"])
def test_ready_pairs_may_come_in_any_order(xner, text, tmp_path, row):
    pairs = write_lines(tmp_path / "pairs", [row.format(foreign(line), line) for line in ENGLISH[::-1] if line])
    assert xner("translate", text, "--translator", pairs)[1].splitlines() == ENGLISH


def test_shifted_or_swapped_ready_lines_are_refused(xner, tmp_path):
    english, spanish = BITEXT
    lines = english.read_text().splitlines()
    assert xner("translate", spanish, "--translator", english)[0] == 0
    shifted = write_lines(tmp_path / "en.txt", [*lines[1:], lines[0]])
    for text, ready, message in (spanish, shifted, "shifted from about line 1"), (english, spanish, "are swapped"):
        status, out, err = xner("translate", text, "--translator", ready)
        assert (status, out, message in err) == (2, "", True), err


def test_ready_lines_may_hold_tabs(xner, tmp_path):
    text, ready = (write_lines(tmp_path / word, [f"{n}\t{word} {word} ." for n in range(3)]) for word in ("sí", "yes"))
    assert xner("translate", text, "--format", "text", "--translator", ready)[1].splitlines()[2] == "2 yes yes ."


def test_a_header_of_languages_sets_the_direction(xner, tmp_path):
    pairs = write_lines(tmp_path / "pairs.csv", ["en,es", "The house is small.,La casa es pequeña."])
    text, flags = write_lines(tmp_path / "text", ["The house is small."]), ["--translator", pairs, "--source-language"]
    assert xner("translate", text, *flags, "en", "--target-language", "es")[1] == "La casa es pequeña.\n"
    assert "has no translation" in xner("translate", text, *flags, "es")[2]


def test_a_saved_aligner_knows_its_languages_from_the_names_of_its_files(xner, tmp_path):
    english = [" ".join(words) for words, _ in sentences(30, 0)]
    files = write_lines(tmp_path / "a.en", english), write_lines(tmp_path / "a.ru", map(foreign, english))
    xner("align", *files, "--aligner", "hmm", "--save", tmp_path / "gloss")
    flags = "--translator", tmp_path / "gloss", "--source-language", "en", "--target-language"
    assert xner("translate", files[0], *flags, "rus")[0] == 0
    assert "between en and ru, not ja" in xner("translate", files[0], *flags, "ja")[2]


def test_mistakes_write_nothing(xner, aligner, text, tmp_path):
    short, out = write_lines(tmp_path / "en.txt", ENGLISH[:3]), tmp_path / "out.txt"
    for flags, message in (
        ([short], "has 3 lines, but there are 4 lines in"),
        ([tmp_path / "none.txt"], "does not exist"),
        ([short, "--source-language", "xx"], "'xx' names no language"),
        (["some/model"], "Add --source-language"),
        ([short, "--teacher", "t"], "Add --project"),
        ([short, "--teacher", "dslim/bert-base-NER"], "Add --project"),
        ([short, "--precision", "bf16"], "--precision has no effect"),
        ([aligner, "--device", "cuda"], "--device has no effect"),
        ([short, "--cache-dir", tmp_path], "--cache-dir has no effect"),
        ([aligner, "--scheme", "bio"], "--scheme has no effect"),
        ([short, "--map-types", "A=B"], "has no tags"),
        ([aligner, "--project", "--aligner", "ensemble"], "Drop --aligner"),
        ([tmp_path / "none.en"], "does not exist"),
        ([write_lines(tmp_path / "moved.tsv", "abcd")], "line 2: translates an empty line"),
        ([short, "--source-language", "eng"], "both eng"),
    ):
        status, _, err = xner("translate", text, "--output", out, "--translator", *flags)
        assert (status, message in err, out.exists()) == (2, True, False), err


def test_direct_projection_tags_columns_and_raw_text(xner, aligner, teacher, labels, text, tmp_path):
    flags = "--translator", aligner, "--project", "--teacher", teacher
    assert xner("translate", labels["test"], *flags, "--output", tmp_path / "out.conll")[0] == 0
    assert json.loads(xner("evaluate", labels["test"], tmp_path / "out.conll", "--json")[1])["f1"] == 1
    lines = [json.loads(line)["entities"] for line in xner("translate", text, *flags)[1].splitlines()]
    assert [[each["word"] for each in line] for line in lines] == [["ана"], [], ["иван", "осло"], ["ана"]]


def test_direct_projection_aligns_ready_translations(xner, teacher, tmp_path):
    tagged = list(sentences(60, 7))
    text = write_lines(tmp_path / "ru.txt", [foreign(" ".join(words)) for words, _ in tagged])
    ready = write_lines(tmp_path / "en.txt", [" ".join(words) for words, _ in tagged])
    out = xner("translate", text, "--translator", ready, "--project", "--teacher", teacher, "--aligner", "hmm")[1]
    found = [[each["entity_group"] for each in json.loads(line)["entities"]] for line in out.splitlines()]
    assert found == [[tag[2:] for tag in tags if tag != "O"] for _, tags in tagged]


def test_each_sentence_of_a_ready_line_is_found():
    ready = ReadyTranslator([("Uno dos. Tres.", "One two. Three."), ("Sí. No.", "Maybe.")], "pairs")
    found = ready.translate([["Tres", "."], ["Sí", "."], []])
    assert [(each.text, bool(each.notes)) for each in found] == [("Three.", False), ("Maybe.", True), ("", False)]


def test_words_are_joined_as_they_are_written():
    words = ["Ana", "'s", "house", "(", "1", ".5", ")", ",", "北京", "大学", "."]
    assert running_text(words) == "Ana's house (1 .5), 北京大学."
