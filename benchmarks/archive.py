"""`analyze` as a command, start-up and reading included: time and peak memory by file length."""

import os
import shutil
import subprocess
import time

import common
import edfio
import numpy as np
from running import COMMAND, cli
from signals import ecog, labels

SFREQ, LOOP = 2048, 10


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


def measure(title, minutes, *arguments):
    start = time.perf_counter()
    process = subprocess.Popen(
        [*COMMAND, "analyze", *map(str, arguments), "--out", common.SCRATCH / "out"],
        stdout=subprocess.DEVNULL,
    )
    _, process.returncode, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert process.returncode == 0
    common.row(title, seconds, round(60 * minutes / seconds), usage.ru_maxrss // 1000)
    shutil.rmtree(common.SCRATCH / "out")


if __name__ == "__main__":
    cli("analyze", "sim:miss", "--duration", 1, "--out", common.SCRATCH / "warm")
    common.header("EDF, 128 contacts at 2048 Hz", "seconds", "times real time", "peak MB")
    path = common.SCRATCH / "long.edf"
    long_edf(path, 128, 10)
    measure("10 minutes", 10, path)
    measure("10 minutes, half of it post, with the refits", 10, path, "--mark", "post@300")
    long_edf(path, 128, 100)
    measure("100 minutes", 100, path)
