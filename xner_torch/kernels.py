"""Compiled loops."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache


class _Cache(FunctionCache):
    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compiled at its first call, free of the interpreter's lock, and kept on disk. `options` are those of `njit`.

    With no folder to write to, or a full disk, each process compiles for itself, where `njit(cache=True)` would raise.
    """
    options = {"nogil": True, "error_model": "numpy", **options}
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return compiled
