"""What the scripts here share. Importing it keeps LSL on loopback, and finds the test helpers."""

import atexit
import functools
import io
import multiprocessing
import os
import platform
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import numpy as np
import psutil

RELEASE = "e3599ba"
ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests" / "support"))

from loopback import keep_lsl_on_loopback  # noqa: E402

_scratch = tempfile.TemporaryDirectory()
SCRATCH = Path(_scratch.name)
keep_lsl_on_loopback(SCRATCH)
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or every start would compile its modules


def _report_steal(before):
    """On a shared host, other guests can take the processor, and every time here then grows."""
    spent = np.subtract(psutil.cpu_times(), before)
    if hasattr(before, "steal") and multiprocessing.parent_process() is None:
        print(
            f"\nThe host took {spent[before._fields.index('steal')] / spent.sum():.0%} of the time."
        )


atexit.register(_report_steal, psutil.cpu_times())


def machine():
    names = (
        Path("/proc/cpuinfo").read_text().split("model name")[1:2]
        if sys.platform == "linux"
        else []
    )
    processor = names[0].split("\n")[0].strip("\t: ") if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


@functools.cache
def release():
    """A folder in which `python -m stream_fragility` is the release that speed is compared with."""
    folder = SCRATCH / RELEASE
    content = subprocess.run(
        ["git", "-C", ROOT, "archive", "--format=zip", RELEASE], capture_output=True, check=True
    )
    zipfile.ZipFile(io.BytesIO(content.stdout)).extractall(folder)
    for wing in ("drivers", "replay"):
        (folder / wing).rename(folder / "stream_fragility" / wing)
    return folder


def medians(functions, seconds=2.0, burst=8):
    """Median milliseconds of each. They take turns, so that a noisy machine treats all alike."""
    times = {name: [] for name in functions}
    deadline = time.perf_counter() + seconds
    while time.perf_counter() < deadline or min(map(len, times.values())) < 5:
        for name, function in functions.items():
            function()  # back into the processor's cache
            for _ in range(burst):
                start = time.perf_counter()
                function()
                times[name].append(time.perf_counter() - start)
    return {name: 1000 * float(np.median(each)) for name, each in times.items()}


def row(*cells):
    print(
        "| " + " | ".join(f"{c:.3g}" if isinstance(c, float) else str(c) for c in cells) + " |",
        flush=True,
    )


def header(*titles):
    print()
    row(*titles)
    row(*["---"] * len(titles))


def print_tables(tables):
    """Call each of the functions, or only those that the command line names."""
    from stream_fragility.pipeline.model.fitter import blas  # not every script wants Numba loaded

    blas().limit(limits=1)
    for table in tables:
        if not sys.argv[1:] or table.__name__ in sys.argv:
            table()


def public_data():
    if "STREAM_FRAGILITY_TEST_DATA" not in os.environ:
        sys.exit(
            "Set STREAM_FRAGILITY_TEST_DATA to the public recordings; see docs/development.md."
        )
    return Path(os.environ["STREAM_FRAGILITY_TEST_DATA"])
