import pytest
import torch

from xner_torch import Tagger
from xner_torch.models.network import Network
from xner_torch.models.tagset import TagSet
from xner_torch.models.transformer import TransformerEncoder


@pytest.fixture
def bert_tagger(tiny_bert):
    """Untrained, and with a CRF that prefers no path."""
    torch.manual_seed(0)
    tagset = TagSet(("LOC", "PER"), "io")
    network = Network(TransformerEncoder.from_name(tiny_bert, len(tagset)), tagset)
    for weight in network.crf.parameters():
        torch.nn.init.zeros_(weight)
    return Tagger(network, "fp32")
