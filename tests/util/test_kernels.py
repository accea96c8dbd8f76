"""A cached kernel is used again only while all that it was compiled from is unchanged."""

import os
import subprocess
import sys

KERNEL = """
from stream_fragility._util.kernels import kernel
from neighbour import FACTOR

@kernel
def scaled(x):
    return FACTOR * x

print(scaled(2), sum(scaled.stats.cache_hits.values()))
"""


def test_a_change_in_a_neighbouring_file_compiles_a_kernel_again(tmp_path):
    (tmp_path / "own.py").write_text(KERNEL)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}

    def value_and_cache_hits(factor):
        (tmp_path / "neighbour.py").write_text(f"FACTOR = {factor}\n")
        return subprocess.check_output([sys.executable, "-B", tmp_path / "own.py"], env=env).split()

    assert [value_and_cache_hits(k) for k in (3, 3, 4)] == [
        [b"6", b"0"],
        [b"6", b"1"],
        [b"8", b"0"],
    ]
