import re
import shutil
import warnings

import pytest

from tests.wiki.wikis import build, found_types, write_dump
from xner_torch.data import InputWarning
from xner_torch.wiki import articles, dumps, labelling, wikitext

PAGES = {f"Pagina {n}": f"la {n} va a [[Urbe]] con [[Ada]]." for n in range(12)} | {"Urbe": ">Roma"}
TYPES = {"Roma": "LOC", "Ada": "PER"}
EXPECTED = [f"la {n} va a Urbe/B-LOC con Ada/B-PER ." for n in range(12)]


@pytest.fixture
def dump(tmp_path, monkeypatch):
    monkeypatch.setattr(dumps, "PART_BYTES", 1200)
    monkeypatch.setenv("XNER_CACHE", str(tmp_path / "cache"))
    return write_dump(tmp_path / "it.xml.bz2", PAGES)


def test_statistics(tmp_path):
    _, statistics = build(tmp_path, {"A": "va da [[Ada]] a [[Roma]] o [[Po]].\n\nva via."}, TYPES, keep="all")
    expected = {"tokens": 11, "sentences": 2, "tokens_per_sentence": 5.5, "entities": 2, "entities_per_sentence": 1}
    expected |= {"share_with_entity": 0.5, "share_unknown": 1 / 11, "share_outside": 8 / 11}
    assert {key: statistics[key] for key in expected} == expected
    assert statistics["types"] == statistics["typed_articles"] == {"LOC": 1, "PER": 1}


def test_two_processes_write_what_one_does(tmp_path, dump):
    together = build(tmp_path, dump, TYPES, processes=2)
    shutil.rmtree(tmp_path / "cache")
    assert together == build(tmp_path, dump, TYPES)
    assert together[0] == EXPECTED


def test_shards_with_no_cache_in_common_make_up_the_whole(tmp_path, dump):
    shards = [build(tmp_path, dump, TYPES, shard=f"{n}/3", cache_dir=tmp_path / str(n))[0] for n in (1, 2, 3)]
    assert all(shards)
    assert sorted(sentence for shard in shards for sentence in shard) == sorted(EXPECTED)


@pytest.mark.parametrize(("owner", "name"), [(articles, "parse"), (labelling.Labeller, "sentences")])
def test_a_build_that_was_interrupted_goes_on(tmp_path, dump, monkeypatch, owner, name):
    calls, real = [], getattr(owner, name)

    def once_interrupted(*given):
        calls.append(given)
        if len(calls) == 9:
            raise KeyboardInterrupt
        return real(*given)

    monkeypatch.setattr(owner, name, once_interrupted)
    with pytest.raises(KeyboardInterrupt):
        build(tmp_path, dump, TYPES)
    assert not list(tmp_path.glob("*out*"))
    assert build(tmp_path, dump, TYPES)[0] == EXPECTED
    assert len(calls) <= len(EXPECTED) + 2


def test_other_types_are_not_served_from_the_cache(tmp_path, dump):
    build(tmp_path, dump, TYPES)
    assert build(tmp_path, dump, TYPES | {"Roma": "ORG"})[0] == [line.replace("LOC", "ORG") for line in EXPECTED]
    assert build(tmp_path, dump, found_types(tmp_path))[1]["types"] == {"ORG": 12, "PER": 12}


def test_a_slow_page_is_skipped_and_counted(tmp_path, dump, monkeypatch):
    clock, real = [0], wikitext._without_tables

    def slow_on_one(text):
        clock[0] += 11 * text.startswith("la 3 ")
        return real(text)

    monkeypatch.setattr(wikitext, "process_time", lambda: clock[0])
    monkeypatch.setattr(wikitext, "_without_tables", slow_on_one)
    with pytest.warns(InputWarning, match="too long to parse"):
        sentences, statistics = build(tmp_path, dump, TYPES)
    assert (sentences, statistics["pages"]["too_slow"]) == (EXPECTED[:3] + EXPECTED[4:], 1)
    assert build(tmp_path, dump, TYPES, page_seconds=20)[0] == EXPECTED


def test_a_dump_that_is_cut_off_warns_each_time(tmp_path):
    dump = write_dump(tmp_path / "cut.xml", {"A": "va a [[Roma]].", "B": "va da [[Ada]]."})
    dump.write_bytes(dump.read_bytes()[:-45])
    for _ in range(2):
        with pytest.warns(InputWarning, match="cut off"):
            assert build(tmp_path, dump, TYPES)[0] == ["va a Roma/B-LOC ."]


@pytest.mark.parametrize(
    ("name", "title", "count", "cut_off"),
    [("el/elwiki-truncated-100k", "Ελλάδα", 524, True), ("ha/hawiki-pages-articles", "Birtaniya", 1651, False)],
)
def test_real_dumps(tmp_path, shared_data, name, title, count, cut_off):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sentences, statistics = build(tmp_path, shared_data / f"wikipedia/dumps/{name}.xml.bz2", {title: "LOC"})
    assert (statistics["pages"]["articles"], any("cut off" in str(w.message) for w in caught)) == (count, cut_off)
    assert sum("/B-LOC" in sentence for sentence in sentences) > 100
    markup = re.compile(r"\[ \[|[{}|]|< ref|''|& nbsp|thumb|μικρογραφία|\dpx|(Κατηγορία|Αρχείο|Category|File)\S* :")
    assert not [sentence for sentence in sentences if markup.search(sentence)]
