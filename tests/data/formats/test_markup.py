"""brat, ENAMEX, SSF, WebAnno and word/TAG."""

import pytest

from tests.data.samples import BRAT, BRAT_TEXT, CORPUS, ENAMEX, SSF, WEBANNO, entities, pairs, read, repairs, save
from xner_torch.data import InputError, read_corpus


def test_brat_opens_by_either_file_or_by_its_folder(tmp_path):
    save(tmp_path, BRAT, "brat.ann")
    assert pairs(read_corpus(tmp_path / "brat.txt")) == CORPUS
    save(tmp_path, "", "plain.ann")
    save(tmp_path, "Nadie vino.", "plain.txt")
    corpus = read_corpus(tmp_path)
    assert pairs(corpus) == [*CORPUS, (["Nadie", "vino", "."], ["O"] * 3)]
    assert [sentence.line for sentence in corpus] == [1, 2, 3, 1]


def test_brat_text_that_windows_saved_again(tmp_path):
    save(tmp_path, BRAT_TEXT.replace("\n", "\r\n").encode("utf-8-sig"), "a.txt")
    assert pairs(read(tmp_path, BRAT, "a.ann")) == CORPUS


def test_brat_fragments(tmp_path):
    save(tmp_path, "Ana\nDíaz saw North and South Korea", "a.txt")
    corpus = read(tmp_path, "T1\tPER 0 3;4 8\tAna Díaz\nT2\tLOC 13 18;29 34\tNorth Korea\n", "a.ann")
    assert entities(corpus) == [("Ana Díaz", "PER"), ("North", "LOC"), ("Korea", "LOC")]
    assert repairs(corpus) == [(2, "discontinuous")]


def test_brat_needs_its_own_text(tmp_path):
    with pytest.raises(InputError, match=r"needs a \.txt file"):
        read(tmp_path, BRAT, "a.ann")
    save(tmp_path, "A new title\n" + BRAT_TEXT, "a.txt")
    with pytest.raises(InputError, match="5 entities are not at their offsets"):
        read(tmp_path, BRAT, "a.ann")


@pytest.mark.parametrize(
    "text",
    [
        f"<DOC>\n<DOCNO> 17 </DOCNO>\n<TEXT>\n{ENAMEX}</TEXT>\n</DOC>\n",
        ENAMEX.replace("ENAMEX TYPE", "enamex status='opt' type").replace("ENAMEX", "enamex").replace('"', ""),
        ENAMEX.replace("<ENAMEX", "<b_enamex").replace("</ENAMEX", "<e_enamex"),
        ENAMEX.replace("Ana Díaz", "Ana\nDíaz"),
        "text\tid\n" + ENAMEX.replace("\n", "\t17\n"),
        "".join('{},"{}"\n'.format(n, line.replace('"', '""')) for n, line in enumerate(ENAMEX.splitlines())),
    ],
)
def test_enamex_dialects(tmp_path, text):
    assert pairs(read(tmp_path, text)) == CORPUS


