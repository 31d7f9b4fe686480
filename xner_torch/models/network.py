"""An encoder under a CRF, and its stored form."""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import torch
from safetensors import SafetensorError
from safetensors.torch import load_model, save_model
from torch import Tensor, nn

from xner_torch.chain import CRF, Chain, Constraints
from xner_torch.data.errors import InputError
from xner_torch.models.encoder import Encoder, Words
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.tagset import TagSet

FORMAT_VERSION = 1
MANIFEST, WEIGHTS, ENCODER_FOLDER = "tagger.json", "model.safetensors", "encoder"


class Inputs(NamedTuple):
    """A batch of sentences."""

    encoded: tuple[Tensor, ...]
    mask: Tensor
    """(batch, length)"""


class Network(nn.Module):
    """Gives a distribution over the tag sequences of each sentence."""

    def __init__(self, encoder: Encoder, tagset: TagSet) -> None:
        super().__init__()
        self.encoder, self.tagset = encoder, tagset
        constraints = None if tagset.plain else Constraints.from_tags(tagset.tags)
        self.crf = CRF(len(tagset), batch_first=True, constraints=constraints)

    @property
    def device(self) -> torch.device:
        return self.crf.transitions.device

    def prepare(self, sentences: Sequence[Words]) -> Inputs:
        """The argument of `forward`, on this network's device. No sentence may be empty."""
        lengths = [len(words) for words in sentences]
        mask = torch.arange(max(lengths)) < torch.tensor(lengths)[:, None]
        encoded = tuple(part.to(self.device, non_blocking=True) for part in self.encoder.prepare(sentences))
        return Inputs(encoded, mask.to(self.device, non_blocking=True))

    def forward(self, inputs: Inputs) -> Chain:
        return self.crf.chain(self.encoder(*inputs.encoded), inputs.mask)

    def save(self, folder: Path) -> None:
        """Write into a folder that exists."""
        manifest = {
            "format_version": FORMAT_VERSION,
            "types": self.tagset.types,
            "plain": self.tagset.plain,
            "encoder": {"kind": self.encoder.kind, **self.encoder.save(folder / ENCODER_FOLDER)},
        }
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        try:
            save_model(self, str(folder / WEIGHTS))
        except SafetensorError as error:
            raise OSError(f"Cannot write the weights: {error}") from error
        # safetensors makes a file that only its owner can read.
        (folder / WEIGHTS).chmod((folder / MANIFEST).stat().st_mode)

    @classmethod
    def load(cls, folder: Path) -> "Network":
        """What `save` wrote, on the CPU."""
        tagset = read_tagset(folder)
        try:
            settings = json.loads((folder / MANIFEST).read_bytes())["encoder"]
            encoder = encoder_class(settings["kind"]).restore(folder / ENCODER_FOLDER, settings, len(tagset))
            network = cls(encoder, tagset)
            load_model(network, folder / WEIGHTS)
        except (OSError, KeyError, TypeError, RuntimeError, SafetensorError) as error:
            raise _damaged(folder, error) from error
        return network.eval()


def encoder_class(kind: str) -> type[Encoder]:
    """The encoder that a saved tagger names. Only one of them is worth importing transformers for."""
    if kind == "transformer":
        from xner_torch.models.transformer import TransformerEncoder

        return TransformerEncoder
    return {FeatureEncoder.kind: FeatureEncoder}[kind]


def is_tagger(name: str | Path) -> bool:
    """Whether this is the folder of one of our taggers."""
    return (Path(name) / MANIFEST).is_file()


def read_tagset(folder: Path) -> TagSet:
    """The tags of a saved tagger, without loading it."""
    if not is_tagger(folder):
        problem = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}. Name a folder that `xner train` wrote.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        newer = manifest["format_version"] > FORMAT_VERSION
        tagset = None if newer else TagSet(tuple(manifest["types"]), manifest["plain"])
    except (ValueError, KeyError, TypeError) as error:
        raise _damaged(folder, error) from error
    if tagset is None:
        raise InputError(f"{folder} was saved by a newer xner-torch, in format {manifest['format_version']}. Upgrade.")
    return tagset


def _damaged(folder: Path, error: Exception) -> InputError:
    reason = f"{type(error).__name__}: {error}".splitlines()[0][:200]
    return InputError(f"The tagger in {folder} is damaged ({reason}). Copy the whole folder again, or train it again.")
