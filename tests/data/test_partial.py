import json
import random

import pytest

from xner_torch.data import InputError, InputWarning, ReadOptions, read_corpus, write_sentences
from xner_torch.data.partial import members


def written(tmp_path, *sentences, separator="\t"):
    path = tmp_path / "text.conll"
    rows = ["".join(separator.join(word.split("/")) + "\n" for word in sentence.split()) for sentence in sentences]
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


@pytest.mark.parametrize("separator", ["\t", " "])
@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("? B-PER I-PER ? O", "? B-PER I-PER ? O"),
        ("B-PER|B-ORG I-PER|I-ORG ?", "B-ORG|B-PER I-ORG|I-PER ?"),
        ("O|B-PER ? ?", "B-PER|O ? ?"),
        ("B-LOC ? PER ?", "B-LOC ? B-PER|I-PER ?"),
        ("? I-PER I-PER ?", "? B-PER|I-PER B-PER|I-PER ?"),
        ("U-PER ? B-LOC L-LOC", "B-PER ? B-LOC I-LOC"),
        ("? ? ? ?", "? ? ? ?"),
    ],
)
def test_labels_are_read_as_sets_of_bio_tags(tmp_path, given, meant, separator):
    words = ["Ana", "?", "#", "O", "Lima"]
    path = written(tmp_path, " ".join(map("/".join, zip(words, given.split(), strict=False))), separator=separator)
    [sentence] = read_corpus(path, partial=True)
    assert (sentence.tokens, sentence.tags) == (words[: len(meant.split())], meant.split())


def test_types_are_mapped_inside_sets(tmp_path):
    path = written(tmp_path, "Ana/B-PERSON|B-DATE vive/? en/? Lima/B-GPE|B-LOC")
    corpus = read_corpus(path, ReadOptions(map_types=("PERSON=PER", "DATE=O", "GPE=LOC")), partial=True)
    assert (corpus[0].tags, corpus.types) == (["B-PER|O", "?", "?", "B-LOC"], ["LOC", "PER"])


@pytest.mark.filterwarnings("ignore::xner_torch.data.InputWarning")
@pytest.mark.parametrize("seed", range(20))
def test_any_labels_leave_a_path_and_keep_their_types(tmp_path, seed):
    chance, tags = random.Random(seed), ["O", "B-PER", "I-PER", "B-LOC", "I-LOC"]
    labels = [
        ["|".join(chance.sample(tags, chance.randrange(3))) or "?" for _ in range(chance.randint(1, 9))]
        for _ in range(30)
    ]
    path = written(tmp_path, *(" ".join(f"w{n}/{label}" for n, label in enumerate(row)) for row in labels))
    for sentence, row in zip(read_corpus(path, partial=True), labels, strict=True):
        reachable = {"O"}
        for read, given in zip(sentence.tags, row, strict=True):
            assert {tag[2:] for tag in members(read)} == {tag[2:] for tag in members(given)}
            kinds = {tag[2:] for tag in reachable}
            reachable = {tag for tag in members(read) or tags if tag[0] != "I" or tag[2:] in kinds}
            assert reachable


def test_a_tag_that_continues_nothing_is_repaired_aloud(tmp_path):
    with pytest.warns(InputWarning, match="line 4 .I-PER continues nothing"):
        corpus = read_corpus(written(tmp_path, "Lima/B-LOC ve/? a/O Ana/I-PER Quito/B-LOC"), partial=True)
    assert corpus[0].tags == ["B-LOC", "?", "O", "B-PER", "B-LOC"]


@pytest.mark.parametrize("separator", ["\t", " "])
def test_whole_labels_are_not_read_from_a_partial_file_but_it_can_be_checked(tmp_path, xner, separator):
    path = written(tmp_path, "Ana/B-PER vive/? en/? la/? Paz/B-LOC|B-ORG ./?", separator=separator)
    with pytest.raises(InputError, match=r"line 2: the tag \? is a partial label.*--partial"):
        read_corpus(path)
    status, out, _ = xner("check", path, "--json")
    facts = json.loads(out)
    assert (status, facts["tokens"], facts["entities"], facts["unknown_tags"], facts["tag_sets"]) == (0, 6, 1, 4, 1)


