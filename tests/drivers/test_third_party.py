"""The driver in examples/, installed as its users would install it."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from running import Process, Service, cli, on, receive, results
from signals import frames_of, montage, products, samples_of

from stream_fragility import About, Chunk, open_source
from stream_fragility.source.live import live
from stream_fragility.wire import requests

EXAMPLE = Path(__file__).parents[2] / "examples" / "tcp_amplifier"


def test_it_is_monitored_recorded_and_resumed_with_no_lsl(tmp_path, monkeypatch):
    source, site, run = (
        shutil.copytree(EXAMPLE, tmp_path / "source"),
        tmp_path / "site",
        tmp_path / "run",
    )
    install = "install", "--quiet", "--no-index", "--no-build-isolation", "--target", site, source
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    monkeypatch.setenv("PYTHONPATH", str(site), os.pathsep)
    with Process(0, command=[sys.executable, "-m", "tcp_amplifier"]) as amplifier:
        address = "myamp:127.0.0.1:" + amplifier.expect(r"port (\d+)")[1]
        for arguments in ((address, "--out", run), ("--resume", run)):
            with Service("monitor", *arguments) as service, service.subscriber() as subscriber:
                receive(subscriber, on("fragility", lambda m: m.accepted))
                status = receive(subscriber, on("status"))
                assert (status.input, status.link, status.recording) == (
                    "TCP amplifier",
                    "live",
                    "on",
                )
                service.ask(requests.StopRequest())
                assert service.wait() == 0
    walk = np.random.default_rng(0).standard_normal((1000, 16)).cumsum(axis=0)
    assert_allclose(samples_of(open_source(run))[1][:, :1000], walk.T, atol=1e-4)
    summary, arrays = results(run)
    assert_array_equal(arrays["product"], products(frames_of(open_source(run))))
    assert [gap["reason"] for gap in summary["gaps"]] == ["the service was down"]


def test_a_driver_may_reuse_its_buffer_and_say_nothing_of_its_link():
    class Terse:
        about = About("terse", live=True)

        def __iter__(self):
            yield montage(2)
            buffer = np.zeros((4, 2))
            for value in (1, 2):
                buffer[:] = value
                yield Chunk(buffer)

    _, link, *chunks = live("terse:", Terse())
    assert (link.state, [chunk.data.mean() for chunk in chunks]) == ("live", [1, 2])


@pytest.mark.parametrize(
    ("given", "words"), [("lsk:AMP", "Did you mean lsl"), ("sim:complete", "is not live signal")]
)
def test_an_input_that_is_no_amplifier_is_refused(tmp_path, given, words):
    done = cli("monitor", given, cwd=tmp_path)
    assert (done.returncode, words in done.stderr, list(tmp_path.iterdir())) == (1, True, [])
