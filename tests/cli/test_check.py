import io
import json
import random
import sys

import pytest

from tests.data.bitext.pairs import FILES, PAIRS, lines, table
from tests.data.test_alignments import FILES as LINK_FILES
from tests.data.test_alignments import GIZA

TAGGED = "Ana B-PER\nvive O\nen O\nLima B-LOC\n\nEva B-PER\nLuz B-PER\nde O\nla O\nONU I-ORG\n"


@pytest.fixture
def check(xner, tmp_path, monkeypatch):
    """Saves the files, and gives the JSON report on them, or the error."""
    monkeypatch.chdir(tmp_path)

    def run(files, *flags):
        for name, text in files.items():
            (tmp_path / name).write_bytes(text.encode())
        status, out, err = xner("check", *files, "--json", *flags)
        assert status == (0 if out else 2)
        return json.loads(out) if out else err

    return run


def holds(report, **facts):
    assert {key: report[key] for key in facts} == facts


def test_tagged_text(check):
    report = check({"a.txt": TAGGED})
    holds(
        report, sentences=2, tokens=9, entities=5, types={"PER": 3, "LOC": 1, "ORG": 1}, lines={"broken_sequence": [10]}
    )
    holds(report["detected"], format="conll", scheme="bio")
    assert len(report["warnings"]) == 1


def test_the_report_goes_to_standard_output_and_warnings_to_standard_error(check, xner):
    check({"a.txt": TAGGED})
    status, out, err = xner("check", "a.txt")
    assert status == 0
    assert ["PER", "3"] in [line.split() for line in out.splitlines()]
    assert err.startswith("warning: a.txt: broken tag sequence")
    assert "line 10 (I-ORG after O)" in err


def test_duplicates(check):
    report = check({"a.txt": "Ana B-PER\nvino O\n\n" * 2 + "Ana O\nvino O\n"})
    holds(report, duplicates=2, lines={"duplicates": [4, 7], "conflicting_duplicates": [7]})


def test_parts_of_speech_are_not_entities(check):
    holds(check({"a.tsv": "Ana\tPROPN\nsings\tVERB\n\nEva\tPROPN\n"}), entities=0, tags={"PROPN": 2, "VERB": 1})


def test_two_corpora(check):
    report = check({"train": TAGGED, "test": "ana B-PERSON\nvive O\nen O\nlima O\n\nNo O\n"})
    holds(report, sentences=2, overlap=1)
    holds(report["other"], sentences=2, types={"PERSON": 1})
    assert "test has types that train lacks: PERSON" in report["warnings"][-1]


@pytest.mark.parametrize("name", FILES)
def test_a_bitext_in_one_file(check, name):
    holds(check({name: FILES[name] + "\n\n"}), kind="bitext", pairs=5, warnings=[])


def test_a_category_beside_each_pair_is_no_tag(check):
    pairs = [(f"{source} {n}", f"{target} {n}") for n in range(4) for source, target in PAIRS]
    holds(check({"a.tsv": lines("{s}\t{t}\tNEWS", pairs)}), kind="bitext", pairs=20)


def test_a_bitext_in_two_files(check):
    holds(check({"a": lines("{s}"), "b": lines("{t}")}), pairs=5, source_tokens=32, warnings=[])
    holds(check({"a": "a ||| b\nc d\n", "b": "e f\n\n"}), pairs=2, empty=1)
    holds(check({"a": "water\nfire\n\nsun\nmoon\n" * 9, "b": "agua\nfuego\n\nsol\nluna\n" * 9}), pairs=45)
    holds(check({"b": lines("{t}"), "a": lines("{s}")}), side_faults=["swapped"])
    assert "a has 5 lines but b has 1" in check({"a": lines("{s}"), "b": "Hola.\n"})


def test_a_bitext_and_a_test_set(check):
    holds(check({"a": lines("{s}"), "b": lines("{t}"), "test": "Es O\ntarde B-TIME\n"}), pairs=5, overlap=1)


@pytest.mark.parametrize("name", ["from 0", "windows", "naacl", "three columns"])
def test_links(check, name):
    holds(check({"links": LINK_FILES[name]}), kind="alignments", sentences=3, sure=4, possible_only=1, unlinked=1)


