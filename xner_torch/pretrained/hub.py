"""Names on the Hugging Face hub, and why a request to it failed. This file does not import transformers."""

import errno
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from xner_torch.errors import InputError

COMMIT = re.compile("[0-9a-f]{40}")
DESCRIPTIONS = ("config.json", "tagger.json")
"""The small file that describes a transformers model, and the one that describes a tagger of ours."""


def split_revision(name: str | os.PathLike[str]) -> tuple[str, str | None]:
    """The two parts of `owner/name@revision`. A folder, or a name without @, has None for a revision."""
    match = re.fullmatch(r"((?:[\w-]+/)?[\w.-]+)@([\w./-]+)", str(name))
    if not match or not isinstance(name, str) or Path(name).exists():
        return str(name), None
    if Path(match[1]).exists():
        raise InputError(f"{match[1]} is a folder here, which has no revisions. Leave out @{match[2]}.")
    return match[1], match[2]


def is_hub_name(name: str | os.PathLike[str]) -> bool:
    """Whether this is text like owner/name or owner/name@revision.

    If there is a folder called owner here, the text is a mistyped path instead.
    """
    match = isinstance(name, str) and re.fullmatch(r"([\w-]+)/[\w.-]+(@[\w./-]+)?", name)
    return bool(match and not Path(match[1]).exists())


def at_commit(name: str) -> str:
    """`owner/name@commit`, for a hub name with or without a revision. Without a network, the hub cache answers."""
    from huggingface_hub import hf_hub_download, try_to_load_from_cache
    from huggingface_hub.errors import RemoteEntryNotFoundError

    repository, revision = split_revision(name)
    if revision and COMMIT.fullmatch(revision):
        return name
    cached = [
        file for file in DESCRIPTIONS if isinstance(try_to_load_from_cache(repository, file, None, revision), str)
    ]
    for file in (*cached, *DESCRIPTIONS):
        try:
            return f"{repository}@{Path(hf_hub_download(repository, file, revision=revision)).parent.name}"
        except RemoteEntryNotFoundError:
            continue
    raise InputError(f"{name} on the hub has no {' or '.join(DESCRIPTIONS)}. Name a transformers model or a tagger.")


def hub_failure(error: BaseException) -> str | None:
    """The cause and the cure of a failed download or upload, or None if neither the hub nor its cache is at fault.

    error: what huggingface_hub or transformers raised. Both wrap the true cause in errors of their own.
    """
    from huggingface_hub import constants, errors
    from huggingface_hub.utils import httpx

    cache = f"The hub cache, {constants.HF_HUB_CACHE},"
    for cause in _causes(error):
        if isinstance(cause, errors.HfHubHTTPError) and not isinstance(cause, errors.EntryNotFoundError):
            return _refusal(cause)
        if isinstance(cause, errors.OfflineModeIsEnabled):
            break
        if isinstance(cause, httpx.TransportError):
            return (
                "The hub cannot be reached. Check the network and any proxy, "
                "or download the model elsewhere and name its folder."
            )
        # The Xet client reports the system's error only as text.
        if getattr(cause, "errno", None) in (errno.ENOSPC, errno.EDQUOT) or "No space left on device" in str(cause):
            return f"{cache} is on a full disk. Make room, or set HF_HOME to a folder on another disk."
        if getattr(cause, "errno", None) in (errno.EACCES, errno.EPERM, errno.EROFS):
            return f"{cache} cannot be written. Change its permissions, or set HF_HOME to a folder of your own."
    if constants.HF_HUB_OFFLINE:
        return "HF_HUB_OFFLINE is set, and the hub cache lacks a file. Unset it, or name a folder with the model."
    return None


def _refusal(error: Any) -> str | None:
    """What an HTTP error of the hub means."""
    from huggingface_hub import errors

    status, has_token = error.response.status_code, "authorization" in error.response.request.headers
    log_in = "run `hf auth login` or set HF_TOKEN"
    if isinstance(error, errors.GatedRepoError):
        then = "with the account that your token belongs to" if has_token else f"and then {log_in}"
        return f"The model is gated. Ask for access on its page on the hub, {then}."
    if isinstance(error, errors.RevisionNotFoundError):
        return "The hub has no such revision. Name a branch, a tag or a commit that the model's page lists."
    if status == 429 or error.response.headers.get("X-Error-Code") == "EgressLimitReached":
        higher = "" if has_token else f", or {log_in} for a higher limit"
        return f"The hub's rate limit is reached. Wait a few minutes{higher}."
    if status == 401 and has_token:
        return f"The hub rejects your token, which may have expired. Make a new one, and then {log_in}."
    if isinstance(error, errors.RepositoryNotFoundError):
        private = "use a token that may read it" if has_token else log_in
        return f"The hub has no such model, or it is private. Check the name; for a private model, {private}."
    if status == 401:
        return f"The hub needs a token for this. To give it one, {log_in}."
    if status == 403:
        return "The hub forbids this. Check the name, and that your token has the rights for it."
    return f"The hub is out of order (HTTP {status}). Try again later." if status >= 500 else None


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error:
        yield error
        error = error.__cause__ or error.__context__
