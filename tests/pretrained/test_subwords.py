import random
import unicodedata
from itertools import accumulate, chain

import pytest
import torch
import transformers

from xner_torch import InputError
from xner_torch.pretrained.loading import load_subwords
from xner_torch.pretrained.subwords import Subwords, overlapping


@pytest.fixture(scope="module")
def subwords(tiny_bert):
    return load_subwords(tiny_bert, "encoder")


@pytest.mark.parametrize("seed", range(50))
def test_windows_tile_the_sentence_at_word_edges(seed):
    generator = random.Random(seed)
    width = generator.randint(4, 40)
    sizes = [generator.randint(1, width // 4) for _ in range(generator.randint(1, 200))]
    edges = [0, *accumulate(sizes)]
    windows = list(overlapping(sizes, width))
    assert [place for _, _, low, high in windows for place in range(low, high)] == list(range(edges[-1]))
    for start, stop, low, high in windows:
        assert start <= low < high <= stop <= start + width
        assert {start, stop, low, high} <= set(edges)


def test_every_piece_of_a_long_sentence_comes_back_in_its_place(subwords):
    generator = random.Random(0)
    long = [generator.choice(["Ana", "vive", "xyz", "Bogotá", ","]) for _ in range(2000)]
    sentences = [["Lima"], long, [], ["en", "Quito"]]
    results = subwords.run(lambda ids, mask: (ids * mask)[..., None], sentences, torch.device("cpu"))
    for (states, owners), words in zip(results, subwords.split(sentences), strict=True):
        assert states.flatten().tolist() == list(chain.from_iterable(words))
        assert owners.tolist() == [number for number, pieces in enumerate(words) for _ in pieces]
    windows = subwords.windows([long])
    assert windows.input_ids.shape[1] <= 64
    assert windows.input_ids.flatten()[windows.first[0]].tolist() == [ids[0] for ids in subwords.split([long])[0]]


@pytest.mark.parametrize("word", ["\u200b", "\u00ad", "\ufe0f", "", "\ud800", "x" * 5000])
def test_an_odd_word_keeps_its_place(subwords, word):
    windows = subwords.windows([["Ana", word, "Lima"]])
    first = subwords.tokenizer.convert_ids_to_tokens(windows.input_ids.flatten()[windows.first[0]])
    assert (len(first), first[0], first[2]) == (3, "Ana", "Lima")


def test_text_that_spells_a_special_token_stays_text(subwords):
    assert subwords.tokenizer.sep_token_id not in subwords.split([["[SEP]"]])[0][0]


def test_no_word_is_read_at_a_space_that_running_text_does_not_have():
    pieces = ["<s>", "<pad>", "</s>", "<unk>", "▁", "北京", "ไทย", "ñu", ",", "<mask>"]
    subwords = Subwords(transformers.XLMRobertaTokenizer([(piece, -1.0) for piece in pieces]))
    found = [[pieces[number] for number in word] for word in subwords.split([["北京", "ไทย", ",", "ñu"]])[0]]
    assert found == [["北京"], ["ไทย"], [","], ["▁", "ñu"]]


def test_both_unicode_forms_give_the_same_pieces(subwords):
    assert subwords.split([["Bogotá"]]) == subwords.split([[unicodedata.normalize("NFD", "Bogotá")]])


def test_an_unknown_script_stops_with_the_cure(subwords):
    subwords.require_script([["Ana", "vive", "en", "ኢትዮጵያ"]], "tiny", "Use another.")
    with pytest.raises(InputError, match=r"tiny has no subwords for 100%.*Use another"):
        subwords.require_script([["አዲስ", "አበባ", "።"]], "tiny", "Use another.")
