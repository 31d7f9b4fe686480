"""The one error, and the one warning, that a user's input can cause, and how their messages are worded."""

import errno
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

# Control characters but for tabs and line feeds, other line ends, bidirectional overrides, and lone surrogates.
_UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_NO_RIGHT = (errno.EROFS, errno.EACCES, errno.EPERM)


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the line and the cure."""

    def __str__(self) -> str:
        return printable(super().__str__())


class InputWarning(UserWarning):
    """Input that was used, but repaired, skipped in part or suspect. The message says what and how much."""


def printable(text: object) -> str:
    r"""The text with every character that a terminal would obey spelled out, such as \x1b for an escape."""
    return _UNSAFE.sub(lambda found: ascii(found[0])[1:-1], str(text))


def warn(*messages: str) -> None:
    """Give an InputWarning for each."""
    for message in messages:
        warnings.warn(printable(message), InputWarning, stacklevel=2)


def reason_of(error: Exception) -> str:
    """The start of a library's own error, short enough to end one of ours."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:200]


@contextmanager
def writing_to(place: object, otherwise: str = "name another place") -> Iterator[None]:
    """Turn a full disk or a read-only folder into an InputError that names the place, the cause and the cure.

    otherwise: how the user chooses another place, such as "name another --cache-dir".
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        # safetensors and tokenizers give the system's error number only in their message.
        quoted = re.search(r"\(os error (\d+)\)", str(error))
        number = int(quoted[1]) if quoted else getattr(error, "errno", None)
        if number not in (*_NO_ROOM, *_NO_RIGHT) or _is_unreadable(getattr(error, "filename", None)):
            raise
        cure = "Free some space there" if number in _NO_ROOM else "Make its folder writable"
        raise InputError(f"Cannot write to {place} ({os.strerror(number)}). {cure}, or {otherwise}.") from error


def _is_unreadable(path: str | None) -> bool:
    """An input that may not be read fails with the same error number as an output that may not be written."""
    return path is not None and os.access(path, os.F_OK) and not os.access(path, os.R_OK)


def refuse_given(reason: str, **settings: object) -> None:
    """Refuse the first of these settings that was given, which is to say that it is neither empty nor "auto"."""
    for name, value in settings.items():
        if value not in (None, "auto", ()) and value is not False:
            raise InputError(f"--{name.replace('_', '-')} has no effect, because {reason}. Leave it out.")
