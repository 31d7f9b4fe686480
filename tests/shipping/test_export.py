import json
import random

import pytest
import torch
import transformers

from tests.tiny import WORDS
from xner_torch import InputError, Tagger
from xner_torch.data import Sentence, write_sentences
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder

SENTENCES = [random.Random(seed).choices([*WORDS, "Quito", "llega"], k=7) for seed in range(12)]


def own_tags(tagger, path):
    write_sentences(map(Sentence, SENTENCES, tagger.tag_words(SENTENCES)), path)
    return path


def test_the_pipeline_finds_what_a_tagger_with_an_idle_crf_does(bert_tagger, tmp_path):
    assert bert_tagger.export(tmp_path / "plain") is None
    pipeline = transformers.pipeline("token-classification", str(tmp_path / "plain"), aggregation_strategy="first")
    texts = list(map(" ".join, SENTENCES))
    ours, theirs = (
        [(e["entity_group"], e["start"], e["end"]) for found in tagger(texts) for e in found]
        for tagger in (bert_tagger, pipeline)
    )
    assert ours == theirs != []
    assert "auto_map" not in (tmp_path / "plain/config.json").read_text()


def test_the_f1_that_is_lost_is_the_crfs(bert_tagger, xner, tmp_path):
    assert bert_tagger.export(tmp_path / "idle", own_tags(bert_tagger, tmp_path / "idle.conll"))["b"]["f1"] == 1
    torch.nn.init.normal_(bert_tagger._network.crf.transitions, std=0.4)
    bert_tagger.save_pretrained(tmp_path / "tagger")
    gold = own_tags(bert_tagger, tmp_path / "gold.conll")
    cost = json.loads(xner("export", tmp_path / "tagger", tmp_path / "plain", "--test", gold, "--json")[1])
    without = json.loads(xner("evaluate", gold, tmp_path / "idle.conll", "--json")[1])["f1"]
    assert 0 < cost["b"]["f1"] == without < 1
    assert cost["f1_lost"] == cost["a"]["f1"] - without
    assert f"is {100 * without:.1f} here" in (tmp_path / "plain/README.md").read_text()


def test_with_sentencepiece_a_word_ends_before_its_punctuation(tmp_path):
    pieces = ["<s>", "<pad>", "</s>", "<unk>", "▁", "▁Ana", "▁Li", "▁vive", "▁(", "ma", "北京", *",.)-北京", "<mask>"]
    transformers.XLMRobertaTokenizer([(piece, -1.0) for piece in pieces]).save_pretrained(tmp_path / "model")
    sizes = {"hidden_size": 8, "num_attention_heads": 2, "intermediate_size": 8, "num_hidden_layers": 1}
    config = transformers.XLMRobertaConfig(vocab_size=len(pieces), **sizes)
    transformers.XLMRobertaModel(config).save_pretrained(tmp_path / "model")
    network = Network(TransformerEncoder.from_name(str(tmp_path / "model"), 3), TagSet(("PER",))).eval()
    Tagger(network).export(tmp_path / "plain")

    pipeline = transformers.pipeline("token-classification", str(tmp_path / "plain"), aggregation_strategy="first")
    text, words = "Ana, vive 北京 (Lima-ma).", ["Ana", ",", "vive", "北京", "(", "Lima-ma", ")", "."]
    encoded = pipeline.tokenizer(text, return_tensors="pt")
    firsts = [place for place, piece in enumerate(encoded.tokens()) if piece[0] not in "<#"]
    emissions = network.encoder(*network.prepare([words]).encoded)[0]
    torch.testing.assert_close(pipeline.model(**encoded).logits[0, firsts], emissions)
    pipeline.model.classifier.bias.data[1] = 100
    assert [text[entity["start"] : entity["end"]] for entity in pipeline(text)] == words


def test_plain_tags_are_scored_word_by_word(bert_tagger, tmp_path):
    bert_tagger._network.tagset = TagSet(("ADJ", "NOUN", "VERB"), "plain")
    assert bert_tagger.export(tmp_path / "plain", own_tags(bert_tagger, tmp_path / "gold.conll"))["b"]["f1"] == 1


def test_what_cannot_be_exported_leaves_nothing(xner, sample_run, tiny_bert, tmp_path):
    status, _, err = xner("export", sample_run.output, tmp_path / "plain")
    assert (status, "Only a transformer" in err) == (2, True)
    assert "another of this" in xner("export", sample_run.output, sample_run.output, "--overwrite")[2]
    tagset = TagSet(("PER",))
    with pytest.raises(InputError, match="feature columns"):
        Tagger(Network(TransformerEncoder.from_name(tiny_bert, 3, columns=["pos"]), tagset)).export(tmp_path / "plain")
    sizes = {"hidden_size": 8, "num_attention_heads": 2, "intermediate_size": 8, "num_hidden_layers": 1}
    subwords = TransformerEncoder.from_name(tiny_bert, 3).subwords
    deep = TransformerEncoder(transformers.ModernBertModel(transformers.ModernBertConfig(**sizes)), subwords, 3)
    with pytest.raises(InputError, match="one linear layer"):
        Tagger(Network(deep, tagset)).export(tmp_path / "plain")
    assert not list(tmp_path.iterdir())


def test_overwrite_spares_a_tagger_or_the_test_file_inside_the_output(bert_tagger, xner, tmp_path):
    bert_tagger.save_pretrained(tmp_path / "runs/es")
    (tmp_path / "data").mkdir()
    gold = own_tags(bert_tagger, tmp_path / "data/gold.conll")
    assert xner("export", tmp_path / "runs/es", tmp_path / "runs", "--overwrite")[0] == 2
    assert xner("export", tmp_path / "runs/es", tmp_path / "data", "--test", gold, "--overwrite")[0] == 2
    assert gold.exists() and (tmp_path / "runs/es/tagger.json").exists()
    for _ in range(2):
        assert xner("export", tmp_path / "runs/es", tmp_path / "plain", "--overwrite")[0] == 0
