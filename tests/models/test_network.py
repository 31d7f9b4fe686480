import pytest
import torch
from torch.utils._python_dispatch import TorchDispatchMode

from xner_torch import InputError, Tagger
from xner_torch.models.embedded import ClusterEncoder
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.listed import EmissionEncoder, GreedyEncoder
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder

TEXT = [line.split() for line in ("Ana Ruiz vive en Lima , Perú .", "la ONU dijo 12 cosas", "Hola", "en EE.UU. no")]


def random_network(kind, tagset, tiny_bert=None):
    torch.manual_seed(0)
    if kind in (EmissionEncoder, GreedyEncoder):
        encoder = kind(len(tagset), [], ["outline[0]", "form[0]"])
        encoder.list_keys(encoder.prepare(TEXT[:1], {})[0].unique())
    elif kind is TransformerEncoder:
        encoder = kind.from_name(tiny_bert, len(tagset))
    else:
        encoder = kind(len(tagset), [], FeatureOptions(table_bits=10 if kind is FeatureEncoder else 20))
    network = Network(encoder, tagset)
    for name, weight in network.state_dict().items():
        if weight.is_floating_point() and not name.startswith("encoder.model."):
            weight.normal_(0, 3)
    return network.eval()


@pytest.mark.parametrize("scheme", ["bio", "io", "plain"])
@pytest.mark.parametrize("kind", [FeatureEncoder, ClusterEncoder, TransformerEncoder, EmissionEncoder, GreedyEncoder])
def test_a_network_with_more_types_tags_as_before(kind, scheme, tiny_bert, tmp_path):
    network = random_network(kind, TagSet(("LOC", "PER"), scheme), tiny_bert)
    before = Tagger(network, "fp32").tag_words(TEXT)
    assert len({tag for tags in before for tag in tags}) > 1
    wider = network.with_types(TagSet(("DATE", "LOC", "ORG", "PER"), scheme))
    wider.save(tmp_path)
    for each in wider, Network.load(tmp_path), network:
        assert Tagger(each, "fp32").tag_words(TEXT) == before


@pytest.mark.parametrize("kind", [FeatureEncoder, ClusterEncoder, TransformerEncoder])
def test_an_added_type_is_learned(kind, tiny_bert):
    torch.manual_seed(0)
    encoder = kind.from_name(tiny_bert, 3) if kind is TransformerEncoder else kind(3)
    network = Network(encoder, TagSet(("PER",))).with_types(TagSet(("LOC", "PER")))
    words, tags = ["Ana", "vive", "en", "LIMA"], ["B-PER", "O", "O", "B-LOC"]
    optimizer = network.encoder.optimizer(0.002 if kind is TransformerEncoder else 0.1, list(network.crf.parameters()))
    for _ in range(30):
        optimizer.zero_grad()
        chain = network(network.prepare([words]))
        (-chain.log_prob(torch.tensor([[network.tagset.ids[tag] for tag in tags]]))).sum().backward()
        optimizer.step()
    assert Tagger(network).tag_words([words]) == [tags]


@pytest.mark.parametrize("other", [TagSet(("LOC",)), TagSet(("LOC", "PER"), "io")])
def test_a_network_cannot_lose_a_type_or_change_its_scheme(other):
    with pytest.raises(InputError, match="can only gain types"):
        random_network(FeatureEncoder, TagSet(("PER",))).with_types(other)


def test_freezing_counts_the_weights(tiny_bert):
    encoder = TransformerEncoder.from_name(tiny_bert, 3, -1)
    assert encoder.freeze(-1) == ClusterEncoder(3).freeze(2) == 0
    assert encoder.freeze(0) == sum(weight.numel() for weight in encoder.model.embeddings.parameters())


@pytest.mark.parametrize(("plain", "most"), [(False, 128), (True, 256)])
def test_types_have_a_limit(plain, most):
    assert len(TagSet.of(map(str, range(most)), plain).types) == most
    with pytest.raises(InputError, match=f"have {most + 1} .* at most {most}"):
        TagSet.of(map(str, range(most + 1)), plain)


def test_only_the_rows_that_training_touched_are_stored(tmp_path):
    network = Network(FeatureEncoder(21), TagSet.of("ABCDEFGHIJ"))
    network.save(tmp_path)
    assert not Network.load(tmp_path).encoder.table.weight.any()
    optimizer = network.encoder.optimizer(0.1, [])
    network(network.prepare(TEXT)).log_partition.sum().backward()
    optimizer.step()
    network.save(tmp_path)
    assert (tmp_path / "model.safetensors").stat().st_size < 100 * len(network.encoder.templates) * sum(map(len, TEXT))
    assert network.encoder.table.weight.any()
    torch.testing.assert_close(Network.load(tmp_path).state_dict(), network.state_dict(), rtol=0, atol=0)


class NoWaiting(TorchDispatchMode):
    """Refuses what would make the host wait for a GPU: reading a value, or a shape that depends on values."""

    def __torch_dispatch__(self, function, types, arguments=(), settings=None):
        if function is torch.ops.aten.index.Tensor:
            assert all(index is None or index.dtype != torch.bool for index in arguments[1])
        else:
            assert not {torch.Tag.data_dependent_output, torch.Tag.dynamic_output_shape} & set(function.tags), function
            assert "coalesce." not in str(function)
        return function(*arguments, **settings or {})


@pytest.mark.parametrize("kind", [FeatureEncoder, ClusterEncoder])
def test_a_step_of_a_sparse_encoder_does_not_wait_for_the_device(kind, monkeypatch):
    encoder = kind(3, ["cluster"])
    inputs = encoder.prepare(TEXT, {"cluster": [["", *words[1:]] for words in TEXT]})
    optimizer = encoder.optimizer(0.1, [])
    monkeypatch.setattr(torch.Tensor, "is_cpu", False)
    with NoWaiting():
        encoder(*inputs).sum().backward()
        optimizer.step()
    assert (encoder.eval()(*inputs).sum((0, 1)) < 0).all()
