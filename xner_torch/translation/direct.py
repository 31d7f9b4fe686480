"""The paper's baseline: a tagger that learns nothing, and repeats the tags of the translation."""

import torch

from xner_torch.models.columns import Columns
from xner_torch.models.features import FeatureEncoder, FeatureOptions
from xner_torch.models.network import Network
from xner_torch.tagging.tagger import Tagger
from xner_torch.translation.evidence import TAG
from xner_torch.translation.features import TranslationFeatures

CERTAIN = 30.0


def projection_tagger(features: TranslationFeatures) -> Tagger:
    """Its weights are set by hand: one for each value of the projected tag, and a smaller one for O."""
    tagset = features.teacher.tagset
    encoder = FeatureEncoder(len(tagset), features.names, FeatureOptions(templates=(f"{TAG}[0]",), table_bits=18))
    network = Network(encoder, tagset, Columns(translation=features))
    bias, rows = encoder.prepare([tagset.tags], {TAG: [tagset.tags]})[0][0].long().T
    with torch.no_grad():
        for weight in network.crf.parameters():
            weight.zero_()
        encoder.table.weight[rows] = CERTAIN * torch.eye(len(tagset))
        encoder.table.weight[bias[0], tagset.ids["O"]] = CERTAIN / 2
    return Tagger(network)
