import csv
import io
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import jsonl, save
from xner_torch.data import InputError, InputWarning, files, parsing
from xner_torch.data.files import TextFile
from xner_torch.data.parsing import json_values, parse_json, split_row, whole_rows, xml_elements

SEEDED = settings(max_examples=60, derandomize=True, deadline=None, database=None)
STRINGS = st.text('a"\\[]{},\n é😀', max_size=12)
RECORDS = st.lists(st.dictionaries(STRINGS, st.lists(STRINGS | st.integers() | st.none(), max_size=3), max_size=3))


def values(folder, text):
    return list(json_values(TextFile(save(folder, text))))


@SEEDED
@given(RECORDS, st.sampled_from([jsonl, json.dumps, lambda records: json.dumps(records, indent=2)]), st.integers(4, 60))
def test_streamed_json_agrees_with_the_json_module(tmp_path_factory, records, dump, size):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(files, "_BLOCK", size)
        assert [value for _, value in values(tmp_path_factory.getbasetemp(), dump(records))] == records


def test_json_lines_are_counted(tmp_path):
    assert values(tmp_path, '[\n{"a":\n1},\n\n{"b": 2}]') == [(2, {"a": 1}), (5, {"b": 2})]
    assert values(tmp_path, '["a", 1]\n["b", 2]\n') == [(1, ["a", 1]), (2, ["b", 2])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"a": 1}\n{"a": oops}\n', "line 2: not valid JSON"),
        ('{"a": 1}\n{"a": "cut', "line 2: not valid JSON"),
        ('[{"a": 1},\n', "line 1: not valid JSON.*premature"),
        ('{"a": ' + "[" * 100 + "]" * 100 + "}", "deeper than 100"),
        ('{"a": ' + "[" * 1_000_000, "deeper than 100"),
        ('{"a": ' + "1" * 100_000 + "}", "digits"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_json(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        values(tmp_path, text)


def test_json_limits_allow_what_they_state(tmp_path, monkeypatch):
    assert parse_json("[" * 100 + "]" * 100, "here")
    monkeypatch.setattr(parsing, "MAX_RECORD", 100_000)
    assert len(values(tmp_path, json.dumps([{"a": "x" * 30_000}] * 20))) == 20
    with pytest.raises(InputError, match="over 100,000 characters"):
        values(tmp_path, json.dumps({"a": "x" * 1_000_000}))


def test_half_an_emoji_becomes_a_character_that_can_be_written():
    with pytest.warns(InputWarning, match="surrogate"):
        assert parse_json(r'["a\ud83d", "\ud83d\ude00"]', "here") == ["a\ufffd", "😀"]


def test_xml_elements(tmp_path):
    text = '<?xml version="1.0" encoding="UTF-16"?>\n<!DOCTYPE r SYSTEM "r.dtd">\n<r><TU>é &amp; <b/>x</TU>\n<tu/></r>'
    found = xml_elements(TextFile(save(tmp_path, text.encode("utf-16"))), "tu")
    assert [(line, "".join(element.itertext())) for line, element in found] == [(3, "é & x"), (4, "")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE r [<!ENTITY a "text">]><r><tu>&a;</tu></r>', "entity a is not expanded"),
        ('<!DOCTYPE r [<!ENTITY a SYSTEM "file.txt">]><r><tu>&a;</tu></r>', "entity a is not expanded"),
        ("<r>" * 101, "deeper than 100"),
        ("<r>\n<tu></r>", "line 2: not valid XML"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_xml(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        list(xml_elements(TextFile(save(tmp_path, text)), "tu"))


@SEEDED
@given(
    st.lists(st.lists(st.text('a",;\n', max_size=5), min_size=2, max_size=4)),
    st.sampled_from(",;\t"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_rows_agree_with_the_csv_module(rows, separator, quoting):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(rows)
    assert [row for _, row in whole_rows(enumerate(buffer.getvalue().split("\n")[:-1]), separator)] == rows


def test_a_stray_quote_is_text():
    assert split_row('1,",O', ",") == ["1", '"', "O"]
    lines = ['"Yes\tO', "plain\tO", 'he said "no" twice\tO']
    assert list(whole_rows(enumerate(lines), "\t")) == [(n, line.split("\t")) for n, line in enumerate(lines)]
