import csv
import io

import pytest

from tests.data.samples import FILES, entities, pairs, read, save
from xner_torch.data import InputError, read_corpus
from xner_torch.data.formats.conllu import COLUMNS

TREEBANK = """# text = Va al Perú
1|Va|ir|VERB|v|_|0|root|_|_
2-3|al|_|_|_|_|_|_|_|_
2|a|a|ADP|s|_|4|case|_|_
3|el|el|DET|d|_|4|det|_|_
3.1|va|ir|VERB|v|_|_|_|_|_
4|Perú|Perú|PROPN|n|_|1|obl|_|MISC
""".replace("|", "\t")


def test_a_treebank_gives_parts_of_speech_and_does_not_repeat_them_as_a_feature(tmp_path):
    corpus = read(tmp_path, TREEBANK.replace("MISC", "_"))
    assert (corpus.plain, pairs(corpus)) == (True, [(["Va", "a", "el", "Perú"], ["VERB", "ADP", "DET", "PROPN"])])
    assert "pos" not in corpus[0].columns
    assert read(tmp_path, TREEBANK, tag_column="xpos")[0].tags == ["v", "s", "d", "n"]


@pytest.mark.parametrize("misc", ["NE=U-LOC", "SpaceAfter=No|name=B-LOC", "Chunk=B|NER=LOC", "NE=LOC_1", "Own=S-LOC"])
def test_entities_in_misc(tmp_path, misc):
    corpus = read(tmp_path, TREEBANK.replace("MISC", misc))
    assert entities(corpus) == [("Perú", "LOC")]
    assert corpus[0].columns["pos"] == ["VERB", "ADP", "DET", "PROPN"]


def test_misc_as_the_tag_itself(tmp_path):
    assert entities(read(tmp_path, TREEBANK.replace("MISC", "B-LOC"))) == [("Perú", "LOC")]


def test_a_column_that_is_not_declared(tmp_path):
    text = TREEBANK.replace("\t_\n", "\t_\tO\n").replace("MISC", "_\tB-LOC")
    assert pairs(read(tmp_path, text)) == [(["Va", "a", "el", "Perú"], ["O", "O", "O", "B-LOC"])]


def test_numbered_entities(tmp_path):
    text = "# global.columns = ID FORM OUR:CLASS\n1\tSí\t*\n\n1\tAna\t1:PER\n2\tSol\t1\n3\tEva\t2:PER\n4\tva\t*\n"
    assert [sentence.tags for sentence in read(tmp_path, text)] == [["O"], ["B-PER", "I-PER", "B-PER", "O"]]


def test_a_column_that_is_not_read_is_named(tmp_path):
    with pytest.raises(InputError, match="no entity tags in OUR:KIND"):
        read_corpus(save(tmp_path, "# global.columns = FORM UPOS OUR:KIND\nAna\tPROPN\t(person)\n"))


def test_the_text_gives_offsets(tmp_path):
    sentence = read(tmp_path, FILES["misc.conllu"])[0]
    assert (sentence.text, sentence.offsets[-2:]) == ("Ana Díaz vive en Lima.", [(17, 21), (21, 22)])


def test_a_short_row_names_its_line(tmp_path):
    with pytest.raises(InputError, match="line 7: not a CoNLL-U row"):
        read(tmp_path, TREEBANK.replace("\tMISC", ""))


def test_a_tag_in_misc_needs_no_key(tmp_path):
    [sentence] = read(tmp_path, "1\tAna\t_\tPROPN\t_\t_\t0\troot\t_\tSpaceAfter=No|B-PER\n")
    assert (sentence.tags, sentence.columns["misc"]) == (["B-PER"], ["SpaceAfter=No"])


@pytest.mark.parametrize("separator", "\t;,")
@pytest.mark.parametrize("above", [["My treebank"], COLUMNS])
def test_as_a_spreadsheet_saves_it(tmp_path, separator, above):
    clean = TREEBANK.replace("MISC", "NE=B-LOC").replace("Va", '"').replace("el\tel", ",\t,") + "\n"
    saved = io.StringIO()
    rows = [above, *(line.split("\t") for line in 2 * clean.splitlines())]
    csv.writer(saved, delimiter=separator).writerows(row + [""] * (10 - len(row)) for row in rows)
    assert read(tmp_path, saved.getvalue()) == read(tmp_path, 2 * clean)
