import pytest

from tests.data.samples import entities, read, repairs, save
from xner_torch.data import InputError, InputWarning, read_corpus

TOKENS = ["Ana", "Sol", "Díaz", "Eva", "saw", "Up", "."]
BIO = ["B-PER", "I-PER", "I-PER", "B-PER", "O", "B-creative-work", "O"]


def column(tags, tokens=TOKENS):
    return "".join(f"{token} {tag}\n" for token, tag in zip(tokens, tags.split(), strict=False))


@pytest.mark.parametrize(
    ("scheme", "tags"),
    [
        ("bio", "B-PER I-PER I-PER B-PER O B-creative-work O"),
        ("bio", "b-PER i-PER i-PER b-PER o b-creative-work o"),
        ("bio", "PER-B PER-I PER-I PER-B O creative-work-B O"),
        ("bio", "PER_B PER_I PER_I PER_B - creative-work_B -"),
        ("bio", "B-PER I-PER I-PER B-PER 0 B-creative-work 0"),
        ("iob1", "I-PER I-PER I-PER B-PER O I-creative-work O"),
        ("ioe", "I-PER I-PER E-PER E-PER O E-creative-work O"),
        ("bioes", "B-PER I-PER E-PER S-PER O S-creative-work O"),
        ("bilou", "B-PER I-PER L-PER U-PER O U-creative-work O"),
        ("bmes", "B-PER M-PER E-PER S-PER O S-creative-work O"),
    ],
)
def test_every_scheme_gives_the_same_entities(tmp_path, scheme, tags):
    corpus = read(tmp_path, column(tags))
    assert (corpus[0].tags, corpus.detected["scheme"], corpus.repairs) == (BIO, scheme, [])
    assert corpus.types == ["PER", "creative-work"]


@pytest.mark.parametrize("tags", ["I-PER I-PER O O O I-LOC O", "PER PER O O O LOC O"])
def test_io(tmp_path, tags):
    corpus = read(tmp_path, column(tags))
    assert (entities(corpus), corpus.plain, corpus.repairs) == ([("Ana Sol", "PER"), ("Up", "LOC")], False, [])


def test_parts_of_speech_are_plain(tmp_path):
    tags = "PROPN PROPN S PROPN VERB O PUNCT"
    corpus = read(tmp_path, column(tags))
    assert (corpus.plain, corpus[0].tags) == (True, tags.split())
    assert read(tmp_path, column(tags), map_types=("PROPN=NOUN",)).types == ["NOUN", "O", "PUNCT", "S", "VERB"]


def test_the_scheme_flag_wins(tmp_path):
    assert read(tmp_path, column("X X Y"), scheme="io")[0].tags == ["B-X", "I-X", "B-Y"]
    assert repairs(read(tmp_path, column("O I-PER O"), scheme="bio")) == [(2, "broken_sequence")]


def test_broken_sequences_are_repaired_and_listed_by_line(tmp_path):
    path = save(tmp_path, "# note\n" + column("B-PER O I-PER B-LOC I-PER B-LOC O"))
    with pytest.warns(InputWarning, match=r"2 times, first on lines 4 \(I-PER after O\), 6"):
        corpus = read_corpus(path)
    assert corpus[0].tags == ["B-PER", "O", "B-PER", "B-LOC", "B-PER", "B-LOC", "O"]
    assert repairs(read(tmp_path, column("B-PER I-PER O S-LOC"))) == [(2, "broken_sequence")]


def test_malformed_tags_are_repaired_and_listed(tmp_path):
    corpus = read(tmp_path, column("B-PER O O B-PER B-PER I-PER O") + "\n" + column("-PER - B-O B-Per O PER O"))
    assert corpus[1].tags == ["B-PER", "O", "O", "B-PER", "O", "B-PER", "O"]
    assert [kind for _, kind in repairs(corpus)] == [*["malformed_tag"] * 3, "type_spelling", "malformed_tag"]


@pytest.mark.parametrize(("tag", "message"), [("vive", "not a tag"), ("?", "partial"), ("B-PER|B-ORG", "partial")])
def test_what_is_no_tag_is_an_error(tmp_path, tag, message):
    with pytest.raises(InputError, match=f"line 5: .*{message}"):
        read(tmp_path, column(f"B-PER I-PER O O {tag} O O"))


def test_integer_tags_need_their_names(tmp_path):
    text = column("1 2 0 1 0")
    with pytest.raises(InputError, match="--tag-names"):
        read(tmp_path, text)
    with pytest.raises(InputError, match="line 2: tag 2 is not among the 2 names"):
        read(tmp_path, text, tag_names=("O", "B-PER"))
    for names in ("O", "B-PER", "I-PER"), ("O,B-PER,I-PER",):
        assert read(tmp_path, text, tag_names=names)[0].tags == ["B-PER", "I-PER", "O", "B-PER", "O"]


def test_merged_types_stay_separate_entities(tmp_path):
    corpus = read(tmp_path, column("I-PERSON I-NEP O I-DATE I-LOCderiv"), map_types=("PERSON=PER", "NEP=PER", "D*=O"))
    assert corpus[0].tags == ["B-PER", "B-PER", "O", "O", "B-LOCderiv"]
    assert corpus.types == ["LOCderiv", "PER"]