def test_enamex_that_is_not_xml(tmp_path):
    text = (
        '<ENAMEX TYPE="ORG">A&amp;B <ENAMEX TYPE="LOC">Lima</ENAMEX></ENAMEX> & 1 < 2, <TIMEX TYPE="DATE">May</TIMEX>'
    )
    corpus = read(tmp_path, text + '\n<ENAMEX TYPE="PER">Ana won.\n')
    assert corpus[0].text == "A&B Lima & 1 < 2, May"
    assert (corpus.types, repairs(corpus)) == (["DATE", "ORG"], [(1, "overlap"), (2, "unclosed")])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE d [<!ENTITY a "text">]>\n' + ENAMEX, "not expanded"),
        ('<ENAMEX TYPE="X">' * 101, "deeper than 100"),
        ("<Sentence>\n" + "1\t((\tNP\n" * 101, "deeper than 100"),
    ],
    ids=["entity", "enamex", "ssf"],
)
def test_limits(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_ssf_with_spaces_and_nested_entities(tmp_path):
    corpus = read(tmp_path, SSF.replace("\tPP", "\tPP\t<ne=LOC>").replace("\t", "  "))
    assert (pairs(corpus), repairs(corpus)) == (CORPUS, [(25, "overlap")])


def test_ssf_without_entities_gives_parts_of_speech(tmp_path):
    corpus = read(tmp_path, "<Sentence id='1'>\n1\t((\tNP\n1.1\tAna\tNNP\n\t))\n2\tva\tVM\n</Sentence>\n")
    assert (corpus.plain, corpus[0].tags) == (True, ["NNP", "VM"])


def webanno(layers, *rows):
    header = "".join(f"#T_SP=webanno.custom.{layer}\n" for layer in layers)
    return f"#FORMAT=WebAnno TSV 3.2\n{header}\n\n#Text=-\n" + "".join(row.replace(" ", "\t") + "\t\n" for row in rows)


def test_webanno_escapes_stacks_and_parts_of_tokens(tmp_path):
    text = webanno(
        ["Name|value"],
        r"1-1 0-3 a\_b WORK\_OF\_ART[1]",
        r"1-2 4-5 \[ WORK\_OF\_ART[1]|LOC[2]",
        "1-3 6-11 Limas _",
        "1-3.1 6-10 Lima LOC",
        "1-4 12-13 x *",
    )
    corpus = read(tmp_path, text)
    assert pairs(corpus) == [(["a_b", "[", "Limas", "x"], ["B-WORK_OF_ART", "I-WORK_OF_ART", "B-LOC", "O"])]
    assert repairs(corpus) == [(7, "overlap"), (9, "cut_token"), (10, "empty_span")]


def test_webanno_layers_that_could_all_be_meant(tmp_path):
    text = webanno(["Role|value", "Quote|"], "1-1 0-3 Ana HERO *")
    with pytest.raises(InputError, match=r"--tag-column one of: Role\.value, Quote"):
        read(tmp_path, text)
    assert read(tmp_path, text, tag_column="Role").types == ["HERO"]
    assert read(tmp_path, text, tag_column="Quote").types == ["Quote"]


def test_webanno_that_a_spreadsheet_saved(tmp_path):
    assert pairs(read(tmp_path, WEBANNO.replace("\t", ";").replace("\n\n", "\n;;;;\n"))) == CORPUS


def test_enamex_sentences_on_one_line_stay_apart(tmp_path):
    corpus = read(tmp_path, "<text>\n" + "".join(f"<s>{line}</s>" for line in ENAMEX.splitlines()))
    assert (pairs(corpus), {sentence.line for sentence in corpus}) == (CORPUS, {2})


def test_ssf_with_enamex_elements(tmp_path):
    text = '<Sentence id="1">\n<ENAMEX TYPE="PER">\n1\tAna\tNNP\n</ENAMEX>\n2\tva\tVM\n</Sentence>\n'
    assert pairs(read(tmp_path, text)) == [(["Ana", "va"], ["B-PER", "O"])]


def test_words_with_their_tags(tmp_path):
    [sentence] = read(tmp_path, "Ana|NNP|B-PER a|b|SYM|O va|VM|O\n")
    assert (sentence.tokens, sentence.columns) == (["Ana", "a|b", "va"], {"pos": ["NNP", "SYM", "VM"]})
    assert entities(read(tmp_path, "Ana/PERSON Díaz/PERSON 1/2/O //O\n")) == [("Ana Díaz", "PERSON")]
    with pytest.raises(InputError, match="line 6: 'va' has no tag"):
        read(tmp_path, "Ana/B-PER no/O va/O\n" * 5 + "Eva/B-PER va\n")


def test_brat_with_tabs_between_all_fields(tmp_path):
    save(tmp_path, "Ana left Lima.", "a.txt")
    assert entities(read(tmp_path, "T1\tLOC\t9\t13\tLima\n", "a.ann")) == [("Lima", "LOC")]


def test_enamex_under_the_header_of_one_column(tmp_path):
    corpus = read(tmp_path, 'text\n"<ENAMEX TYPE=""PER"">Ana</ENAMEX> left."\n', "a.csv")
    assert pairs(corpus) == [(["Ana", "left", "."], ["B-PER", "O", "O"])]
