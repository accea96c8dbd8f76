"""A cached kernel is used again only while all that it was compiled from is unchanged."""

import os
import subprocess
import sys

KERNEL = """
import sys
import numba
numba.__version__ += sys.argv[1]

from stream_fragility._util.kernels import kernel
from neighbour import FACTOR

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(2), sum(scaled.stats.cache_hits.values()))
"""


def value_and_cache_hits(folder, factor=3, numba_suffix=""):
    if not (folder / "own.py").exists():
        (folder / "own.py").write_text(KERNEL)
    (folder / "neighbour.py").write_text(f"FACTOR = {factor}\n")
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    command = [sys.executable, "-B", folder / "own.py", numba_suffix]
    return tuple(map(int, subprocess.check_output(command, env=env).split()))


def test_a_change_in_a_neighbouring_file_compiles_a_kernel_again(tmp_path):
    assert [value_and_cache_hits(tmp_path, k) for k in (3, 3, 4)] == [(6, 0), (6, 1), (8, 0)]


def test_two_versions_of_numba_share_no_cached_file(tmp_path):
    runs = [value_and_cache_hits(tmp_path, numba_suffix=each) for each in ("", ".post1", "")]
    assert runs == [(6, 0), (6, 0), (6, 1)]
