"""Arrow files named by a hash of all that went into them. Runs and processes can share the folder."""

import hashlib
import json
import os
import tempfile
import uuid
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pyarrow as pa
from datasets import Dataset
from datasets.table import MemoryMappedTable

from xner_torch.batching import chunks
from xner_torch.data.errors import InputError

ROWS_IN_A_BATCH = 1000


def content_key(*parts: Any) -> str:
    """A hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


class Cache:
    """A folder of tables: `folder`, or else $XNER_CACHE, or else xner-torch in the user's cache folder."""

    def __init__(self, folder: str | Path | None = None) -> None:
        default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "xner-torch"
        self.folder = Path(folder or os.environ.get("XNER_CACHE") or default).expanduser()

    def table(self, kind: str, key: str, schema: pa.Schema, rows: Callable[[], Iterable[dict[str, Any]]]) -> Dataset:
        """The stored table, memory-mapped. `rows` is called only if it is missing or damaged."""
        path = self.folder / kind / f"{key}.arrow"
        try:
            return _open(path, key)
        except (OSError, pa.ArrowInvalid):
            self._require_writable(path.parent)
            _write(path, schema, rows())
        return _open(path, key)

    def _require_writable(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"Cannot write to {self.folder} ({error.strerror}). Name another --cache-dir.") from error


def _open(path: Path, key: str) -> Dataset:
    # An Arrow stream that was cut between two batches still parses, so look for its end marker.
    with path.open("rb") as file:
        file.seek(-8, os.SEEK_END)
        if file.read() != b"\xff\xff\xff\xff\0\0\0\0":
            raise OSError(f"{path} is cut short")
    return Dataset(MemoryMappedTable.from_file(str(path)), fingerprint=key)


def _write(path: Path, schema: pa.Schema, rows: Iterable[dict[str, Any]]) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex}.draft")
    try:
        with draft.open("wb") as file, pa.ipc.new_stream(file, schema) as writer:
            for batch in chunks(rows, ROWS_IN_A_BATCH):
                writer.write_batch(pa.RecordBatch.from_pylist(batch, schema))
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
