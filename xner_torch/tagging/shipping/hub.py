"""Taggers on the Hugging Face hub."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from huggingface_hub import HfApi, hf_hub_download, snapshot_download, try_to_load_from_cache
from huggingface_hub.errors import EntryNotFoundError, HfHubHTTPError, HFValidationError, RemoteEntryNotFoundError

from xner_torch.data.files import PathLike
from xner_torch.errors import InputError, reason_of, writing_to
from xner_torch.models.network import COLUMNS_FOLDER, ENCODER_FOLDER, MANIFEST, WEIGHTS, is_tagger, read_tagset
from xner_torch.pretrained.hub import hub_failure, is_hub_name, split_revision
from xner_torch.tagging.shipping.card import CARD

OWN = [MANIFEST, WEIGHTS, CARD, f"{ENCODER_FOLDER}/*", f"{COLUMNS_FOLDER}/*"]
CODE = ["*.py", "*.bin", "*.pt", "*.pth", "*.pkl", "*.pickle", "*.ckpt", "*.joblib"]
"""No tagger has such files, so none is fetched."""


def locate(name: PathLike, revision: str | None = None, token: str | None = None) -> Path:
    """The folder of a tagger, downloaded if need be. A `revision` makes any name a hub name."""
    repository, named = split_revision(name)
    if named and revision not in (None, named):
        raise InputError(f"{name} names its revision already. Leave out --revision.")
    if (revision := named or revision) is None and not is_hub_name(name):
        return Path(name).expanduser()
    if Path(name).expanduser().exists():
        raise InputError(f"{name} is a folder here, which has no revisions. Leave out --revision.")
    with _explained(f"{name} is not a folder, and could not be downloaded from the hub."):
        # The manifest comes first, so that no weights are fetched of another kind of model, or of a newer format.
        try:
            snapshot = Path(hf_hub_download(repository, MANIFEST, revision=revision, token=token)).parent
        except RemoteEntryNotFoundError:
            raise InputError(f"{name} on the hub has no {MANIFEST}. Name a tagger that xner-torch saved.") from None
        read_tagset(snapshot)
        snapshot_download(repository, revision=snapshot.name, token=token, allow_patterns=OWN, ignore_patterns=CODE)
        return snapshot


def push(save: Callable[[Path, str], None], name: str, private: bool, token: str | None, overwrite: bool) -> str:
    """Upload what `save` writes into a folder for a repository's whole name. Gives the commit's hash."""
    api = HfApi(token=token)
    with _explained(f"Cannot upload to {name}."):
        name = api.create_repo(name, private=private, exist_ok=True).repo_id
        there = api.model_info(name)
        if private and not there.private:
            raise InputError(f"{name} exists and is public. To publish the tagger there, pass private=False.")
        if there.private and not private:
            raise InputError(f"{name} exists and is private. Make it public on the hub, or leave out private=False.")
        if not overwrite and {WEIGHTS, CARD} & {file.rfilename for file in there.siblings or ()}:
            raise InputError(f"{name} holds a model or a card already. Choose another name, or pass overwrite=True.")
        with TemporaryDirectory() as folder:
            with writing_to(folder, "set TMPDIR to another folder"):
                save(Path(folder), name)
            message = "Upload the tagger"
            return api.upload_folder(repo_id=name, folder_path=folder, delete_patterns=OWN, commit_message=message).oid


def tagger_folder(name: str) -> Path | None:
    """The local folder of one of our taggers, downloaded if need be, or None if the name is some other model's.

    name: a folder, `owner/name` or `owner/name@revision`. A name that the hub cannot answer for also gives None, and
    whatever loads it next reports the cause.
    """
    if is_tagger(folder := Path(name).expanduser()):
        return folder
    if not is_hub_name(name):
        return None
    repository, revision = split_revision(name)
    try:
        # No tagger has a config.json, so a transformers model that is in the hub cache costs no request.
        if isinstance(try_to_load_from_cache(repository, "config.json", revision=revision), str):
            return None
        hf_hub_download(repository, MANIFEST, revision=revision)
    except (EntryNotFoundError, HfHubHTTPError, HFValidationError):
        return None
    return locate(name)


@contextmanager
def _explained(message: str) -> Iterator[None]:
    """The client fails in many ways, some of them its HTTP library's own."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"{message} {hub_failure(error) or reason_of(error)}") from error