def test_giza(check):
    holds(check({"A3.final": GIZA}), sentences=3, pairs=3, sure=4, possible_only=0)


def test_links_against_their_bitext(check):
    report = check({"pairs": "a b ||| c\nd ||| e\n", "links": "2-1\n\n"})
    holds(report, pairs=2, sentences=2, sure=1, unlinked=1)
    assert report["detected"]["base"] == 1
    assert "links, line 2: the link 0-1" in check({"a": "a b\nd\n", "b": "c\ne\n", "links": "0-0\n0-1\n"})


def test_raw_text_is_said_to_be_so(check):
    report = check({"a.txt": "Ana came home. She slept.\nThen she left.\n"})
    holds(report, kind="text", text_lines=2, sentences=3, tokens=11)
    assert "name both files" in report["warnings"][0]


def test_flags(check):
    files = {"a.csv": table([("en", "es", "fr"), ("Go, now.", "Ve ya.", "Va donc !")])}
    assert "--target-language" in check(files)
    holds(check(files, "--target-language", "fr"), source_tokens=4, target_tokens=3)
    holds(check(files, "--sides", "es", "en", "--tokenized"), source_tokens=2, target_tokens=2)
    for flag in "--no-tokenized", "--no_tokenized":
        holds(check({"a": "Obi's dog . ||| a b .\n"}, flag), source_tokens=4)
    holds(check({"a": TAGGED}, "--map-types", "LOC=O", "ORG=PER"), types={"PER": 4})
    holds(check({"a": "1-1\n", "b": "2-2\n"}, "--kind", "bitext"), pairs=1)


@pytest.mark.parametrize(
    ("text", "message"),
    [("", "is empty"), ("Ana\t1\nvino\t0\n\nEva\t1\n", "--tag-names"), ("<tmx><tu></tmx>", "not valid XML")],
)
def test_bad_input_exits_with_2(check, text, message):
    assert message in check({"a": text})


def test_a_missing_file_and_no_file(check, xner):
    assert "nothing.txt does not exist" in xner("check", "nothing.txt")[2]
    assert "Name one file" in check({})


def test_standard_input(check, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(TAGGED.encode())))
    report = check({}, "-")
    holds(report, file="standard input", entities=5)
    assert report["warnings"][0].startswith("standard input: ")


def test_a_mutated_file_gives_a_report_or_exits_with_2(check):
    chance = random.Random(0)
    for name, text in [*FILES.items(), *LINK_FILES.items(), ("giza", GIZA), ("tagged", TAGGED)] * 3:
        start = chance.randrange(len(text))
        assert check({name: text[:start] + chance.choice(text) + text[start + chance.choice([0, 3, 300]) :]})


def test_a_sheet_of_mostly_empty_rows_is_not_taken_for_links(xner, tmp_path):
    (tmp_path / "sheet.csv").write_text("word,tag\nAna,B-PER\nleft,O\n" + ",\n" * 100, encoding="utf-8")
    assert json.loads(xner("check", tmp_path / "sheet.csv", "--json")[1])["types"] == {"PER": 1}


def test_a_bitext_with_a_column_of_remarks(check):
    rows = [(n, *pair, "ok" * (n == 2)) for n, pair in enumerate(PAIRS, 1)]
    report = check({"a.csv": table([("No.", "English Text", "Spanish Translation", "Remarks"), *rows])})
    assert (report["kind"], report["pairs"]) == ("bitext", 5)


def test_two_sides_with_ids(check):
    report = check({"a": lines("{n}\t{s}"), "b": lines("{n}\t{t}")})
    assert (report["kind"], report["pairs"]) == ("bitext", 5)


@pytest.mark.parametrize(
    ("text", "flags"),
    [(TAGGED, "--target-language es"), (TAGGED, "--base 0"), (FILES["bars.txt"], "--map-types A=B")],
    ids=["language", "base", "types"],
)
def test_a_flag_for_another_kind_of_file_is_refused(check, text, flags):
    assert f"{flags.split()[0]} has no effect" in check({"a": text}, *flags.split())


def test_escape_codes_in_a_type_are_spelled_out(check, xner):
    check({"a": TAGGED.replace("ORG", "OR\x1b[2JG")})
    _, out, err = xner("check", "a")
    assert "\x1b" not in out + err
    assert r"\x1b[2J" in out
