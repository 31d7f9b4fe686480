"""An encoder under a CRF, and its stored form."""

import copy
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, load_model, save_file, save_model
from torch import Tensor, nn

from xner_torch.chain import CRF, Chain, Constraints
from xner_torch.errors import InputError
from xner_torch.hardware import Device, Precision, to_device
from xner_torch.models.columns import Columns
from xner_torch.models.embedded import ClusterEncoder
from xner_torch.models.encoder import ColumnValues, Encoder, Words
from xner_torch.models.features import FeatureEncoder
from xner_torch.models.folding import folded
from xner_torch.models.listed import LISTED
from xner_torch.models.tagset import TagSet

FORMAT_VERSION = 2
MANIFEST, WEIGHTS, ENCODER_FOLDER, COLUMNS_FOLDER = "tagger.json", "model.safetensors", "encoder", "columns"
ENCODERS: dict[str, type[FeatureEncoder | ClusterEncoder]] = {"features": FeatureEncoder, "clusters": ClusterEncoder}
"""Those that need no download, by the name that --encoder takes."""
TABLE, TABLE_ROWS = "encoder.table.weight", "encoder.table.rows"
"""Since format 2, the feature encoder's table is stored as the rows that are not zero, and their numbers."""
NEW_TAG_SHIFT = -5.0
"""A tag that is added starts as a copy of O with this much less score. It is on no best path, but is soon learned."""


class Inputs(NamedTuple):
    """A batch of sentences."""

    encoded: tuple[Tensor, ...]
    mask: Tensor
    """(batch, length)"""


class Network(nn.Module):
    """Gives a distribution over the tag sequences of each sentence.

    folds: whether it reads all spellings of a text as one. It must be trained so.
    """

    def __init__(self, encoder: Encoder, tagset: TagSet, columns: Columns | None = None, folds: bool = False) -> None:
        super().__init__()
        self.encoder, self.tagset, self.columns, self.folds = encoder, tagset, columns or Columns(), folds
        constraints = Constraints.from_tags(tagset.tags) if tagset.scheme == "bio" else None
        self.crf = CRF(len(tagset), batch_first=True, constraints=constraints)

    @property
    def device(self) -> torch.device:
        return self.crf.transitions.device

    def read(self, sentences: Sequence[Words]) -> Sequence[Words]:
        """The words as the encoder gets them."""
        return self.encoder.respell(list(map(folded, sentences))) if self.folds else sentences

    def lengths(self, sentences: Sequence[Words]) -> list[int]:
        """The tokens that each sentence costs in a batch."""
        return self.encoder.lengths(self.read(sentences) if self.encoder.kind == "transformer" else sentences)

    def prepare(self, sentences: Sequence[Words], columns: ColumnValues | None = None) -> Inputs:
        """The argument of `forward`, on this network's device. No sentence may be empty."""
        lengths = [len(words) for words in sentences]
        mask = torch.arange(max(lengths)) < torch.tensor(lengths)[:, None]
        parts = self.encoder.prepare(self.read(sentences), columns or {})
        return Inputs(tuple(to_device(part, self.device) for part in parts), to_device(mask, self.device))

    def forward(self, inputs: Inputs) -> Chain:
        return self.crf.chain(self.encoder(*inputs.encoded), inputs.mask)

    def with_types(self, tagset: TagSet) -> "Network":
        """A copy for a `tagset` that has all of this network's types. It gives the same tags until it is trained."""
        own = self.tagset
        if tagset.scheme != own.scheme or not set(own.types) <= set(tagset.types):
            raise InputError(
                f"A tagger for {', '.join(own.types)} ({own.scheme} tags) cannot become one for "
                f"{', '.join(tagset.types)} ({tagset.scheme} tags). It can only gain types. Train a new tagger."
            )
        like = torch.tensor([own.ids.get(tag, 0) for tag in tagset.tags], device=self.device)
        shift = torch.tensor([0.0 if tag in own.ids else NEW_TAG_SHIFT for tag in tagset.tags], device=self.device)
        network = Network(copy.deepcopy(self.encoder), tagset, self.columns, self.folds).to(self.device)
        with torch.no_grad():
            network.encoder.copy_tags(like, shift)
            network.crf.start_transitions.copy_(self.crf.start_transitions[like])
            network.crf.transitions.copy_(self.crf.transitions[like][:, like])
            network.crf.end_transitions.copy_(self.crf.end_transitions[like])
        return network.train(self.training)

    def save(self, folder: Path) -> None:
        """Write into a folder that exists."""
        manifest = {
            "format_version": FORMAT_VERSION,
            "types": self.tagset.types,
            "scheme": self.tagset.scheme,
            "folds": self.folds,
            "encoder": {"kind": self.encoder.kind, **self.encoder.save(folder / ENCODER_FOLDER)},
            "columns": self.columns.save(folder / COLUMNS_FOLDER),
        }
        (folder / MANIFEST).write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        try:
            self._save_weights(folder / WEIGHTS)
        except SafetensorError as error:
            raise OSError(f"Cannot write the weights: {error}") from error
        # safetensors makes a file that only its owner can read.
        (folder / WEIGHTS).chmod((folder / MANIFEST).stat().st_mode)

    @classmethod
    def load(
        cls, folder: Path, device: Device = None, precision: Precision = "auto", columns: Columns | None = None
    ) -> "Network":
        """What `save` wrote, on the CPU.

        device, precision: for the models that work out its feature columns, such as a translator.
        columns: to use in place of the saved ones. A run gives its own, because ready translations are not saved.
        """
        manifest, tagset = _read_manifest(folder), read_tagset(folder)
        try:
            settings = manifest["encoder"]
            encoder = encoder_class(settings["kind"]).restore(folder / ENCODER_FOLDER, settings, len(tagset))
            columns = columns or Columns.restore(folder / COLUMNS_FOLDER, manifest["columns"], device, precision)
            network = cls(encoder, tagset, columns, manifest.get("folds", False))  # format 1 has no such key
            network._load_weights(folder / WEIGHTS, manifest["format_version"])
        except (OSError, LookupError, TypeError, RuntimeError, SafetensorError) as error:
            raise _damaged(folder, error) from error
        return network.eval()

    def _save_weights(self, path: Path) -> None:
        if isinstance(self.encoder, FeatureEncoder):
            weights = self.state_dict()
            rows = weights[TABLE].any(1).nonzero()[:, 0]
            save_file(weights | {TABLE: weights[TABLE][rows], TABLE_ROWS: rows.int()}, path)
        else:
            save_model(self, str(path))

    def _load_weights(self, path: Path, version: int) -> None:
        if isinstance(self.encoder, FeatureEncoder) and version > 1:
            weights = load_file(path)
            table = self.encoder.table.weight.detach().index_copy_(0, weights.pop(TABLE_ROWS).long(), weights[TABLE])
            self.load_state_dict(weights | {TABLE: table})
        else:
            load_model(self, path)


