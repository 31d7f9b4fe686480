import csv
import io

import pytest

from tests.data.samples import CORPUS, POS, entities, pairs, read, repairs, rows, save
from xner_torch.data import InputError, read_corpus, stream_sentences

LAYOUTS = {
    "conll-2003": rows("{token} {pos} B-NP {tag}", above="-DOCSTART- -X- -X- O\n\n"),
    "chunks last": rows("{token} {tag} {pos} I-NP"),
    "label studio": rows("{token} -X- _ {tag}", above="-DOCSTART- -X- O\n"),
    "docstart without a gap": rows("{token} {pos} {tag}", before="-DOCSTART- -DOCSTART- O\n", after=""),
    "germeval": rows("{n}\t{token}\t{tag}\tO", before="#\thttp://example.org\t[2010-07-04]\t\n"),
    "multiconer": rows("{token} _ _ {tag}", before="# id 5e1f\tdomain=es\n"),
    "tag first": rows("{tag}\t{token}"),
    "tag first, spaces": rows("{tag} {token}"),
    "lemma": rows("{token}\t{token}\t{pos}\t{tag}"),
    "offsets": rows("{token}\t1{n}\t2{n}\t{tag}"),
    "document names": rows("news/01 0 {n} {token} {pos} {tag}"),
    "aligned": rows("{token:<10} {pos:<4}{tag}  ", after="   \n"),
    "wikiann": rows("es:{token}\t{tag}"),
    "numbers alone": rows("{n}\t{token}\t{tag}", after=""),
    "commas": rows("{token},{tag}", after=",\n"),
    "semicolons": rows("{token};{pos};{tag};", after=";;;\n"),
    "klue": rows("{token}\t{tag}", before="## id-{s}\t<서울:LC> 에서\n"),
    "dash for O": rows("{token} {tag}", after="\n").replace(" O\n", " -\n"),
    "bars": rows("{token}|{tag}"),
    "excel without a header": rows("{token};{tag}", above="sep=;\n"),
    "three bars": rows("{token} ||| {tag}"),
    "ids without a header": rows("{s},{token},{tag}", after=""),
    "title": rows("{token} {tag}", above="Spanish news, second batch\n\n"),
    "header": rows("{token}\t{tag}", above="TOKEN\tNER\n"),
    "header in spaces": rows("{token} {pos} {tag}", above="word pos tag\n"),
    "foreign header": rows("{s};{token};{tag}", above="Oración;Palabra;Etiqueta\n", after=""),
    "title and header": rows("{tag},{token},{s}", above="My corpus,,\n,,\nLabel,Word,Sentence ID\n", after=""),
    "repeated header": rows("{token},{tag}", before="word,tag\n", after=""),
    "excel": rows('"{s}";"{token}";"{tag}"', above='sep=;\n"sentence_id";"words";"labels"\n', after=";;\n"),
    "pandas": rows("{s}{n},{s}.0,{token},{tag}", above=",sentence_idx,word,tag\n", after=""),
    "whole sentence on each row": rows("text of {s},{token},{tag}", above="sentence,token,tag\n", after=""),
    "empty rows everywhere": rows("{first},{token},{tag}\n,,", above="Sentence #,Word,Tag\n"),
    "blank for O": rows("{token},{tag}", above="word,tag\n").replace(",O\n", ",\n"),
    "carriage returns and a line feed": rows("{token} {tag}").replace("\n", "\r") + "\n",
    "title that ends in a prefix": rows("{token} {tag}", above="Annotated by group B\n\n"),
    "type apart": rows("{token}\t{tag}").replace("-", "\t").replace("O\n", "O\t\n"),
    "spacy": rows("{s},{token},{tag}", above="sent,text,ent_iob_,ent_type_\n", after="")
    .replace("-", ",")
    .replace("O\n", "O,\n"),
    "ids last": rows("{token}\t{tag}\t{s}", after=""),
    "ids within documents": rows("d{s},1,{token},{tag}", above="doc_id,sentence_id,token,tag\n", after=""),
    "one id for all": rows("{token},{tag},7", above="word,tag,sentence_id\n"),
    "ids from R": rows("{first},{token},{tag}", above="Sentence #,Word,Tag\n", after="").replace("\n,", "\nNA,"),
    "wikiann in quotes": rows('"es:{token}","{tag}"', above="-DOCSTART-,O\n"),
    "as wide as a treebank": rows("{n},{token},a,b,c,d,0,e,f,{tag}", above="n,word,g,h,i,j,k,l,m,tag\n"),
    "OTHER for O": rows("{token} {tag}").replace(" O\n", " OTHER\n"),
    **{f"B{mark}PER": rows("{token} {tag}").replace("-", mark) for mark in ":.–"},
    "remarks": rows("{token}\t{tag}\tchecked", above="token\ttag\tremarks\n"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert pairs(read(tmp_path, LAYOUTS[layout])) == CORPUS


def test_parts_of_speech_and_chunks_are_kept(tmp_path):
    sentence = read(tmp_path, LAYOUTS["conll-2003"])[0]
    assert sentence.columns == {"pos": [POS[token] for token in sentence.tokens], "chunk": ["B-NP"] * 6}
    assert sentence.line == 3
    assert read(tmp_path, LAYOUTS["label studio"])[0].columns == {}


def test_a_title_is_reported(tmp_path):
    assert repairs(read(tmp_path, LAYOUTS["title and header"])) == [(1, "title")]
    assert repairs(read(tmp_path, LAYOUTS["title"])) == [(1, "title")]


@pytest.mark.parametrize("row", ["{} O", "{}\tO", "{} SYM I-NP O", "1\t{}\tO"])
def test_hash_tokens_stay_and_comments_go(tmp_path, row):
    tokens = ["#", "#tag", "a", "#"]
    text = "# newdoc\n# sent_id = 1\n# text = O\n" + "".join(row.format(token) + "\n" for token in tokens)
    assert pairs(read(tmp_path, text + "\n" + text, scheme="bio")) == [(tokens, ["O"] * 4)] * 2


@pytest.mark.parametrize("separator", [" ", "\t", ","])
def test_unicode_spaces_are_tokens(tmp_path, separator):
    tokens = ["\xa0", "10\xa0000", "\x85", "a\u2028b", "\u2028", "\u3000", "\u200b", "\ufeff", "\xad"]
    assert pairs(read(tmp_path, "".join(f"{token}{separator}O\n" for token in tokens), scheme="bio")) == [
        (tokens, ["O"] * 9)
    ]


AWKWARD = ["NA", "null", '"', "None", '"', ",", ";", '""', '"a', "nan", "007", "1,5", "O"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_a_spreadsheet_s_tokens_are_text(tmp_path, separator, quoting):
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=separator, quoting=quoting)
    writer.writerows([["id", "word", "lemma", "tag"], *([1, token, token, "O"] for token in AWKWARD)])
    assert read(tmp_path, buffer.getvalue(), "a.csv", scheme="bio")[0].tokens == AWKWARD


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_unquoted_tokens_are_text(tmp_path, separator):
    tokens = [token for token in AWKWARD if token != '""']
    text = "".join(f"{token}{separator}O\n" for token in tokens)
    assert read(tmp_path, f"word{separator}tag\n{text}", "a.csv", scheme="bio")[0].tokens == tokens


def test_a_quote_and_its_lemma_are_two_cells(tmp_path):
    assert read(tmp_path, 'word,lemma,tag\n",",O\nAna,Ana,B-PER\n')[0].tokens == ['"', "Ana"]


@pytest.mark.parametrize("separator", [" ", "\t"])
def test_tokens_with_spaces(tmp_path, separator):
    text = "Hà Nội|B-LOC\nlà|O\nthủ đô|O\n.|O\n".replace("|", separator)
    assert read(tmp_path, text)[0].tokens == ["Hà Nội", "là", "thủ đô", "."]


def test_rows_of_several_widths(tmp_path):
    wikiann = "Lima Lima Lima Lima GPE 1 B-LOC\nes 2 O\nuna 3 O\nciudad 4 O\n\n" * 10
    assert pairs(read(tmp_path, wikiann))[0] == (["Lima", "es", "una", "ciudad"], ["B-LOC", "O", "O", "O"])
    uner = "1\tAna\tB-PER\t-\tx\n2\tvive\tO\n3\ten\tO\n\n"
    assert pairs(read(tmp_path, uner)) == [(["Ana", "vive", "en"], ["B-PER", "O", "O"])]


def test_incomplete_rows_are_reported(tmp_path):
    corpus = read(tmp_path, "Ana NP B-PER\nDíaz I-PER\nO\nen SP O\nLima NP B-LOC\n. Fp O\n")
    assert entities(corpus) == [("Ana Díaz", "PER"), ("Lima", "LOC")]
    assert repairs(corpus) == [(2, "uneven_row"), (3, "missing_token")]


def test_the_outer_level_is_read(tmp_path):
    text = "1\tBanco\tB-ORG\tO\n2\tde\tI-ORG\tO\n3\tEspaña\tI-ORG\tB-LOC\n"
    assert entities(read_corpus(save(tmp_path, text))) == [("Banco de España", "ORG")]
    assert entities(read(tmp_path, text, tag_column="4")) == [("España", "LOC")]


def test_flags_override_detection(tmp_path):
    text = rows("{pos}~{tag}~{token}~O", above="a~b~c~d\n")
    assert pairs(read(tmp_path, text, separator="~", token_column="c", tag_column="b")) == CORPUS
    assert pairs(read(tmp_path, text, separator="~", token_column="-2", tag_column="2")) == CORPUS
    assert read(tmp_path, LAYOUTS["conll-2003"], tag_column="2").plain
    with pytest.raises(InputError, match=r"no column 9\. Give --tag-column one of: 1 to 4"):
        read(tmp_path, LAYOUTS["conll-2003"], tag_column="9")


def test_a_first_token_may_be_a_column_s_name(tmp_path):
    assert read(tmp_path, "word\tNOUN\ntext\tNOUN\nis\tAUX\n", "a.tsv")[0].tokens == ["word", "text", "is"]
    assert read(tmp_path, "word\tO\ntag\tO\n", "a.tsv", scheme="bio")[0].tokens == ["word", "tag"]


def test_a_long_sentence_stays_whole(tmp_path):
    assert [len(sentence.tokens) for sentence in read(tmp_path, "a O\n. O\n" * 1000, scheme="bio")] == [2000]


def test_text_without_breaks_is_cut_at_full_stops(tmp_path):
    for text, count in ("word,tag\n" + "a,O\n.,O\n" * 3, 3), ("a O\n. O\n" * 6000, 6000):
        corpus = read(tmp_path, text, scheme="bio")
        assert pairs(corpus)[:3] == [(["a", "."], ["O", "O"])] * 3
        assert sum(len(sentence.tokens) for sentence in corpus) == 2 * count
        assert corpus.repairs[0].kind == "long_sentence"


@pytest.mark.parametrize(
    "text",
    [rows("{token}"), rows("{n}\t{token}", before="# sent_id = {s}\n"), rows("{s},{token}", above="sentence,word\n")],
)
def test_tokens_without_tags(tmp_path, text):
    assert pairs(stream_sentences(save(tmp_path, text))) == [(tokens, None) for tokens, _ in CORPUS]
    with pytest.raises(InputError, match="found no tags"):
        read(tmp_path, text)


@pytest.mark.parametrize("layout", ["germeval", "numbers alone", "excel", "pandas", "empty rows everywhere"])
def test_numbered_sentences_outlast_the_limit_on_unbroken_rows(tmp_path, monkeypatch, layout):
    monkeypatch.setattr("xner_torch.data.formats.conll.MAX_SENTENCE", 8)
    assert pairs(read(tmp_path, LAYOUTS[layout])) == CORPUS


def test_an_empty_row_does_not_break_a_numbered_sentence(tmp_path):
    assert pairs(read(tmp_path, LAYOUTS["germeval"].replace("3\tvive", "\t\t\t\n3\tvive"))) == CORPUS


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_quick_split_agrees_with_the_careful_one(tmp_path, layout):
    """A space at the end of a line sends it the careful way."""
    text = LAYOUTS[layout]
    assert read(tmp_path, text.replace("\n", " \n")) == read(tmp_path, text)


@pytest.mark.parametrize(
    ("template", "before", "after"),
    [
        ("{token}\t{tag}", '<s id="{s}">\n', "</s>\n"),
        ("{token} {tag}", "<S> <S>+BSTag\n", "</S> </S>+ESTag\n"),
        ("{token}\t{tag}\tO", "<PARAGRAPH>\t\t\n", "\n"),
    ],
)
def test_lines_of_markup_end_sentences(tmp_path, template, before, after):
    assert pairs(read(tmp_path, rows(template, before=before, after=after))) == CORPUS


def test_markup_with_a_tag_is_a_token(tmp_path):
    assert read(tmp_path, "Ana B-PER\n<br> O\nva O\n")[0].tokens == ["Ana", "<br>", "va"]


def test_quotes_come_off_where_empty_rows_show_a_spreadsheet(tmp_path):
    text = 'Ana\tB-PER\n","\tO\n\t\n""""\tO\nno\tO\n'
    assert [sentence.tokens for sentence in read(tmp_path, text)] == [["Ana", ","], ['"', "no"]]
