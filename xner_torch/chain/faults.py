"""Errors that only the values of a batch reveal: raised at once on a CPU, and kept on any other device."""

import torch
from torch import Tensor

# The status of a sentence is zero, or one of these. Callers tolerate the lower ones.
FORBIDDEN_TAGS = 1
NO_PATH = 2
BAD_TAG = 3
BAD_SPAN = 4
OTHER_MASK = 5

_pending: dict[torch.device, Tensor] = {}


def report(status: Tensor, tolerated: int, num_tags: int, mask: Tensor, tags: Tensor | None = None) -> None:
    """Raise or keep the worst fault of a batch, if it is above `tolerated`. The rest serves to name a bad tag."""
    if not status.numel() or is_transformed():
        return
    if _is_deferred(status.device):
        fault = _describe(status, num_tags, mask, tags)
        if status.device not in _pending:
            # The record outlives the caller's inference mode.
            with torch.inference_mode(False):
                _pending[status.device] = torch.zeros_like(fault)
        record = _pending[status.device]
        record.copy_(torch.where((record[0] == 0) & (fault[0] > tolerated), fault, record))
    elif max(status.tolist()) > tolerated:
        raise ValueError(_message(*_describe(status, num_tags, mask, tags).tolist()))


def check_faults() -> None:
    """Raise the first `ValueError` that a GPU has met since the last call. This waits for the device.

    A training loop calls it where it waits anyway: when it logs, and before it saves.
    """
    for record in [record for record in _pending.values() if not record.is_meta]:
        fault = record.tolist()
        if fault[0]:
            record.zero_()
            raise ValueError(_message(*fault))


def is_transformed() -> bool:
    """Under `torch.func`, tensors have no storage for a kernel or a check to read."""
    return torch._C._are_functorch_transforms_active()


def _is_deferred(device: torch.device) -> bool:
    return device.type != "cpu"


def _describe(status: Tensor, num_tags: int, mask: Tensor, tags: Tensor | None) -> Tensor:
    """The arguments of `_message`, without reading a value on the host."""
    code, row = status.long().max(0, keepdim=True)
    position = tag = torch.zeros_like(row)
    if tags is not None and tags.numel():
        position = (mask & ((tags < 0) | (tags >= num_tags)))[row].long().argmax(1)
        tag = tags[row, position]
    return torch.cat([code, row, position, tag, torch.full_like(row, num_tags)])


def _message(code: int, row: int, position: int, tag: int, num_tags: int) -> str:
    sentence = f"sentence {row} of the batch"
    if code == OTHER_MASK:
        return f"the two chains must have the same mask, and they differ in {sentence}"
    if code == BAD_SPAN:
        return f"span {row} needs a row of the batch, and 0 <= start <= end <= start + allowed.shape[1]"
    if code == BAD_TAG:
        return (
            f"tag id {tag} at position {position} of {sentence} is outside 0 to {num_tags - 1}: "
            "correct it, or turn the mask off there"
        )
    if code == NO_PATH:
        return f"{sentence} has no legal path: its allowed tags and the constraints rule out every one"
    return f"the tags of {sentence} are a forbidden path: convert them to the scheme of the constraints"