def encoder_class(kind: str) -> type[Encoder]:
    """The encoder that a saved tagger names. Only one of them is worth importing transformers for."""
    if kind == "transformer":
        from xner_torch.models.transformer import TransformerEncoder

        return TransformerEncoder
    return LISTED.get(kind) or ENCODERS[kind]


def is_tagger(name: str | Path) -> bool:
    """Whether this is the folder of one of our taggers."""
    return (Path(name) / MANIFEST).is_file()


def read_tagset(folder: Path) -> TagSet:
    """The tags of a saved tagger, without loading it."""
    manifest = _read_manifest(folder)
    return TagSet(tuple(manifest["types"]), manifest["scheme"])


def read_encoder_kind(folder: Path) -> str:
    """The kind of a saved tagger's encoder, without loading it."""
    return _read_manifest(folder)["encoder"]["kind"]


def reads_as_written(folder: Path) -> bool:
    """Whether a saved tagger leaves all spellings as they are, without loading it."""
    return not _read_manifest(folder).get("folds")


def reads_columns(folder: Path) -> bool:
    """Whether a saved tagger has feature columns, without loading it."""
    return bool(_read_manifest(folder)["encoder"].get("columns"))


def _read_manifest(folder: Path) -> dict[str, Any]:
    if not is_tagger(folder):
        problem = f"has no {MANIFEST}" if folder.is_dir() else "is not a folder"
        raise InputError(f"{folder} {problem}. Name a folder that `xner train` wrote.")
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        if manifest["format_version"] <= FORMAT_VERSION:
            _ = manifest["types"], manifest["scheme"], manifest["encoder"]["kind"]
            return manifest
    except (ValueError, KeyError, TypeError) as error:
        raise _damaged(folder, error) from error
    raise InputError(f"{folder} was saved by a newer xner-torch, in format {manifest['format_version']}. Upgrade.")


def _damaged(folder: Path, error: Exception) -> InputError:
    reason = f"{type(error).__name__}: {error}".splitlines()[0][:200]
    return InputError(f"The tagger in {folder} is damaged ({reason}). Copy the whole folder again, or train it again.")
