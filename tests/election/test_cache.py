"""The cache of compiled kernels is a convenience: whatever is wrong with it, a kernel still runs."""

import errno

import numpy as np
import pytest
from numba import config
from numba.core.caching import IndexDataCacheFile

from worker.election.jit import kernel


@pytest.fixture
def fresh_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path))

    def fresh():
        def first(values):
            return values[0]

        return kernel(first)

    return fresh


def test_a_full_disk_is_no_error(fresh_kernel, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert fresh_kernel()(np.array([7])) == 7


@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_file_cut_short_is_written_again(fresh_kernel, tmp_path, files):
    fresh_kernel()(np.array([7]))
    (file,) = tmp_path.rglob(files)
    file.write_bytes(file.read_bytes()[:40])
    assert fresh_kernel()(np.array([7])) == 7
    loaded = fresh_kernel()
    assert loaded(np.array([7])) == 7
    assert sum(loaded.stats.cache_hits.values()) == 1
