import json
import os
import random
from contextlib import closing
from datetime import datetime, timedelta

import mne
import numpy as np
import pytest
from neo.rawio import BrainVisionRawIO
from numpy.testing import assert_allclose, assert_array_equal
from platforms import posix_only
from running import Sender, Service, cli, frames_in, on, receive, results, unique, until
from signals import AWKWARD, ecog, frames_of, montage, products

from stream_fragility import Config, InputError, open_source
from stream_fragility.events import Chunk, Exclude, Gap, Include, Mark, Note, Weigh
from stream_fragility.storage import recorder
from stream_fragility.wire import requests

DATA = ecog(8, 9).T.astype(np.float32)
EVENTS = [
    Note("before any signal"),
    montage(AWKWARD),
    Chunk(DATA[:2010]),
    Exclude(("X'1",)),
    Chunk(DATA[2010:3000]),
    Chunk(DATA[3000:3300], skipped=True),
    Chunk(DATA[3300:4000]),
    Gap(1.5, "test"),
    Mark("post"),
    Chunk(DATA[4000:6000]),
    montage(AWKWARD[:5]),
    Chunk(DATA[6000:, :5]),
]


@pytest.fixture
def saved(tmp_path):
    writer = recorder.Recorder(tmp_path, Config(), "lsl:x")
    for event in EVENTS:
        writer.put(event)
    assert writer.close(30)
    return tmp_path


def test_a_saved_run_gives_the_same_frames_again(saved):
    again, first = frames_of(open_source(saved)), frames_of(EVENTS)
    assert_array_equal(products(again), products(first))
    assert [(f.time, f.phase, f.rejected) for f in again] == [
        (f.time, f.phase, f.rejected) for f in first
    ]


def test_other_tools_read_the_length_of_each_gap_and_any_note(tmp_path):
    writer, second = recorder.Recorder(tmp_path, Config(), ""), Chunk(DATA[:1000, :2])
    events = montage(["A=1", "A2"]), second, Gap(1.5, ""), second, Note("dose=2, or a=b")
    for event in (*events, Gap(60, ""), Gap(0.25, ""), second):
        writer.put(event)
    assert writer.close(30)
    header = tmp_path / "raw-001.vhdr"
    reader = BrainVisionRawIO(str(header))
    reader.parse_header()
    assert reader.event_count(0, 0, 0) > 0
    started = mne.io.read_raw_brainvision(header, verbose=False).info["meas_date"]
    assert abs(started.replace(tzinfo=None) - datetime.now()) < timedelta(minutes=5)
    alone = tmp_path / "alone"  # without the log, which has the gaps too
    alone.mkdir()
    for path in tmp_path.glob("raw-001.*"):
        path.rename(alone / path.name)
    gaps = [each.seconds for each in open_source(alone / header.name) if isinstance(each, Gap)]
    assert (gaps[0], sum(gaps)) == pytest.approx((1.5, 61.75))


def test_a_saved_run_keeps_its_plan_and_a_new_exclusion_outlasts_its_includes(tmp_path):
    writer = recorder.Recorder(tmp_path, Config(), "")
    for event in (
        montage(8),
        Chunk(DATA[:4000]),
        Weigh(("G1-2",)),
        Include(("G1-8",)),
        Chunk(DATA[4000:]),
    ):
        writer.put(event)
    assert writer.close(30)
    assert cli("analyze", tmp_path, "--exclude", "g5", "--out", tmp_path / "out").returncode == 0
    summary, arrays = results(tmp_path / "out")
    assert (summary["plan"]["remove"], summary["plan"]["time"]) == (["G1", "G2"], 4)
    assert np.isnan(arrays["product"][:, 4]).all()
    assert "monitor --resume" in cli("monitor", "--out", tmp_path).stderr


def test_signal_and_log_are_synced_to_the_disk_while_the_run_goes_on(tmp_path, monkeypatch):
    synced, fsync = {}, os.fsync

    def watched(descriptor):
        fsync(descriptor)
        synced[os.fstat(descriptor).st_ino] = os.fstat(descriptor).st_size

    monkeypatch.setattr(os, "fsync", watched)
    writer = recorder.Recorder(tmp_path, Config(), "")
    for event in (montage(8), Chunk(DATA), Note("last")):
        writer.put(event)
    log, data = tmp_path / "events.jsonl", tmp_path / "raw-001.eeg"
    until(lambda: log.exists() and "last" in log.read_text())
    until(
        lambda: all(synced.get(p.stat().st_ino) == p.stat().st_size for p in (log, data)),
        timeout=20,
    )
    assert data.stat().st_size == DATA.nbytes
    assert writer.close(30)


def test_mne_reads_every_sample_and_the_marks(saved):
    raw = mne.io.read_raw_brainvision(saved / "raw-001.vhdr", verbose="ERROR")
    assert_allclose(raw.get_data().T * 1e6, DATA[:6000], rtol=1e-6)
    assert raw.ch_names[-1] == "a,b"
    assert set(zip(raw.annotations.onset, raw.annotations.description, strict=True)) == {
        (4, "New Segment/"),
        (4, "Comment/post"),
    }


