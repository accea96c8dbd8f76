"""Whatever goes wrong, subscribers are told, and what came before is written."""

import sys
import threading
from contextlib import contextmanager
from time import monotonic

import numpy as np
import pytest
from platforms import posix_only
from running import Service, on, receive, results, until
from signals import ecog, frames_of, labels, montage

from stream_fragility import (
    About,
    Channel,
    Chunk,
    Config,
    Gap,
    Link,
    Montage,
    Subscriber,
    open_source,
)
from stream_fragility._util.cancelling import StopFlag
from stream_fragility.events import Mark, Note
from stream_fragility.jobs.job import Job
from stream_fragility.jobs.opening import OpenJob
from stream_fragility.service import run
from stream_fragility.service.requests import RequestHandler
from stream_fragility.storage.brainvision import BrainVisionWriter
from stream_fragility.wire import requests

DATA = ecog(6, 8).T.astype(np.float32)
ANY = "tcp://127.0.0.1:*"


class Driver:
    """A live source that waits for `go`, gives these events, and then idles or raises."""

    about = About("test amplifier", live=True)

    def __init__(self, *events, then=None):
        self._events, self._then, self.go = events, then, threading.Event()

    def __iter__(self):
        while not self.go.wait(0.02):
            yield Link("waiting")
        yield from (event() if callable(event) else event for event in self._events)
        if self._then:
            raise self._then
        while not threading.Event().wait(0.02):
            yield Link("stalled")


@contextmanager
def serving(driver, folder):
    stop, interval = StopFlag(), sys.getswitchinterval()
    config = Config(service={"publish": ANY, "control": ANY})
    opened = OpenJob(Job(input="test"), driver, config, driver)
    with run.Run(opened, run.RunOptions(out=folder, record=True)) as running:
        running.open_folder()
        thread = threading.Thread(target=running.serve, args=[stop])
        thread.start()
        try:
            with Subscriber(running.publisher.endpoint) as subscriber:
                receive(subscriber, on("status"))
                driver.go.set()
                yield running, subscriber
        finally:
            stop.request_unhurried()
            thread.join()
            sys.setswitchinterval(interval)


def ended(message):
    return message.topic == "event" and message.kind == "end"


def test_a_drivers_exception_ends_the_run_with_its_results(tmp_path):
    events = montage(6), Chunk(DATA[:4000]), Mark("post"), Chunk(DATA[4000:])
    driver = Driver(*events, then=ConnectionResetError("/patients/smith"))
    with serving(driver, tmp_path) as (running, subscriber):
        assert "early" in receive(subscriber, ended).text
    summary, _ = results(tmp_path)
    assert summary["effects"]["same_contacts"]["d"] is not None
    assert (
        "ended early, at 0:08, because of an unexpected ConnectionReset" in summary["warnings"][0]
    )
    assert "smith" not in (tmp_path / "report.html").read_text()
    assert "smith" in str(running.failure)
    assert "in __iter__" in (tmp_path / "errors.log").read_text()


def test_the_end_is_published_even_if_the_final_figures_fail(tmp_path, monkeypatch):
    monkeypatch.setattr(run, "conclude", lambda *_: 1 / 0)
    with serving(Driver(montage(6), Chunk(DATA), then=OSError()), tmp_path) as (
        running,
        subscriber,
    ):
        receive(subscriber, ended)
    assert "The recording can be analysed" in str(running.failure)
    assert len(frames_of(open_source(tmp_path))) == 63


def test_a_driver_may_give_numpy_values_anywhere(tmp_path):
    names, one = np.array(labels(6)), np.float64(1)
    channels = [Channel(n, microvolts=np.float32(2), position=np.ones(3)) for n in names]
    driver = Driver(
        Montage(channels, np.float64(1000)),
        lambda: Chunk(DATA[:4000], np.float64(monotonic() + 60), one),
        Gap(one, np.str_("test")),
        Link("live", lag=one),
        Chunk(DATA[4000:]),
    )
    with serving(driver, tmp_path) as (running, subscriber):
        status = receive(subscriber, on("status", lambda m: m.time == 9))
    assert (status.alarms, running.failure) == ([], None)
    assert frames_of(open_source(tmp_path))[-1].time == results(tmp_path)[0]["seconds"] == 9


def test_a_line_that_cannot_be_logged_costs_no_signal(tmp_path):
    driver = Driver(montage(6), Note("\ud800"), Chunk(DATA))
    with serving(driver, tmp_path) as (_, subscriber):
        receive(subscriber, on("fragility", lambda m: m.time == 8))
    assert len(frames_of(open_source(tmp_path))) == 63


def test_a_thread_that_dies_is_an_alarm(tmp_path, monkeypatch):
    monkeypatch.setattr(BrainVisionWriter, "write", lambda *_: 1 / 0)
    with serving(Driver(montage(6), Chunk(DATA)), tmp_path) as (_, subscriber):
        status = receive(subscriber, on("status", lambda m: len(m.alarms) == 2))
    assert "NOT RECORDING: the recorder has failed" in status.alarms[0]
    assert "'recorder' has died of ZeroDivisionError" in status.alarms[1]
    assert "The recording is incomplete" in results(tmp_path)[0]["warnings"][-1]


def test_a_request_that_fails_does_not_end_the_run(tmp_path, monkeypatch):
    monkeypatch.setattr(RequestHandler, "_undo", lambda *_: 1 / 0)
    with serving(Driver(montage(6), Chunk(DATA)), tmp_path) as (running, _):
        with pytest.raises(Exception, match="fault in the software"):
            requests.send(requests.UndoRequest(), running.control.endpoint)
        assert requests.send(requests.MarkRequest("post"), running.control.endpoint)
    assert running.failure is None


def test_signal_that_even_the_filters_cannot_catch_up_with_is_skipped_and_recorded(tmp_path):
    driver = Driver(montage(6), lambda: Chunk(DATA[:4000], monotonic() - 30), Chunk(DATA[4000:]))
    with serving(driver, tmp_path) as (_, subscriber):
        receive(subscriber, on("status", lambda m: (m.skipped_samples, m.time) == (4000, 8)))
    assert [f.time for f in frames_of(open_source(tmp_path))] == list(results(tmp_path)[1]["time"])


def test_ago_counts_the_time_in_which_no_signal_came(tmp_path):
    with serving(Driver(montage(6), Chunk(DATA)), tmp_path) as (running, subscriber):
        receive(subscriber, on("fragility", lambda m: m.time == 8))
        since = monotonic()
        until(lambda: monotonic() > since + 2)
        for request in (requests.MarkRequest("resection", ago=5), requests.HoldRequest(ago=1)):
            requests.send(request, running.control.endpoint)
    resection, hold = (mark["time"] for mark in results(tmp_path)[0]["marks"])
    assert 5 <= resection <= hold == 8


@posix_only("signals")
def test_after_ctrl_c_the_report_says_why_it_has_no_block_statistics(tmp_path):
    no_time = """
from stream_fragility._util import cancelling
from stream_fragility.cli import main

cancelling.GRACE = 0
main()
"""
    arguments = "replay", "sim:miss,pre=6,resection=0,post=900", "--speed", 8, "--out", tmp_path
    with (
        Service(*arguments, program=[sys.executable, "-c", no_time]) as service,
        service.subscriber() as subscriber,
    ):
        receive(subscriber, on("fragility", lambda m: m.time > 12))
        assert service.stop() == 0
    report = (tmp_path / "report.html").read_text()
    assert "Left out, so that the run could stop promptly" in report
    assert "need 10 accepted windows" not in report
