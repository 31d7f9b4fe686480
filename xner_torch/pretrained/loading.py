"""Loading from the hub or a folder, with short errors. No loader here runs code from a model's repository."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from huggingface_hub import hf_hub_download
from transformers import AutoConfig, AutoTokenizer
from transformers.utils import logging

from xner_torch.errors import InputError, reason_of
from xner_torch.pretrained.subwords import Subwords
from xner_torch.tagging.shipping.hub import is_hub_name

WITHOUT_DOWNLOAD = {
    "alignment model": "--aligner hmm needs no download.",
    "encoder": "--encoder features needs no download.",
}


@contextmanager
def loading(name: str | Path, role: str) -> Iterator[None]:
    """Silences the reports of transformers, and turns its many kinds of failure into one error."""
    verbosity, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity_error()
    logging.disable_progress_bar()
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        if Path(name).is_dir():
            cure = "Name a folder that save_pretrained wrote, with its weights as safetensors."
            cure = f"{cure} {WITHOUT_DOWNLOAD.get(role, '')}".strip()
        elif Path(name).exists() or ("/" in str(name) and not is_hub_name(str(name))):
            raise InputError(f"Cannot load the {role} {str(name)!r}: no such folder. Check the path.") from error
        else:
            cure = (
                "It is no folder, and could not be downloaded. Check the name and the network, or download it "
                "elsewhere and name its folder. "
            ) + WITHOUT_DOWNLOAD.get(role, "`xner train --config offline` needs no download.")
        raise InputError(f"Cannot load the {role} {str(name)!r}. {cure} ({reason_of(error)})") from error
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()


def load_config(name: str | Path, role: str) -> Any:
    """A model's settings."""
    with loading(name, role):
        return AutoConfig.from_pretrained(name, trust_remote_code=False)


def load_subwords(name: str | Path, role: str) -> Subwords:
    """A model's tokenizer, for text that is already split into words."""
    config = load_config(name, role)
    with loading(name, role):
        tokenizer = AutoTokenizer.from_pretrained(name, add_prefix_space=True, trust_remote_code=False)
        if len(tokenizer) <= len(tokenizer.all_special_ids):
            raise InputError(f"The {role} {str(name)!r} has no tokenizer. Save the tokenizer into the same folder.")
        return Subwords(tokenizer, getattr(config, "max_position_embeddings", None))


def load_model(auto_class: Any, name: str | Path, role: str, **settings: Any) -> Any:
    """A model in float32, in evaluation mode. Weights that the files lack are an error, never left random."""
    with loading(name, role):
        model, report = auto_class.from_pretrained(
            name,
            dtype=torch.float32,
            trust_remote_code=False,
            use_safetensors=True,
            output_loading_info=True,
            **settings,
        )
    if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise InputError(f"The {role} {str(name)!r} has no weights for {missing[0]}. Name a model that was trained.")
    return drop_pooler(model).eval()


def drop_pooler(model: Any) -> Any:
    """The model without its head for whole sentences, which words never reach."""
    if isinstance(getattr(model, "pooler", None), torch.nn.Module):
        # ALBERT cannot do without one. Frozen, it does not keep other processes waiting for its gradient.
        model.pooler = model.pooler.requires_grad_(False) if hasattr(model, "pooler_activation") else None
    return model


def revision(name: str | Path, role: str) -> str:
    """What changes when the model does: its commit on the hub, or a hash of a folder's files."""
    if not Path(name).is_dir():
        with loading(name, role):
            return f"{name}@{Path(hf_hub_download(str(name), 'config.json')).parent.name}"
    digest = hashlib.sha256()
    # Our taggers keep parts in these two folders. Any other may be a later run's output.
    for path in sorted(path for own in ("*", "encoder/*", "columns/**/*") for path in Path(name).glob(own)):
        if path.suffix in (".json", ".safetensors", ".txt", ".model", ".spm", ".tsv") and path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
