"""A start with nothing compiled, beside the release's. Medians of five runs that take turns."""

import os
import time
from functools import partial

import common
import numpy as np
from archive import long_edf
from running import ANY_PORTS, Process, Sender, cli, free_endpoint, on, receive, unique

from stream_fragility import Subscriber

EDF, LONGER_EDF = common.SCRATCH / "short.edf", common.SCRATCH / "longer.edf"
STREAM = unique()


def first_frame(*arguments, **options):
    endpoint = free_endpoint()
    with (
        Subscriber(endpoint) as subscriber,
        Process(*arguments, *ANY_PORTS, "--publish", endpoint, **options),
    ):
        receive(subscriber, on("fragility"))


def analyze(edf=EDF, **options):
    done = cli("analyze", edf, "--out", common.SCRATCH / unique(), **options)
    assert done.returncode == 0, done.stderr


def in_turn(starts, cwd=None):
    """The seconds of each of several starts that share a new cache."""
    env, seconds = os.environ | {"NUMBA_CACHE_DIR": str(common.SCRATCH / unique())}, []
    for start in starts:
        began = time.monotonic()
        start(env=env, cwd=cwd)
        seconds.append(time.monotonic() - began)
    return seconds


STARTS = {
    "`demo` sends a frame": lambda **options: first_frame("demo", **options),
    "`monitor` sends a frame": lambda **options: first_frame(
        "monitor", "--stream", STREAM, "--no-record", **options
    ),
    "`analyze` of one minute ends": analyze,
}

if __name__ == "__main__":
    long_edf(EDF, 64, 1)
    cli("analyze", EDF, "--out", common.SCRATCH / unique(), cwd=common.release())
    common.header(
        "", "first, s", "later, s", "compiling, s", f"under {common.RELEASE}, s", "share of that"
    )
    with Sender(STREAM):
        for title, start in STARTS.items():
            runs = [
                [in_turn([start] * 2, cwd) for cwd in (None, common.release())] for _ in range(5)
            ]
            ours, released = (-np.diff(runs)[..., 0]).T
            medians = np.median([*np.array(runs)[:, 0].T, ours, released, ours / released], axis=1)
            common.row(title, *medians.tolist())
    long_edf(LONGER_EDF, 64, 5)
    longer = partial(analyze, LONGER_EDF)
    _, first, later = np.transpose([in_turn([analyze, longer, longer]) for _ in range(5)])
    print(f"\nThe first longer `analyze` compiles for {np.median(first - later):.1f} s more.")
