import json
import random

import pytest
import torch
import transformers

from tests.tiny import WORDS
from xner_torch import InputError, Tagger
from xner_torch.models.int8 import MODEL_TYPES, Int8Encoder
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder

# The last is longer than the model's window.
SENTENCES = [random.Random(length).choices([*WORDS, "Quito"], k=length) for length in (1, 4, 9, 30, 90)]


@pytest.fixture
def build(tiny_bert):
    def encoder(kind="bert", columns=()):
        tiny = TransformerEncoder.from_name(tiny_bert, 5)
        sizes = {"hidden_size": 32, "num_attention_heads": 2, "intermediate_size": 48, "num_hidden_layers": 2}
        config = transformers.AutoConfig.for_model(kind, vocab_size=300, pad_token_id=0, **sizes)
        torch.manual_seed(0)
        model = transformers.AutoModel.from_config(config)
        for weight in model.parameters():  # As they start, the layers do next to nothing and have no biases.
            weight.data += 0.15 * torch.randn_like(weight)
        return TransformerEncoder(model, tiny.subwords, 5, columns).eval().requires_grad_(False)

    return encoder


def error(encoder, columns=None):
    inputs = encoder.prepare(SENTENCES, columns or {})
    expected = encoder(*inputs)
    return (Int8Encoder(encoder)(*inputs) - expected).std() / expected.std()


@pytest.mark.parametrize("kind", MODEL_TYPES)
def test_int8_agrees_with_torch(build, kind):
    assert 0 < error(build(kind)) < 0.04


def test_feature_columns_are_read(build):
    assert error(build(columns=["pos"]), {"pos": SENTENCES}) < 0.04


def test_the_largest_inputs_and_weights_do_not_saturate(build):
    encoder = build()
    layer = encoder.model.encoder.layer[-1]
    layer.intermediate.dense.weight.zero_()
    layer.intermediate.dense.bias.fill_(3)
    layer.output.dense.weight.copy_(0.01 * torch.randn(32, 1).expand(32, 48))
    assert error(encoder) < 0.04


def test_a_huge_feature_does_not_drown_the_others(build):
    encoder = build()
    first = encoder.model.encoder.layer[0]
    first.attention.output.LayerNorm.bias[0] = 300
    first.intermediate.dense.weight[:, 0] = 0
    first.output.LayerNorm.weight *= 50  # The feature also stretches the scale of the next layer norm.
    first.output.LayerNorm.weight[0] = 0
    first.output.LayerNorm.bias[1:] += first.output.LayerNorm.weight[1:] / 31**0.5
    assert error(encoder) < 0.04


def test_a_sentence_does_not_depend_on_its_batch(build):
    encoder = build()
    fast = Int8Encoder(encoder)
    alone, together = (fast(*encoder.prepare(batch, {}))[0, :4] for batch in (SENTENCES[1:2], SENTENCES[1:]))
    torch.testing.assert_close(alone, together, atol=1e-3, rtol=0)


def test_the_command_tags_in_int8_and_saving_keeps_the_full_weights(build, xner, tmp_path):
    encoder = build()
    encoder.head.bias[1] += 3
    Tagger(Network(encoder, TagSet(("LOC", "PER")))).save_pretrained(tmp_path / "tagger")
    text = "Ana"
    (tmp_path / "text.txt").write_text(text)
    plain, fast = (Tagger.from_pretrained(tmp_path / "tagger", precision=each) for each in ("fp32", "int8"))
    found = json.loads(xner("tag", tmp_path / "tagger", tmp_path / "text.txt", "--precision", "int8")[1])["entities"]
    assert found == [each | {"score": pytest.approx(each["score"], abs=0.02)} for each in plain(text)]
    assert found != plain(text)
    fast.save_pretrained(tmp_path / "copy")
    assert Tagger.from_pretrained(tmp_path / "copy", precision="fp32")(text) == plain(text)


def test_other_encoders_are_refused(build, sample_run):
    with pytest.raises(InputError, match="with a transformer"):
        Tagger.from_pretrained(sample_run.output, precision="int8")
    with pytest.raises(InputError, match="of the types"):
        Int8Encoder(build("electra"))
