"""Reads a check from each line of standard input, and answers with its result on standard output."""

import gc
import json
import os
import pkgutil
import sys
import traceback
import warnings
from typing import Any
from unittest import SkipTest


def serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a check prints goes to the log.
    for line in sys.stdin:
        with warnings.catch_warnings(record=True) as caught:
            result = _outcome(*json.loads(line))
        if caught:
            result["warnings"] = sorted({str(warning.message)[:300] for warning in caught})
        # After a fault such as an illegal address, CUDA refuses all further work in this process.
        try:
            _settle_the_gpu()
            result["fatal"] = False
        except RuntimeError as error:
            result = (result if result["status"] == "failed" else _failure(error)) | {"fatal": True}
        print(json.dumps(result), file=answers, flush=True)


def _outcome(function: str, arguments: dict[str, Any]) -> dict[str, Any]:
    try:
        return {"status": "passed", **pkgutil.resolve_name(function)(**arguments)}
    except SkipTest as skip:
        return {"status": "skipped", "reason": str(skip)}
    except (Exception, SystemExit) as error:
        return _failure(error)


def _failure(error: BaseException) -> dict[str, Any]:
    reason = f"{type(error).__name__}: {error}".splitlines()[0][:300]
    return {"status": "failed", "reason": reason, "traceback": "".join(traceback.format_exception(error))[-6000:]}


def _settle_the_gpu() -> None:
    """Wait for its work, and give its memory back for the other workers."""
    torch = sys.modules.get("torch")
    if torch and torch.cuda.is_initialized():
        torch.cuda.synchronize()
        gc.collect()
        torch.cuda.empty_cache()


if __name__ == "__main__":
    serve()
