import unicodedata

import pytest

from tests.training.runs import SMALL, TEST
from xner_torch import Tagger
from xner_torch.data import read_corpus
from xner_torch.evaluation import score
from xner_torch.models.folding import folded, unmarked
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.training import train
from xner_torch.training.respelling import Respelling


@pytest.mark.parametrize("form", ["NFC", "NFD"])
@pytest.mark.parametrize(
    ("word", "plain"),
    [
        ("Ọ̀yọ́", "Oyo"),
        ("Ɗan", "Dan"),
        ("ƙasa", "kasa"),
        ("Αθήνα", "Αθηνα"),
        ("भारत", "भारत"),
        ("мой", "мой"),
        ("が", "が"),
    ],
)
def test_only_marks_that_writers_leave_out_are_taken_off(word, plain, form):
    assert unmarked(unicodedata.normalize(form, word)) == plain


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("BUHARI MEETS THE UN IN KANO", "buhari meets the un in kano"),
        ("Buhari Meets The UN In Kano", "buhari meets the UN in kano"),
        ("news from #Nigeria by @Ana # 1 #2", "news from Nigeria by Ana # 1 #2"),
        ("Ana Ruiz lives in Lima", None),
        (
            "BUHARI MEETS THE UN ( Reuters ) #news https://t.co/Ab",
            "buhari meets the un ( Reuters ) news https://t.co/Ab",
        ),
        ("Ana Ruiz Meets the President of Peru in Lima", "ana ruiz meets the president of peru in lima"),
        ("Ade N\u0301 Lo Si Eko", "ade n\u0301 lo si eko"),
        ("Ana Ruiz visitó Nueva York", None),
        ("Muhammadu Buhari da Yemi Osinbajo", None),
        ("Angela Merkel met Emmanuel Macron in New York .", None),
        ("UN , EU , NATO and OECD", None),
        ("Ana Ruiz", None),
        ("EFE", None),
        ("Roa ; Sensini , Ayala , Chamot , Juan Sorin", None),
        ("他 在 IBM 和 NASA 工作 过", None),
        ("", None),
    ],
)
def test_capitals_are_kept_wherever_they_say_something(text, read):
    assert " ".join(folded(text.split())) == (read or text)


def test_a_transformer_reads_a_word_without_its_marks_only_if_that_has_fewer_pieces(tiny_bert, monkeypatch):
    tagset = TagSet.of(["PER"])
    network = Network(TransformerEncoder.from_name(tiny_bert, len(tagset)), tagset, folds=True)
    pieces = {"Èkó": 3, "Eko": 1, "está": 1, "esta": 1}
    monkeypatch.setattr(network.encoder.subwords, "split", lambda text: [[[0] * pieces[w] for w in s] for s in text])
    assert network.read([["Èkó", "está"]]) == [["Eko", "está"]]
    assert network.lengths([["Èkó", "está"]]) == [2]


def test_each_step_respells_its_share_of_the_examples_and_other_ones_than_the_last():
    steps = [[Respelling(0.2, 2000, 0).in_step(step)(n, ["É"])[0] for n in range(0, 2000, 4)] for step in (1, 1, 2)]
    assert steps[0] == steps[1] != steps[2]
    assert 70 < sum(map(str.islower, steps[0])) < 130 and 70 < sum(map(str.isascii, steps[0])) < 130


def test_a_tagger_finds_names_in_headlines_and_without_marks_unless_told_to_read_as_written(tmp_path):
    gold = read_corpus(TEST)

    def f1(tagger, spell):
        return score([s.tags for s in gold], tagger.tag_words([list(map(spell, s.tokens)) for s in gold]))["f1"]

    settings = SMALL | {"train": TEST, "epochs": 12}
    usual = Tagger.from_pretrained(train(**settings, output=tmp_path / "usual").output)
    strict = Tagger.from_pretrained(train(**settings, output=tmp_path / "strict", respelled_share=0).output)
    assert f1(usual, unmarked) == f1(usual, str) > 0.9
    assert min(f1(usual, spell) for spell in (str.lower, str.upper, str.capitalize)) > 0.8 > f1(strict, str.lower)


@pytest.mark.parametrize("transformer", [False, True])
def test_a_tagger_that_reads_as_written_goes_on_so_unless_a_transformer_is_told_otherwise(
    tiny_bert, tmp_path, transformer
):
    settings = {"train": TEST, "epochs": 1, "threads": 1}
    encoder = tiny_bert if transformer else "features"
    first = train(encoder=encoder, respelled_share=0, output=tmp_path / "first", **settings).output
    later = train(init=first, output=tmp_path / "later", **settings).output
    assert Network.load(later).read([["ÉL", "VIVE"]]) == [["ÉL", "VIVE"]]
    told = train(init=first, respelled_share=0.1, output=tmp_path / "told", **settings).output
    assert Network.load(told).folds == transformer
