"""Writing all or nothing, and never over an input or over a file that is someone else's."""

import bz2
import gzip
import io
import lzma
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, TextIO

from xner_torch.data.files import PathLike
from xner_torch.errors import InputError, printable, writing_to

OwnFiles = Callable[[Path], Collection[str]]
"""Gives the names, or patterns of names, of the files that this package wrote into a folder."""


class _Terminal(io.StringIO):
    """Standard output where a person reads it. Data that goes to a file or a pipe stays exact."""

    def write(self, text: str) -> int:
        print(printable(text), end="", flush=True)
        return len(text)


@contextmanager
def atomic_write(path: PathLike, overwrite: bool = False) -> Iterator[TextIO]:
    """A UTF-8 text file that appears under its name only when the block ends without an error.

    "-" is standard output. A name that ends in .gz, .bz2 or .xz is compressed.
    """
    if os.fspath(path) == "-":
        yield _Terminal() if sys.stdout.isatty() else sys.stdout
        return
    target = Path(path).expanduser()
    if target.is_fifo() or target.is_char_device():  # A rename would destroy it.
        with writing_to(path), target.open("w", encoding="utf-8", newline="\n") as stream:
            yield stream
        return
    if target.suffix.lower() == ".zip":
        raise InputError(f"{path}: zip files are read, not written. End the name in .gz, .bz2 or .xz.")
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}.get(target.suffix.lower(), open)
    with atomic_file(path, overwrite) as draft, opener(draft, "xt", encoding="utf-8", newline="\n") as file:
        yield file


@contextmanager
def atomic_file(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """A temporary name to write a file under. The file moves to `path` when the block ends without an error."""
    if Path(path).expanduser().is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder. Name a file in it.")
    with _published(path, lambda: _require_absent(path, overwrite)) as draft:
        yield draft


@contextmanager
def atomic_directory(path: PathLike, overwrite: bool = False, own: OwnFiles = lambda _: ()) -> Iterator[Path]:
    """A temporary folder that takes the name `path` when the block ends without an error.

    An empty folder counts as absent. With `overwrite`, a folder is replaced if `own` names every file in it.
    """
    with _published(path, lambda: require_replaceable(path, overwrite, own)) as draft:
        draft.mkdir()
        yield draft


def require_replaceable(path: PathLike, overwrite: bool, own: OwnFiles) -> None:
    """Refuse now what `atomic_directory` would refuse after the work."""
    folder = Path(path).expanduser()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{path} is a file. Name a folder.")
    if Path.cwd().is_relative_to(folder.resolve()):
        raise InputError(f"{path} holds the working directory, and would be replaced. Name a new folder.")
    names = [each.relative_to(folder).as_posix() for each in folder.rglob("*") if each.is_symlink() or each.is_file()]
    patterns = own(folder) if names else ()
    if foreign := [name for name in names if not any(fnmatchcase(name, pattern) for pattern in patterns)]:
        raise InputError(f"{path} holds {min(foreign)}, which would be lost. Move it away, or name a new folder.")
    if names:
        _require_absent(path, overwrite)


def keep_apart(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """Refuse an output that is or holds an input, a file of an input folder, or another output.

    Links and redirected standard streams are seen through. `--overwrite` does not allow any of this.
    """
    sources = list(filter(None, inputs))
    # A brat document is two files, of which the user names one.
    brat = [Path(path) for path in sources if Path(path).suffix in (".ann", ".txt")]
    sources += [path.with_suffix(".txt" if path.suffix == ".ann" else ".ann") for path in brat]
    earlier: list[Path] = []
    for output in filter(None, outputs):
        place, held = Path(output).expanduser().resolve(), _identities(output, sys.stdout)
        nested = any(place.is_relative_to(other) or other.is_relative_to(place) for other in earlier)
        if nested or (held and any(held & _identities(path, sys.stdin) for path in sources)):
            name = "Standard output" if output == "-" else output
            raise InputError(f"{name} is, or holds, another of this command's files. Give it a name of its own.")
        earlier.append(place)
        sources += [] if output == "-" else [output]


def _identities(path: PathLike, stream: TextIO) -> set[tuple[int, int]]:
    """The device and the inode of a regular file, or of each one in a folder. "-" stands for the stream."""
    found, place = set(), Path(path).expanduser()
    for each in [place, *place.rglob("*")]:
        with suppress(OSError):
            status = os.fstat(stream.fileno()) if path == "-" else each.stat()
            if stat.S_ISREG(status.st_mode):
                found.add((status.st_dev, status.st_ino))
    return found


def _require_absent(path: PathLike, overwrite: bool) -> None:
    if not overwrite and Path(path).expanduser().exists():
        raise InputError(f"{path} exists. Choose another name, or add --overwrite (overwrite=True in Python).")


@contextmanager
def _published(path: PathLike, require_free: Callable[[], None]) -> Iterator[Path]:
    """An unused name beside `path`, since a rename is atomic only there. What is written under it replaces `path`."""
    require_free()
    target = Path(path).expanduser().resolve()
    if file := next((parent for parent in target.parents if parent.is_file()), None):
        raise InputError(f"{path} cannot be written, because {file} is a file. Choose another place.")
    draft = target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
    replaced = draft.with_suffix(".old")
    try:
        with writing_to(path):
            target.parent.mkdir(parents=True, exist_ok=True)
            yield draft
            for written in filter(Path.is_file, [draft, *draft.rglob("*")]):
                with written.open("rb+") as stream:
                    os.fsync(stream.fileno())
            require_free()
            if target.exists():
                shutil.copymode(target, draft)
            if target.is_dir():  # A rename replaces a file, but no folder that holds any.
                target.rename(replaced)
            draft.replace(target)
    finally:
        if replaced.exists() and not target.exists():
            replaced.rename(target)
        for leftover in (draft, replaced):
            shutil.rmtree(leftover, ignore_errors=True)
        with suppress(OSError):
            draft.unlink()
