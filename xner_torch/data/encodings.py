"""Which encoding a file has. Nothing is guessed: a byte-order mark says, or `--encoding`, or else it is UTF-8."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from xner_torch.errors import InputError

NO_FLAG = "no flag"
"""In place of a value of --encoding, for a file to which that flag does not apply."""

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


class Declared(NamedTuple):
    """An encoding, and whether it was `shared`: given for several files, and so perhaps not meant for this one."""

    name: str = "utf-8"
    shared: bool = False


def declared_for(path: str, flag: str | None) -> Declared:
    """What a value of --encoding says of one file, where "-" is standard input.

    flag: NAME, FILE=NAME, or several of these between commas. FILE is a path, `stdin`, a folder, or the end of a path
    with any wildcards. None and "auto" declare nothing.
    """
    exact: list[Declared] = []
    matching: list[Declared] = []
    bare: list[Declared] = []
    own = Path(os.path.realpath(path))
    for entry in flag.split(",") if flag and flag != NO_FLAG else ():
        file, _, name = (part.strip() for part in entry.rpartition("="))
        name, named = _codec(name), Path(os.path.realpath(os.path.expanduser(file)))  # noqa: PTH111
        if not file:
            bare.append(Declared(name, shared=True))
        elif named == own or (path, file) == ("-", "stdin"):
            exact.append(Declared(name))
        elif path != "-" and (named in own.parents or (Path(file).name and Path(path).absolute().match(file))):
            matching.append(Declared(name, shared=True))
    if len(set(bare)) > 1:
        raise InputError(f"--encoding {flag} does not say which file has which. Write FILE=NAME,FILE=NAME.")
    return next(iter(exact + matching + bare), Declared())


def _codec(name: str) -> str:
    if name == "auto":
        return "utf-8"
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {name} is unknown. Write NAME or FILE=NAME, with a name such as latin-1, cp1251 or gb18030."
        ) from None
    return name


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a file's byte-order mark declares."""
    return next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)


def is_utf_8_instead(block: bytes, name: str) -> bool:
    """Whether these bytes are UTF-8, which the named encoding would turn into other text. A few may be damaged."""
    text = codecs.getincrementaldecoder("utf-8")("surrogateescape").decode(block)
    damaged, whole = len(re.findall("[\udc80-\udcff]", text)), len(re.findall("[^\0-\x7f\udc80-\udcff]", text))
    if "\0" in text or codecs.lookup(name).name.startswith("utf-8"):
        return False
    return whole > damaged or (not damaged and "\n".encode(name) != b"\n")
