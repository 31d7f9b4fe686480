"""Writing all or nothing, and never over an input."""

import bz2
import gzip
import lzma
import os
import secrets
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from xner_torch.data.files import PathLike
from xner_torch.errors import InputError


@contextmanager
def atomic_write(path: PathLike, overwrite: bool = False) -> Iterator[TextIO]:
    """A UTF-8 text file that appears under its name only when the block ends without an error.

    "-" is standard output. A name that ends in .gz, .bz2 or .xz is compressed.
    """
    if os.fspath(path) == "-":
        yield sys.stdout
        return
    if Path(path).is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    if Path(path).exists() and not Path(path).is_file():  # a device or a pipe, which a rename would destroy
        with Path(path).open("w", encoding="utf-8", newline="\n") as stream:
            yield stream
        return
    suffix = Path(path).suffix.lower()
    if suffix == ".zip":
        raise InputError(f"{path}: zip files are read, not written. End the name in .gz, .bz2 or .xz.")
    refuse_to_overwrite(path, overwrite)
    target, temporary = _beside(path)
    opener: Any = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}.get(suffix, open)
    try:
        with opener(temporary, "xt", encoding="utf-8", newline="\n") as file:
            yield file
        refuse_to_overwrite(path, overwrite)
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def atomic_directory(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """A temporary folder that takes the name `path` when the block ends without an error.

    An empty folder counts as absent. With `overwrite`, everything in an existing folder is deleted.
    """
    if Path(path).exists() and not Path(path).is_dir():
        raise InputError(f"{path} is a file. Name a folder.")
    if Path.cwd().is_relative_to(Path(path).resolve()):
        raise InputError(f"{path} holds the working directory, and would be replaced. Name a new folder.")
    refuse_to_overwrite(path, overwrite)
    target, temporary = _beside(path)
    replaced = temporary.with_suffix(".old")
    temporary.mkdir()
    try:
        yield temporary
        refuse_to_overwrite(path, overwrite)
        if target.exists():
            target.rename(replaced)
        temporary.rename(target)
    finally:
        if replaced.exists() and not target.exists():
            replaced.rename(target)
        shutil.rmtree(temporary, ignore_errors=True)
        shutil.rmtree(replaced, ignore_errors=True)


def keep_apart(outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None]) -> None:
    """No output may be, or hold, an input or another output. `--overwrite` is not meant for those."""
    taken = [Path(path).expanduser().resolve() for path in inputs if path and path != "-"]
    for output in filter(None, outputs):
        path = Path(output).expanduser().resolve()
        if any(other.is_relative_to(path) for other in taken):
            raise InputError(f"{output} is, or holds, another of this command's files. Give it a name of its own.")
        taken.append(path)


def refuse_to_overwrite(path: PathLike, overwrite: bool) -> None:
    target = Path(path)
    if not overwrite and target.exists() and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{path} exists. Choose another name, or add --overwrite (overwrite=True in Python).")


def _beside(path: PathLike) -> tuple[Path, Path]:
    """Where a path leads, and an unused name in the same folder, since a rename is atomic only there."""
    target = Path(path).resolve()
    if file := next((parent for parent in target.parents if parent.is_file()), None):
        raise InputError(f"{path} cannot be written, because {file} is a file. Choose another place.")
    target.parent.mkdir(parents=True, exist_ok=True)
    return target, target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")
