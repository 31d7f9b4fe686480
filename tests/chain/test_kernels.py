import numba
import numpy as np
import pytest
from numba.core.caching import CacheImpl

from xner_torch.kernels import kernel


def fill(out):
    out[0] = 7


def test_a_kernel_runs_with_no_folder_for_its_cache(monkeypatch):
    monkeypatch.setattr(CacheImpl, "_locator_classes", [])
    with pytest.raises(RuntimeError, match="no locator"):
        numba.njit(fill, cache=True)
    out = np.zeros(1)
    kernel(fill)(out)
    assert out[0] == 7


def test_a_kernel_runs_when_the_disk_is_full(monkeypatch, tmp_path):
    def refuse(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(numba.core.caching.IndexDataCacheFile, "save", refuse)
    out = np.zeros(1)
    kernel(fill)(out)
    assert out[0] == 7


def test_a_kernel_is_compiled_once_where_it_can_be_kept(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    first, second = kernel(fill), kernel(fill)
    for compiled in (first, second):
        compiled(np.zeros(1))
    assert [len(compiled.stats.cache_hits) for compiled in (first, second)] == [0, 1]
