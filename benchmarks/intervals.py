"""With nothing changed between 30 s and 30 s, how often does the 95 % interval cover 0?"""

import common  # noqa: F401
from joblib import Parallel, delayed
from signals import samples_of

from stream_fragility import compare, open_source
from stream_fragility.pipeline.model.fitter import blas

SEEDS = 200


def covers(seed):
    _, data = samples_of(open_source(f"sim:complete,seed={seed},pre=60,resection=0,post=0"))
    low, high = compare(data[:, :30_000], data[:, 30_000:], 1000).effects["gain_free"].ci
    return low <= 0 <= high


if __name__ == "__main__":
    blas().limit(limits=1)
    hits = sum(Parallel(-1, prefer="threads")(delayed(covers)(seed) for seed in range(SEEDS)))
    print(f"gain_free covers 0 for {hits} of {SEEDS} seeds ({100 * hits / SEEDS:.1f} %)")
