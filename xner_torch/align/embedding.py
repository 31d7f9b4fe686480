"""Word links from a multilingual encoder, with no training: pieces that are each other's nearest neighbours."""

from collections.abc import Iterator, Sequence

import torch
from torch import Tensor
from torch.nn.functional import normalize
from transformers import AutoModel

from xner_torch.align.links import Link, Words
from xner_torch.batching import SENTENCES_AT_ONCE, chunks
from xner_torch.hardware import Precision, autocast, choose_device, choose_precision, using_threads
from xner_torch.pretrained import DEFAULT_ENCODER
from xner_torch.pretrained.loading import load_config, load_model, load_subwords
from xner_torch.pretrained.subwords import Subwords

# Settled on the XL-WA development sets, where the middle layer also did as well as any higher one.
TEMPERATURE = 0.05
THRESHOLD = 0.35
ROLE = "alignment model"


class EmbeddingAligner:
    """Links words by the similarity of their pieces in the middle layer of `model`, a hub name or a folder.

    threads: for torch while the model runs. None leaves its setting as it is.
    """

    def __init__(
        self,
        model: str = DEFAULT_ENCODER,
        device: str | torch.device | None = None,
        precision: Precision = "auto",
        threads: int | None = None,
    ) -> None:
        self.name, self.device, self.precision, self.threads = model, choose_device(device), precision, threads
        choose_precision(self.device, precision)
        self.subwords = load_subwords(model, ROLE)
        layers = (load_config(model, ROLE).num_hidden_layers + 1) // 2
        self.model = load_model(AutoModel, model, ROLE, num_hidden_layers=layers).to(self.device)

    def align(self, sources: Sequence[Words], targets: Sequence[Words]) -> Iterator[list[Link]]:
        """The sorted links of each pair, in order. A pair with an empty side has none."""
        require_scripts(self.subwords, self.name, sources, targets)
        for pairs in chunks(zip(sources, targets, strict=True), SENTENCES_AT_ONCE):
            threads = self.threads or torch.get_num_threads()
            with torch.inference_mode(), autocast(self.device, self.precision), using_threads(threads):
                left, right = (self.subwords.run(self._embed, side, self.device) for side in zip(*pairs, strict=True))
            for source, target in zip(left, right, strict=True):
                yield _links(*source, *target)

    def _embed(self, input_ids: Tensor, attention_mask: Tensor) -> Tensor:
        return self.model(input_ids=input_ids, attention_mask=attention_mask).last_hidden_state


def require_scripts(subwords: Subwords, name: str, *sides: Sequence[Words]) -> None:
    """Stop if the model cannot read a side."""
    for side in sides:
        subwords.require_script(side, name, "Use --aligner hmm, or another --alignment-model.")


def _links(source: Tensor, source_words: Tensor, target: Tensor, target_words: Tensor) -> list[Link]:
    """Two words are linked as strongly as the best of their pairs of pieces."""
    if not len(source) or not len(target):
        return []
    # A sentence's mean vector mostly says which language it is in.
    similarity = normalize(source - source.mean(0)) @ normalize(target - target.mean(0)).T / TEMPERATURE
    both_ways = (similarity.softmax(0) * similarity.softmax(1)).sqrt()
    rows, columns = (both_ways > THRESHOLD).nonzero(as_tuple=True)
    found = zip(
        source_words[rows].tolist(), target_words[columns].tolist(), both_ways[rows, columns].tolist(), strict=True
    )
    best = {(i, j): probability for i, j, probability in sorted(found)}
    return [Link(i, j, probability) for (i, j), probability in best.items()]
