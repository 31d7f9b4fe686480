"""Arrow files named by a hash of all that went into them. Runs and processes can share the folder, and the work."""

import errno
import functools
import hashlib
import json
import mmap
import os
import tempfile
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any, BinaryIO

import pyarrow as pa
from datasets import Dataset
from datasets.table import ConcatenationTable, MemoryMappedTable
from filelock import FileLock, Timeout

from xner_torch.batching import chunks
from xner_torch.errors import InputError
from xner_torch.progress import meter

ROWS_IN_A_BATCH = 1000
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
Records = Iterable[dict[str, Any]]


def content_key(*parts: Any) -> str:
    """A hash of values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def file_key(path: str | Path) -> str | None:
    """A hash of a file, or of all in a folder. None for a pipe, or for the name of something on the hub."""
    path = Path(path).expanduser()
    if not path.is_file() and not path.is_dir():
        return None
    digest = hashlib.sha256()
    for each in sorted(filter(Path.is_file, path.rglob("*"))) if path.is_dir() else [path]:
        with each.open("rb") as file:
            digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()[:32]


@functools.cache
def code_key() -> str:
    """Changes with any of the package's code, and with the libraries that decide where words and subwords end."""
    code = [file_key(path) for path in sorted(Path(__file__).parent.rglob("*.py"))]
    return content_key(code, [metadata.version(name) for name in ("icu4py", "regex", "tokenizers")])


class Cache:
    """A folder of tables: `folder`, or else $XNER_CACHE, or else xner-torch in the user's cache folder."""

    def __init__(self, folder: str | os.PathLike[str] | None = None) -> None:
        default = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "xner-torch"
        self.folder = Path(folder or os.environ.get("XNER_CACHE") or default).expanduser()

    def table(self, kind: str, key: str, schema: pa.Schema, rows: Callable[[], Records]) -> Dataset:
        """The stored table, memory-mapped. `rows` is called only if it is missing or damaged."""
        return Dataset(self._made(kind, key, schema, rows, wait=True), fingerprint=key)

    def shards(
        self, kind: str, keys: Sequence[str], schema: pa.Schema, rows: Callable[[int], Records], description: str
    ) -> Dataset:
        """A table in parts, which `rows` makes by number. Each process starts elsewhere, and takes any that is free.

        They meet through file locks alone, so none waits in a collective, and a killed one leaves no work blocked.
        """
        first = len(keys) * int(os.environ.get("RANK", "0")) // int(os.environ.get("WORLD_SIZE", "1"))
        order = [*range(first, len(keys)), *range(first)]
        found = {n: table for n in order if (table := _open(self._path(kind, keys[n]))) is not None}
        with meter(description, len(keys) - len(found)) as advance:
            for wait in (False, True):
                for number in [n for n in order if n not in found]:
                    with suppress(Timeout):
                        found[number] = self._made(kind, keys[number], schema, functools.partial(rows, number), wait)
                        advance()
        whole = ConcatenationTable.from_blocks([found[number] for number in range(len(keys))])
        return Dataset(whole, fingerprint=content_key(keys))

    def holds(self, kind: str, keys: Sequence[str]) -> bool:
        """Whether all these tables are stored."""
        return all(_open(self._path(kind, key)) is not None for key in keys)

    def place(self, kind: str, key: str) -> Path:
        """Where something is kept. Other code keeps it elsewhere, so nothing outlives the code that made it."""
        return self.folder / kind / content_key(code_key(), key)

    def _path(self, kind: str, key: str) -> Path:
        return self.place(kind, key).with_suffix(".arrow")

    def _made(self, kind: str, key: str, schema: pa.Schema, rows: Callable[[], Records], wait: bool) -> Any:
        path = self._path(kind, key)
        if (table := _open(path)) is not None:
            return table
        lock = FileLock(self.folder / "locks" / f"{kind}-{key}", timeout=-1 if wait else 0)
        self._require_writable(path.parent)
        with _room(self.folder, "name another --cache-dir"), lock:
            if _open(path) is None:
                draft = self.folder / "drafts" / f"{kind}-{key}.{uuid.uuid4().hex}"
                draft.parent.mkdir(exist_ok=True)
                try:
                    with draft.open("wb") as file:
                        _write(file, schema, rows())
                    # Where locks do not reach across machines, another may have finished first and cleared up.
                    with suppress(FileNotFoundError):
                        draft.replace(path)
                finally:
                    # Those of killed runs go too.
                    for stale in draft.parent.glob(f"{kind}-{key}.*") if path.exists() else [draft]:
                        stale.unlink(missing_ok=True)
        return MemoryMappedTable.from_file(str(path))

    def _require_writable(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"Cannot write to {self.folder} ({error.strerror}). Name another --cache-dir.") from error


def scratch(schema: pa.Schema, rows: Records) -> pa.Table:
    """A memory-mapped table in a temporary file, which goes with the table, or with the process."""
    with _room(tempfile.gettempdir(), "name another folder in TMPDIR"), tempfile.TemporaryFile() as file:
        _write(file, schema, rows)
        file.flush()
        return pa.ipc.open_stream(pa.py_buffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))).read_all()


@contextmanager
def _room(folder: str | Path, cure: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise InputError(f"No room in {folder} ({error.strerror}). Free some, or {cure}.") from error


def _open(path: Path) -> MemoryMappedTable | None:
    # An Arrow stream that was cut between two batches still parses, so look for its end marker.
    with suppress(OSError, pa.ArrowInvalid), path.open("rb") as file:
        file.seek(-8, os.SEEK_END)
        if file.read() == b"\xff\xff\xff\xff\0\0\0\0":
            return MemoryMappedTable.from_file(str(path))
    return None


def _write(file: BinaryIO, schema: pa.Schema, rows: Records) -> None:
    with pa.ipc.new_stream(file, schema) as writer:
        for batch in chunks(rows, ROWS_IN_A_BATCH):
            writer.write_batch(pa.RecordBatch.from_pylist(batch, schema))
