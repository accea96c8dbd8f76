"""`analyze` as a command, start-up and reading included: time and peak memory by file length.

Each is the median of three runs, which take turns with what they are compared with.
"""

import os
import shutil
import subprocess
import time

import common
import edfio
import numpy as np
from running import COMMAND
from signals import ecog, labels
from step import whole_steps

from stream_fragility.pipeline.model.fitter import blas

CONTACTS, SFREQ, LOOP = 128, 2048, 10


def long_edf(path, contacts, minutes):
    """Ten seconds that join up, written over and over, as a plain EDF."""
    forth = ecog(contacts, LOOP / 2, SFREQ)
    rows = zip(np.hstack([forth, forth[:, ::-1]]), labels(contacts), strict=True)
    content = edfio.Edf([edfio.EdfSignal(row, SFREQ, label=name) for row, name in rows]).to_bytes()
    size = 256 * (contacts + 1)
    with path.open("wb") as file:
        file.write(content[:236] + str(60 * minutes).ljust(8).encode() + content[244:size])
        for _ in range(60 * minutes // LOOP):
            file.write(content[size:])


def analyze(*arguments, cwd=None):
    """Seconds, and peak megabytes."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, "analyze", *map(str, arguments), "--out", common.SCRATCH / "out"],
        stdout=subprocess.DEVNULL,
        cwd=cwd,
    )
    _, process.returncode, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert process.returncode == 0
    shutil.rmtree(common.SCRATCH / "out")
    return seconds, usage.ru_maxrss / 1000


def one_thread(minutes):
    """Seconds that so much signal takes step by step, with no reading and no results."""
    _, ours = whole_steps(CONTACTS)
    return 0.48 * minutes * common.medians({"ours": ours}, seconds=4)["ours"]


def measure(title, minutes, *arguments, against_release=True):
    runs = []
    for _ in range(3):
        before, ours, after = one_thread(minutes), analyze(*arguments), one_thread(minutes)
        released = analyze(*arguments, cwd=common.release())[0] if against_release else np.nan
        runs.append((*ours, (before + after) / 2 / ours[0], released / ours[0]))
    seconds, megabytes, *ratios = np.median(runs, axis=0).tolist()
    ranges = [
        "" if np.isnan(ratio) else f"{ratio:.2f} ({min(each):.2f} to {max(each):.2f})"
        for ratio, each in zip(ratios, np.transpose(runs)[2:], strict=True)
    ]
    common.row(title, seconds, round(60 * minutes / seconds), *ranges, round(megabytes))


if __name__ == "__main__":
    blas().limit(limits=1)
    path = common.SCRATCH / "long.edf"
    long_edf(path, CONTACTS, 10)
    for cwd in None, common.release():  # so that nothing is left to compile
        analyze(path, "--duration", 200, "--mark", "post@150", "--exclude", "G1", cwd=cwd)
    common.header(
        f"EDF, {CONTACTS} contacts at {SFREQ} Hz",
        "seconds",
        "times real time",
        "times one thread's steps",
        f"times {common.RELEASE}",
        "peak MB",
    )
    measure("10 minutes", 10, path)
    measure("10 minutes, half of it post, with the refits", 10, path, "--mark", "post@300")
    long_edf(path, CONTACTS, 180)
    measure("3 hours", 180, path, against_release=False)
