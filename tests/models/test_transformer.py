import pytest
import torch
from transformers import AlbertConfig, AlbertModel, AutoTokenizer

from xner_torch import InputError
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder


def emissions(encoder, sentences):
    return encoder.eval()(*encoder.prepare(sentences, {}))


def test_padding_changes_nothing(tiny_bert):
    encoder, words = TransformerEncoder.from_name(tiny_bert, 3), ["Ana", "vive", "en", "Quito"]
    torch.testing.assert_close(emissions(encoder, [words, words * 50])[0, :4], emissions(encoder, [words])[0])


@pytest.mark.parametrize(
    ("flag", "embeddings", "layers"), [(None, False, 3), (0, False, 4), (4, False, 0), (-1, True, 4)]
)
def test_freezing(tiny_bert, flag, embeddings, layers):
    model = TransformerEncoder.from_name(tiny_bert, 3, flag).model
    assert model.embeddings.word_embeddings.weight.requires_grad == embeddings
    trained = [all(weight.requires_grad for weight in layer.parameters()) for layer in model.encoder.layer]
    assert trained == [False] * (4 - layers) + [True] * layers


def test_freezing_more_layers_than_there_are(tiny_bert):
    with pytest.raises(InputError, match="has 4 layers"):
        TransformerEncoder.from_name(tiny_bert, 3, 5)


def test_a_saved_network_gives_the_same_scores(tiny_bert, tmp_path):
    network = Network(TransformerEncoder.from_name(tiny_bert, 3), TagSet.of(["PER"]))
    network.save(tmp_path)
    sentences = [["Ana", "vive", "en", "Bogotá"] * 30]
    assert torch.equal(emissions(Network.load(tmp_path).encoder, sentences), emissions(network.encoder, sentences))
    assert {path.suffix for path in tmp_path.rglob("*.*")} <= {".json", ".safetensors", ".txt"}


def test_every_trained_weight_of_albert_gets_a_gradient(tiny_bert, tmp_path):
    """Several processes would otherwise wait for the one that does not."""
    sizes = {"hidden_size": 8, "embedding_size": 8, "num_attention_heads": 1, "intermediate_size": 8}
    AutoTokenizer.from_pretrained(tiny_bert).save_pretrained(tmp_path)
    AlbertModel(AlbertConfig(vocab_size=400, num_hidden_layers=2, **sizes)).save_pretrained(tmp_path)
    encoder = TransformerEncoder.from_name(str(tmp_path), 3)
    encoder(*encoder.prepare([["Ana", "vive"]], {})).sum().backward()
    assert all(weight.grad is not None for weight in encoder.parameters() if weight.requires_grad)


@pytest.mark.parametrize("dropout", [True, False])
def test_recomputing_gives_the_same_gradient_and_no_pass_may_use_cudnn_attention(tiny_bert, monkeypatch, dropout):
    attend, allowed = torch.nn.functional.scaled_dot_product_attention, []

    def spy(*arguments, **settings):
        allowed.append(torch.backends.cuda.cudnn_sdp_enabled())
        return attend(*arguments, **settings)

    def gradient():
        torch.manual_seed(0)
        loss = encoder(*encoder.prepare([["Ana", "vive"], ["en"]], {})).square().sum()
        return torch.autograd.grad(loss, [weight for weight in encoder.parameters() if weight.requires_grad])

    monkeypatch.setattr(torch.nn.functional, "scaled_dot_product_attention", spy)
    encoder = TransformerEncoder.from_name(tiny_bert, 3).train(dropout)
    plain = gradient()
    encoder.recompute_activations()
    torch.testing.assert_close(gradient(), plain, rtol=0, atol=0)
    assert allowed == [False] * (4 + 4 + 3)  # The frozen layer is not computed again.
    assert torch.backends.cuda.cudnn_sdp_enabled()