def test_check_gives_no_type_the_sets_and_takes_no_unknown_tag_for_a_conflict(tmp_path, xner):
    rows = "Ana/PER Gil/PER ve/? Lima/B-LOC|B-ORG", "Ana/? Gil/? ve/O Lima/B-ORG", "Ana/O Gil/? ve/? Lima/?"
    facts = json.loads(xner("check", written(tmp_path, *rows), "--json")[1])
    assert (facts["types"], facts["duplicates"], facts["conflicting_duplicates"]) == ({"PER": 1, "ORG": 1}, 2, 1)


@pytest.mark.parametrize("separator", [" ", "        ", "\t", ","])
def test_bare_types_and_their_sets_are_found(tmp_path, xner, separator):
    path = written(tmp_path, "Ana/PER toma/? el/? Zinc/DRUG|FOOD", separator=separator)
    assert read_corpus(path, partial=True)[0].tags == ["B-PER", "?", "?", "B-DRUG|B-FOOD|I-DRUG|I-FOOD"]
    assert json.loads(xner("check", path, "--json")[1])["unknown_tags"] == 2


def test_bars_may_separate_the_columns(tmp_path):
    path = written(tmp_path, "Ana/B-PER vive/? en/O Lima/B-LOC", separator="|")
    assert read_corpus(path, partial=True)[0].tags == ["B-PER", "?", "O", "B-LOC"]


@pytest.mark.parametrize("blank", ["", "_", "-"])
@pytest.mark.parametrize(
    ("last", "meant", "warning"), [("O", "?", "unknown"), ("B-LOC", "O", "O. Only --o-is-unknown")]
)
def test_a_blank_is_unknown_in_a_file_that_has_o(tmp_path, blank, last, meant, warning):
    path = written(tmp_path, f"Ana/B-PER vive/{blank} en/{blank} Lima/B-LOC Perú/{last}")
    with pytest.warns(InputWarning, match=f"from line 2 on.* read as {warning}"):
        assert read_corpus(path, partial=True)[0].tags == ["B-PER", meant, meant, "B-LOC", last]


@pytest.mark.parametrize("label", ["B-?", "B-PER?", "??", "B-PER,B-ORG", "B-PER | B-ORG"])
def test_a_miswritten_label_becomes_no_type(tmp_path, label):
    path = tmp_path / "text.conll"
    path.write_text(f"Ana B-PER\nve O\nLima {label}\ny O\nla ?\nPaz B-LOC\n")
    with pytest.raises(InputError, match=r"line 3: .*B-ORG\|B-LOC"):
        read_corpus(path, partial=True)


def test_a_set_may_hold_the_unknown_or_end_in_a_bar(tmp_path):
    assert read_corpus(written(tmp_path, "Ana/B-PER| ve/O Lima/B-LOC|?"), partial=True)[0].tags == ["B-PER", "O", "?"]


@pytest.mark.parametrize("suffix", [".conll", ".jsonl"])
def test_partial_labels_are_written_as_they_were_read(tmp_path, xner, suffix):
    path = written(tmp_path, "Real/B-LOC|B-ORG Madrid/I-LOC|I-ORG gana/O", "San/? Juan/I-LOC", "Ana/B-PER")
    corpus = read_corpus(path, partial=True)
    write_sentences(corpus, tmp_path / f"a{suffix}")
    assert xner("convert", path, tmp_path / f"b{suffix}")[0] == 0
    for name in "ab":
        assert read_corpus(tmp_path / f"{name}{suffix}", partial=True) == corpus
    for flags in (["--to", "doccano"], ["--to-scheme", "bioes"]):
        status, out, error = xner("convert", path, "-", *flags)
        assert (status, out) == (2, "") and "only in BIO" in error


@pytest.mark.parametrize("suffix", [".conll", ".jsonl"])
def test_part_of_a_partial_corpus_is_written_as_it_was_read(tmp_path, suffix):
    path = written(tmp_path, "Real/B-LOC|B-ORG Madrid/I-LOC|I-ORG", "San/? Juan/I-LOC", "Sí/?", "Ana/B-PER")
    sentences = read_corpus(path, partial=True)[:3]
    write_sentences(sentences, tmp_path / f"a{suffix}")
    assert list(read_corpus(tmp_path / f"a{suffix}", partial=True)) == sentences
    with pytest.raises(InputError, match="only in BIO"):
        write_sentences(sentences, tmp_path / "a.conllu")