def test_files_cut_short_give_the_frames_up_to_the_cut(saved):
    (saved / "raw-002.eeg").write_bytes((saved / "raw-002.eeg").read_bytes()[:30_003])
    with (saved / "events.jsonl").open("a") as log:
        log.write('{"event": "ma')
    assert_array_equal(products(frames_of(open_source(saved))), products(frames_of(EVENTS))[:-12])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('{"event":"gap"', '{"event:"gap"', "line 6, is not valid JSON"),
        ('"raw-002.vhdr",', '"raw-002.vhdr",,', "line 8, is not valid JSON"),
        ('"format":3', '"format":4', "Upgrade"),
        ('"post"', '"past"', "line 7"),
    ],
)
def test_damage_inside_the_log_is_never_passed_over(saved, old, new, message):
    (saved / "events.jsonl").write_text((saved / "events.jsonl").read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        open_source(saved)


def test_signal_that_the_disk_cannot_take_leaves_a_gap(tmp_path, monkeypatch):
    monkeypatch.setattr(recorder, "BACKLOG_BYTES", 1000)
    (tmp_path / "events.jsonl").mkdir()  # no file can be opened there
    writer = recorder.Recorder(tmp_path, Config(), "")
    for event in (montage(8), Chunk(DATA[:1000]), Chunk(DATA[1000:3000])):
        writer.put(event)
    assert "being lost" in until(lambda: writer.alarm)
    (tmp_path / "events.jsonl").rmdir()
    until(lambda: not writer.alarm)
    writer.put(Chunk(DATA[3000:4000]))
    assert not writer.close(30)
    assert [frame.time for frame in frames_of(open_source(tmp_path))][6:8] == [1.0, 3.25]


def test_after_kill_9_the_recording_opens_and_the_run_resumes(tmp_path):
    name, out, table = unique(), tmp_path / "run", tmp_path / "contacts.csv"
    table.write_text("name,status\nG8,bad\n")
    with Sender(name):
        with (
            Service(
                "monitor",
                "--stream",
                name,
                "--out",
                out,
                "--set",
                "model.radius=1.4",
                "--electrodes",
                table,
            ) as service,
            service.subscriber() as subscriber,
        ):
            receive(subscriber, on("fragility", lambda m: m.time > 3))
            service.ask(requests.ExcludeRequest(["g2"]))
            service.ask(requests.PlanRequest(["G3"]))
            service.ask(requests.MarkRequest("post"))
            service.ask(requests.NoteRequest("before the crash"))
            assert (
                "Another run is writing"
                in cli(
                    "monitor",
                    "--resume",
                    out,
                    "--publish",
                    "tcp://127.0.0.1:*",
                    "--control",
                    "tcp://127.0.0.1:*",
                ).stderr
            )
            moment = receive(
                subscriber, on("fragility", lambda m: m.phase == "post")
            ).time + random.Random(0).uniform(1, 2)
            while subscriber.receive(0):
                pass
            seen = [receive(subscriber, on("fragility", lambda m: m.time > moment))]
            service.kill()
            seen += iter(lambda: subscriber.receive(0.2), None)
        raw = mne.io.read_raw_brainvision(out / "raw-001.vhdr", verbose="ERROR")
        assert raw.times[-1] > frames_in(seen)[-1].time - 1
        with Service("monitor", "--resume", out) as service, service.subscriber() as subscriber:
            frame = receive(subscriber, on("fragility", lambda m: m.accepted))
            assert (frame.phase, frame.product[1], frame.product[7]) == ("post", None, None)
            assert service.stop() == 0
    table.unlink()
    assert cli("analyze", out, "--out", tmp_path / "again").returncode == 0
    (live, live_arrays), (again, arrays) = results(out), results(tmp_path / "again")
    assert live["effects"] == again["effects"]
    assert live["plan"]["contact_loss"] == again["plan"]["contact_loss"]
    assert live["effects"]["same_contacts"]["d"] is not None
    assert (live["notes"], live["gaps"]) == (again["notes"], again["gaps"])
    assert "the service was down" in [gap["reason"] for gap in live["gaps"]]
    assert again["settings"]["model"]["radius"] == 1.4
    assert_array_equal(live_arrays["product"], arrays["product"])
    assert all(json.loads(line) for line in (out / "events.jsonl").read_text().splitlines())
    assert (
        "keeps the run's own [model]"
        in cli("monitor", "--resume", out, "--set", "model.radius=2").stderr
    )


@posix_only("a limit on the size of files")
def test_a_full_disk_is_an_alarm_and_monitoring_goes_on(tmp_path):
    import resource

    name = unique()
    with (
        Sender(name, contacts=32),
        Service("monitor", "--stream", name, "--out", tmp_path) as service,
        closing(service.subscriber()) as subscriber,
    ):
        receive(subscriber, on("status", lambda m: m.recording == "on" and m.time > 1))
        resource.prlimit(
            service.popen.pid, resource.RLIMIT_FSIZE, (100_001, resource.RLIM_INFINITY)
        )
        status = receive(subscriber, on("status", lambda m: m.recording == "failing"))
        assert "NOT RECORDING" in status.alarms[0]
        receive(subscriber, on("fragility", lambda m: m.time > status.time + 1))
        resource.prlimit(service.popen.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        receive(subscriber, on("status", lambda m: m.recording == "on"))
        assert (service.stop(), subscriber.missed) == (0, 0)
        assert "ALARM: NOT RECORDING" in service.output
    assert_array_equal(products(frames_of(open_source(tmp_path))), results(tmp_path)[1]["product"])
