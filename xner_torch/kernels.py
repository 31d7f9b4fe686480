"""Compiled loops."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compiled at its first call, free of the interpreter's lock, and kept on disk where that is possible."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    # numba raises this where it finds no folder to write to. Each process then compiles for itself.
    with suppress(RuntimeError):
        compiled.enable_caching()
    return compiled
