"""A start with no kernel compiled yet, and what a start leaves for later."""

import subprocess
import sys

import psutil
import pytest
from running import ANY_PORTS, free_endpoint, until
from terminal import Terminal

from stream_fragility._util.machine import cores
from stream_fragility.wire import requests


def helpers(terminal):
    children = psutil.Process(terminal.popen.pid).children()
    return [each for each in children if "stream_fragility.jobs.warmup" in each.cmdline()]


def compiled(cache):
    return {path.name.split("-")[0].rpartition("_")[0] for path in cache.rglob("*.nbi")}


def test_the_dashboard_shows_the_compiling_and_only_needed_kernels_are_compiled(tmp_path):
    with Terminal("demo", *ANY_PORTS, env={"NUMBA_CACHE_DIR": str(tmp_path)}) as terminal:
        assert cores() == 1 or until(lambda: helpers(terminal))
        terminal.shows("WAITING", "compiling", "%")
        terminal.shows("G1  ▀", without=["compiling"])
    assert {"solve.factor", "quality._learn"} <= compiled(tmp_path)
    assert not {"resample._polyphase", "batch.fit_batch", "sums.subtract_mean"} & compiled(tmp_path)


@pytest.mark.parametrize("way", ["Ctrl-C", "stop"])
def test_stopping_while_it_compiles_ends_the_run_and_its_helper(tmp_path, way):
    control, cache = free_endpoint(), {"NUMBA_CACHE_DIR": str(tmp_path)}
    with Terminal("demo", *ANY_PORTS, "--control", control, env=cache) as terminal:
        started = until(lambda: helpers(terminal)) if cores() > 1 else []
        terminal.shows("compiling")
        if way == "stop":
            requests.send(requests.StopRequest(), control, None, timeout=10)
        else:
            terminal.press("\x03")
        assert terminal.wait() == 0
        assert b"Stopped before any signal came" in terminal.raw
        assert not any(each.is_running() for each in started)


LIVE_START = """
import sys
from stream_fragility import Config, Pipeline, open_source
from stream_fragility._util.kernels import KERNELS
from stream_fragility.jobs.startup import prepare
from stream_fragility.drivers.sim.rehearsal import Rehearsal
from stream_fragility.events import Chunk

config = Config(signal={"reference": sys.argv[1], "max_rate": 500})
events = ["hum@2-3", "lifted@4-6", "saline@7-9", "unplugged@10-12"]
events = list(Rehearsal(open_source("sim:complete,pre=13,resection=0,post=0"), events, 60))
prepare(config, live=True)
before, pipeline = [list(each.signatures) for each in KERNELS], Pipeline(config)
pipeline.keep_model = True
for event in events:
    if isinstance(event, Chunk):
        event = Chunk(event.data.astype("f4", order="F"))
    pipeline.feed(event)
print([k.__name__ for k, old in zip(KERNELS, before, strict=True) if k.signatures != old])
"""


@pytest.mark.parametrize("reference", ["average", "bipolar"])
def test_a_live_start_leaves_the_frame_loop_nothing_to_compile(reference):
    command = [sys.executable, "-c", LIVE_START, reference]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr
