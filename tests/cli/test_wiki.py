import json

import pytest

from tests.wiki.wikis import write_dump, write_table
from xner_torch import Tagger


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = "\n\n".join(f"oggi [[Ada]] vive a [[Roma]] con # {n} amici, o con Ugo?" for n in range(40))
    write_dump(tmp_path / "it.xml.bz2", {"Pagina": text})
    write_table(tmp_path / "types.tsv", {"Ada": "PER", "Roma": "LOC"})


def test_a_tagger_in_two_commands(xner, files):
    status, out, _ = xner("wiki", "it.xml.bz2", "--types", "types.tsv", "--output", "it.partial.gz", "--json")
    assert (status, json.loads(out)["types"]) == (0, {"LOC": 40, "PER": 40})
    assert xner("train", "--partial", "it.partial.gz", "--encoder", "features", "--output", "run")[0] == 0
    found = Tagger.from_pretrained("run")("oggi Ada vive a Roma")
    assert [(entity["word"], entity["entity_group"]) for entity in found] == [("Ada", "PER"), ("Roma", "LOC")]


def test_standard_output_holds_only_the_text(xner, files):
    _, out, err = xner("wiki", "it.xml.bz2", "--types", "types.tsv", "--output", "-")
    assert out.startswith("oggi\tO\nAda\tB-PER\n")
    assert out.endswith("Ugo\t?\n?\tO\n\n")
    assert "entities per sentence" in err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("it.xml.bz2 --types types.tsv", "--output"),
        ("--output out", "Name a dump"),
        ("absent.xml --output out", "does not exist"),
        ("types.tsv --output out", "no MediaWiki XML dump"),
        ("it.xml.bz2 --output out", "Add --links"),
        ("it.xml.bz2 --output out --links types.tsv --types-from anchors", "--source"),
        ("it.xml.bz2 --output out --links types.tsv --types-from classes", "Wikidata"),
        ("it.xml.bz2 --output out --types types.tsv --rules types.tsv", "reads --rules"),
        ("it.xml.bz2 --output out --links types.tsv --min-votes 2", "reads --min-votes"),
        ("it.xml.bz2 --output out --types-from categories", "key phrases are English"),
        ("it.xml.bz2 --output out.jsonl.gz --types types.tsv", "End the name in .partial"),
        ("it.xml.bz2 --output out --types types.tsv --shard 0/2", "2/8"),
        ("it.xml.bz2 --output out --types types.tsv --max-ratio 2.5", "from 0 to 1"),
        ("it.xml.bz2 --output types.tsv --target-language en --types-from categories", "--overwrite"),
        ("it.xml.bz2 --output it.xml.bz2 --types types.tsv --overwrite", "another of this"),
        ("it.xml.bz2 --output types.tsv --source-types types.tsv --source-language it --overwrite", "another of this"),
    ],
)
def test_bad_input(xner, files, flags, message):
    status, out, err = xner("wiki", *flags.split())
    assert (status, out, message in err) == (2, "", True), err
