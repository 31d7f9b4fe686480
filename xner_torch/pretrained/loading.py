"""Loading from the hub or a folder, with short errors. No loader here runs code from a model's repository.

Each function takes a `name`, which is a folder, `owner/name` or `owner/name@revision`, and a `role`, which is what an
error calls the model.
"""

import hashlib
import shutil
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import torch
from transformers import AutoConfig, AutoTokenizer
from transformers.utils import logging

from xner_torch.errors import InputError, reason_of
from xner_torch.pretrained.hub import at_commit, hub_failure, is_hub_name, split_revision
from xner_torch.pretrained.subwords import Subwords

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
        raise InputError(f"Cannot load the {role} {str(name)!r}. {_explanation(name, role, error)}") from error
    finally:
        logging.set_verbosity(verbosity)
        if bars:
            logging.enable_progress_bar()


def _explanation(name: str | Path, role: str, error: Exception) -> str:
    if Path(name).is_dir():
        cure = "Name a folder that save_pretrained wrote, with its weights as safetensors."
    elif Path(name).exists() or ("/" in str(name) and not is_hub_name(str(name))):
        return "There is no such folder. Check the path."
    elif failure := hub_failure(error):
        return f"{failure} {WITHOUT_DOWNLOAD.get(role, '`xner train --config offline` needs no download.')}"
    else:
        cure = "Name a folder, or a transformers model on the hub that has its weights as safetensors."
    return f"{cure} ({reason_of(error)})"


def _load(auto_class: Any, name: str | Path, **settings: Any) -> Any:
    repository, wanted = split_revision(name)
    return auto_class.from_pretrained(repository, revision=wanted or "main", trust_remote_code=False, **settings)


def load_config(name: str | Path, role: str) -> Any:
    """A model's settings."""
    with loading(name, role):
        return _load(AutoConfig, name)


def load_tokenizer(name: str | Path, role: str, **settings: Any) -> Any:
    """A model's tokenizer. The `settings` go to transformers."""
    with loading(name, role), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Recommended: pip install sacremoses")  # Marian's encoding never uses it.
        tokenizer = _load(AutoTokenizer, name, **settings)
    if len(tokenizer) <= len(tokenizer.all_special_ids):
        raise InputError(f"The {role} {str(name)!r} has no tokenizer. Save the tokenizer into the same folder.")
    return tokenizer


def load_subwords(name: str | Path, role: str) -> Subwords:
    """A model's tokenizer, for text that is already split into words."""
    positions = getattr(load_config(name, role), "max_position_embeddings", None)
    with loading(name, role):
        return Subwords(load_tokenizer(name, role, add_prefix_space=True), positions)


def load_model(auto_class: Any, name: str | Path, role: str, **settings: Any) -> Any:
    """A model in float32, in evaluation mode. Weights that the files lack are an error, never left random."""
    settings |= {"dtype": torch.float32, "use_safetensors": True, "output_loading_info": True}
    with loading(name, role):
        repository, wanted = split_revision(name)
        try:
            model, report = _load(auto_class, name, **settings)
        except OSError as error:
            # The hub converts pickled weights to safetensors, but transformers asks for that only by the name "main".
            if not wanted or hub_failure(error) or at_commit(repository) != at_commit(str(name)):
                raise
            model, report = _load(auto_class, repository, **settings)
    if missing := sorted(key for key in report["missing_keys"] if "pooler" not in key):
        raise InputError(f"The {role} {str(name)!r} has no weights for {missing[0]}. Name a model that was trained.")
    return drop_pooler(model).eval()


def drop_pooler(model: Any) -> Any:
    """The model without its head for whole sentences, which words never reach."""
    if isinstance(getattr(model, "pooler", None), torch.nn.Module):
        # ALBERT cannot do without one. Frozen, it does not keep other processes waiting for its gradient.
        model.pooler = model.pooler.requires_grad_(False) if hasattr(model, "pooler_activation") else None
    return model


def pinned(name: str | Path, role: str) -> str:
    """A name that gives the same model later: a folder as it is, and a model or tagger on the hub as `name@commit`.

    This downloads no weights, and needs no network for a model that is in the hub cache or is pinned already.
    """
    if Path(name).expanduser().is_dir():
        return str(name)
    with loading(name, role):
        return at_commit(str(name))


def keep_model(name: str, role: str, folder: Path) -> str | None:
    """The pinned name of a model on the hub; or None, after copying a local model to a new `folder`.

    Only the weights, the settings and the tokenizer are copied. A model's folder often holds its data too.
    """
    if not Path(name).is_dir():
        return pinned(name, role)
    load_tokenizer(name, role).save_pretrained(folder)
    for pattern in "config.json", "generation_config.json", "model*.safetensors", "model.safetensors.index.json":
        for path in Path(name).glob(pattern):
            shutil.copyfile(path, folder / path.name)
    return None


def revision(name: str | Path, role: str) -> str:
    """What changes when the model does: its name and commit on the hub, or a hash of a folder's files."""
    if not Path(name).is_dir():
        return pinned(name, role)
    digest = hashlib.sha256()
    # Our taggers keep parts in these two folders. Any other may be a later run's output.
    for path in sorted(path for own in ("*", "encoder/*", "columns/**/*") for path in Path(name).glob(own)):
        if path.suffix in (".json", ".safetensors", ".txt", ".model", ".spm", ".tsv") and path.is_file():
            with path.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()
