import json
import random

import pytest

from xner_torch.data import InputError, InputWarning, ReadOptions, read_corpus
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
    assert (status, facts["tokens"], facts["entities"], facts["unknown_tags"], facts["tag_sets"]) == (0, 6, 2, 4, 1)
