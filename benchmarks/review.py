"""`review` of 128 contacts at 2048 Hz, in Chromium: opening, jumping, editing, and memory.

The long case needs 8 GB of scratch space. Its files are dropped from the system's cache first.
"""

import os
import shutil
import subprocess
import sys
import time

import common
import numpy as np
import psutil
from browser import chromium
from running import COMMAND, Process, until
from signals import ecog, montage

from stream_fragility import Chunk, Config, Mark
from stream_fragility.storage import recorder

CONTACTS, SFREQ, JUMPS = 128, 2048, 30
JUMP = """const [time, done] = arguments, began = performance.now();
choose(time);
(function drawn() {
  const there = Number(document.body.dataset.moment) === time;
  requestAnimationFrame(there ? () => done((performance.now() - began) / 1000) : drawn);
})();"""


def saved_run(folder, minutes):
    """Recorded and analysed, with a post phase in its second half."""
    folder.mkdir()
    forth = ecog(CONTACTS, 30, SFREQ).T.astype(np.float32)
    minute, writer = np.concatenate([forth, forth[::-1]]), recorder.Recorder(folder, Config(), "")
    writer.put(montage(CONTACTS, SFREQ))
    for count in range(1, minutes + 1):
        writer.put(Chunk(minute))
        if count == minutes // 2:
            writer.put(Mark("post"))
        data, size = folder / "raw-001.eeg", count * minute.nbytes
        until(lambda data=data, size=size: data.exists() and data.stat().st_size == size)
    assert writer.close(600)
    began = time.monotonic()
    command = [*COMMAND, "analyze", folder, "--out", folder / "out"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    seconds = time.monotonic() - began
    for path in (folder / "out").iterdir():
        shutil.move(path, folder)
    os.sync()
    for path in (path for path in folder.iterdir() if path.is_file()):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return seconds


def edited(browser, **change):
    """Seconds until the page shows the figures of an edit."""
    began = time.monotonic()
    assert browser.execute_async_script("edit(arguments[0]).then(arguments[1])", change)
    until(lambda: browser.execute_script("return looking.case.current"), timeout=600)
    return time.monotonic() - began


def measure(browser, minutes):
    folder = common.SCRATCH / f"run-{minutes}"
    analysing = saved_run(folder, minutes)
    began = time.monotonic()
    with Process("review", folder, "--port", 0) as review:
        browser.get(review.expect(r"http\S+")[0])
        ready = "return timeline.overview?.heat.length && document.body.dataset.moment"
        until(lambda: browser.execute_script(ready), lambda: review.output)
        opening, process = time.monotonic() - began, psutil.Process(review.popen.pid)
        assert browser.execute_script("return looking.case.current"), "stored results were not used"
        times = np.random.default_rng(0).uniform(0, 60 * minutes, JUMPS).round(1).tolist()
        jumps, memory = [], []
        for each in times:
            time.sleep(0.5)  # as a reader does, so that the analysis behind the page is at work
            jumps.append(browser.execute_async_script(JUMP, each))
            memory.append(process.memory_info().rss // 10**6)
        end = 60 * minutes
        edited(browser, action="add", kind="reject", when=f"{end - 9}-{end - 8}")  # it now is ready
        edits = [
            edited(browser, action="add", kind="reject", when=f"{end - 30}-{end - 20}"),
            edited(browser, action="move", number=1, when=str(end / 2 - 20)),
        ]
        memory.append(process.memory_info().rss // 10**6)
        jumped = float(np.median(jumps)), max(jumps)
        common.row(minutes, opening, *jumped, *edits, analysing, max(memory))
    shutil.rmtree(folder)


if __name__ == "__main__":
    browser = chromium()
    try:
        common.header(
            "minutes",
            "opens in, s",
            "median jump, s",
            "worst jump, s",
            "a rejection, s",
            "`post` moved, s",
            "`analyze`, s",
            "MB",
        )
        for length in sys.argv[1:] or (10, 120):
            measure(browser, int(length))
    finally:
        browser.quit()
