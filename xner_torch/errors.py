"""The one error, and the one warning, that a user's input can cause."""

import warnings


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the line and the cure."""


class InputWarning(UserWarning):
    """Input that was used, but repaired, skipped in part or suspect. The message says what and how much."""


def warn(*messages: str) -> None:
    """Give an InputWarning for each."""
    for message in messages:
        warnings.warn(message, InputWarning, stacklevel=2)


def reason_of(error: Exception) -> str:
    """The start of a library's own error, short enough to end one of ours."""
    return (str(error).strip() or type(error).__name__).splitlines()[0][:200]
