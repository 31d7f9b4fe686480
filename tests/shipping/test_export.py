import json
import random

import pytest
import torch
import transformers

from tests.tiny import WORDS
from xner_torch import InputError, Tagger
from xner_torch.data import Sentence, spans_of, write_sentences
from xner_torch.evaluation import evaluate
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder
from xner_torch.tagging.shipping.crf_pipeline import CrfPipeline

SENTENCES = [random.Random(seed).choices([*WORDS, "Quito", "llega"], k=7) for seed in range(12)]


def own_tags(tagger, path):
    write_sentences(map(Sentence, SENTENCES, tagger.tag_words(SENTENCES)), path)
    return path


def spans(tagger, texts):
    return [(e["entity_group"], e["start"], e["end"]) for found in tagger(texts) for e in found]


def test_the_pipeline_finds_what_a_tagger_with_an_idle_crf_does(bert_tagger, tmp_path):
    assert bert_tagger.export(tmp_path / "plain") is None
    pipeline = transformers.pipeline("token-classification", str(tmp_path / "plain"), aggregation_strategy="first")
    texts = list(map(" ".join, SENTENCES))
    assert spans(bert_tagger, texts) == spans(pipeline, texts) != []
    assert "auto_map" not in (tmp_path / "plain/config.json").read_text()


@pytest.mark.parametrize("scheme", ["bio", "io"])
def test_the_export_carries_the_crf(tiny_bert, xner, tmp_path, monkeypatch, scheme):
    monkeypatch.setattr("transformers.dynamic_module_utils.HF_MODULES_CACHE", str(tmp_path / "modules"))
    torch.manual_seed(0)
    tagset = TagSet(("LOC", "PER"), scheme)
    network = Network(TransformerEncoder.from_name(tiny_bert, len(tagset)), tagset).eval()
    for weight in network.crf.parameters():
        torch.nn.init.normal_(weight, std=0.4)
    tagger = Tagger(network, "fp32")
    tagger.save_pretrained(tmp_path / "tagger")
    gold = own_tags(tagger, tmp_path / "gold.conll")
    cost = json.loads(xner("export", tmp_path / "tagger", tmp_path / "plain", "--test", gold, "--json")[1])
    assert (cost["b"]["f1"], cost["f1_lost"]) == (1, 0)
    assert "is 100.0 here" in (tmp_path / "plain/README.md").read_text()
    assert not (tmp_path / "modules").exists()
    assert "import xner" not in (code := (tmp_path / "plain/crf_pipeline.py").read_text()) and "from xner" not in code

    with_crf = transformers.pipeline("crf-token-classification", str(tmp_path / "plain"), trust_remote_code=True)
    without = transformers.pipeline("token-classification", str(tmp_path / "plain"), aggregation_strategy="first")
    texts = [*map(" ".join, SENTENCES), "Ana", ""]
    assert spans(tagger, texts) == spans(with_crf, texts) != spans(without, texts)
    assert with_crf(texts, batch_size=4) == with_crf(texts)
    assert spans(with_crf, [" ".join(texts * 3)])[-1][-1] > 1000

    marginals = network(network.prepare(SENTENCES[:1])).marginals[0]
    first = with_crf(texts[0])[0]
    tags = tagger.tag_words(SENTENCES[:1])[0]
    start, end, _ = spans_of(tags)[0]
    expected = marginals[range(start, end), [tagset.ids[tag] for tag in tags[start:end]]].mean().item()
    assert first["score"] == pytest.approx(expected, abs=1e-4)


def test_the_export_folds_spellings_as_the_tagger_does(tiny_bert, tmp_path, monkeypatch):
    monkeypatch.setattr("transformers.dynamic_module_utils.HF_MODULES_CACHE", str(tmp_path / "modules"))
    torch.manual_seed(0)
    tagset = TagSet(("LOC", "PER"), "bio")
    network = Network(TransformerEncoder.from_name(tiny_bert, len(tagset)), tagset, folds=True).eval()
    Tagger(network, "fp32").export(tmp_path / "plain")
    pipeline = transformers.pipeline("crf-token-classification", str(tmp_path / "plain"), trust_remote_code=True)
    texts = [" ".join(filter(str.isalpha, words)) for words in SENTENCES]
    others = [text.replace(*change) for text in texts for change in (("a", "à"), (" ", " #"))]
    texts = [*map(str.upper, texts), *others]
    as_written = Tagger(Network(network.encoder, tagset).eval(), "fp32")
    assert spans(pipeline, texts) == spans(Tagger(network, "fp32"), texts) != spans(as_written, texts)


def test_the_loss_is_measured_on_the_export(bert_tagger, tmp_path):
    gold = own_tags(strict := bert_tagger.using(threshold=0.25), tmp_path / "gold.conll")
    cost = strict.export(tmp_path / "plain", gold)
    assert 0 < cost["b"]["f1"] == evaluate(gold, bert_tagger)["f1"] < 1
    assert cost["f1_lost"] == 1 - cost["b"]["f1"]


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
    with_crf = transformers.pipeline("token-classification", str(tmp_path / "plain"), pipeline_class=CrfPipeline)
    spaced = "Ana, vive (Lima-ma)."
    expected = network.encoder(*network.prepare([words[:3] + words[4:]]).encoded)[0]
    torch.testing.assert_close(torch.tensor(with_crf.forward(with_crf.preprocess(spaced))["scores"]), expected)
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


def test_the_export_cuts_a_long_sentence_into_the_windows_of_the_tagger(bert_tagger, tmp_path):
    bert_tagger.export(tmp_path / "plain")
    model = transformers.AutoModelForTokenClassification.from_pretrained(tmp_path / "plain")
    pipeline, windows = CrfPipeline(model=model), []
    pipeline.model.register_forward_pre_hook(lambda _, given: windows.append(given[0][0].tolist()))
    words = [word + "s" * (number % 4) for number, word in enumerate(filter(str.isalpha, [*WORDS] * 9))]
    pipeline(" ".join(words))
    own = bert_tagger._network.encoder.subwords.windows([words])
    assert len(windows) > 2
    assert windows == [ids[mask > 0].tolist() for ids, mask in zip(own.input_ids, own.attention_mask, strict=True)]
