"""The habits of real senders, over real LSL."""

import signal
import sys
import time
from contextlib import nullcontext

import mne
import numpy as np
import pylsl
import pytest
from numpy.testing import assert_allclose
from platforms import posix_only
from running import Process, Sender, Service, on, receive, results, take, unique
from signals import ecog, frames_of, labels, samples_of

from stream_fragility import Config, InputError, open_source
from stream_fragility.display.state import DisplayState
from stream_fragility.events import Chunk, Gap, Link, Mark, Montage, Note, Notice, first_seconds

PLAYER = """
import sys, time
from mne_lsl.player import PlayerLSL

player = PlayerLSL(sys.argv[1], name=sys.argv[2]).start()
time.sleep(60)
"""


def outlet(name, kind, channels, sfreq=0, dtype="float32", source=""):
    return pylsl.StreamOutlet(pylsl.StreamInfo(name, kind, channels, sfreq, dtype, source or name))


def test_mne_lsls_player_gives_its_phases_units_and_channel_types(tmp_path):
    name, data = unique(), ecog(8, 12)
    info = mne.create_info([*labels(6), "X1", "X2"], 1000, ["ecog"] * 6 + ["ecg", "stim"])
    raw = mne.io.RawArray(data * 1e-6, info, verbose=False)
    raw.set_annotations(mne.Annotations([5, 5.5, 6], [0, 0.2, 0], ["resection", "Jo Doe", "post"]))
    raw.save(tmp_path / "a_raw.fif", fmt="double", verbose=False)
    names = "--stream", name, "--markers", f"{name}-annotations"
    with (
        Service("monitor", *names, "--out", tmp_path / "run") as service,
        service.subscriber() as subscriber,
        Process(tmp_path / "a_raw.fif", name, command=[sys.executable, "-c", PLAYER]),
    ):
        status = receive(subscriber, on("status", lambda m: m.phase == "post"))
        assert (status.alarms, status.warnings, status.gaps, status.link_detail) == ([], [], 0, "")
        assert status.left_out == {"X1": "ECG", "X2": "markers"}
        assert service.stop() == 0
    recorded = samples_of(open_source(tmp_path / "run"))[1]
    missed = np.abs(data[:6] - recorded[:6, :1]).sum(axis=0).argmin()  # before the connection
    assert_allclose(recorded[:6, :1000], data[:6, missed:][:, :1000], atol=1e-3)
    summary = results(tmp_path / "run")[0]
    assert [(each["phase"], each["time"] + missed / 1000) for each in summary["phases"][1:]] == [
        ("resection", pytest.approx(5, abs=0.005)),
        ("post", pytest.approx(6, abs=0.005)),
    ]
    # The marker's text is in the run's log, and in no result.
    holding = [path.name for path in (tmp_path / "run").iterdir() if b"Jo Doe" in path.read_bytes()]
    assert (sorted(holding), len(summary["notes"])) == (["events.jsonl", "raw-001.vmrk"], 1)


@posix_only("SIGSTOP")
@pytest.mark.parametrize("frozen", ["both", "the markers alone"])
def test_markers_come_back_after_their_sender_has_frozen(frozen):
    name = unique()
    signal_name = name if frozen == "both" else unique()
    source = open_source(f"lsl:{signal_name}", config=Config(lsl={"markers": f"{name}-markers"}))
    with (
        Sender(name, marker="resection") as first,
        nullcontext() if frozen == "both" else Sender(signal_name),
    ):
        events = iter(source)
        take(events, lambda event: isinstance(event, Mark))
        first.popen.send_signal(signal.SIGSTOP)
        link = take(events, lambda e: isinstance(e, Link) and "-markers lost" in e.detail)[-1]
        assert link.state == ("stalled" if frozen == "both" else "live")
        with Sender(name, marker="post"):
            seen = take(events, lambda event: isinstance(event, Mark) and event.phase == "post")
            assert take(events, lambda event: isinstance(event, Link))[-1].detail == ""
    assert "marker stream was lost" in " ".join(e.text for e in seen if isinstance(e, Notice))


def test_codes_on_a_regular_channel_set_the_phase_and_cannot_flood_the_notes():
    name = unique()
    codes = outlet(f"{name}-m", "Markers", 1, 1000, "int32")
    config = Config(lsl={"markers": f"{name}-m", "marker_codes": ["33027=post"]})
    with Sender(name):
        events = iter(open_source(f"lsl:{name}", config=config))
        take(events, lambda event: isinstance(event, Chunk) and codes.have_consumers())
        values = np.r_[np.zeros(100), np.arange(1, 501), np.full(400, 33027)].astype(np.int32)
        codes.push_chunk(values[:, None], pylsl.local_clock() + 1)
        seen = take(events, lambda event: isinstance(event, Mark))
    notes = [event.text for event in seen if isinstance(event, Note)]
    assert (seen[-1].phase, notes[:2]) == ("post", ["marker: 1", "marker: 2"])
    assert len(notes) < 35
    assert "lsl.marker_codes" in " ".join(e.text for e in seen if isinstance(e, Notice))


@pytest.mark.parametrize("habit", ["leaps", "steps"])
def test_stamps_that_leap_with_no_sample_lost_are_no_gap_and_no_lag(habit):
    name = unique()
    with Sender(name, habit=habit, marker="post"):
        source = open_source(f"lsl:{name}", config=Config(lsl={"markers": f"{name}-markers"}))
        events = list(first_seconds(source, 5))
    assert [event for event in events if isinstance(event, Gap)] == []
    assert len(frames_of(events)) == 39
    assert max(event.lag or 0 for event in events if isinstance(event, Link)) < 2
    marks = [event for event in events if isinstance(event, Mark)]
    assert (len(marks) > 5, max(mark.ago for mark in marks[3:]) < 1.5) == (True, True)


def test_chunks_of_a_second_keep_the_link_live_and_the_displays_fresh():
    name, display, halts = unique(), DisplayState(), set()
    with (
        Sender(name, chunk=1),
        Service("monitor", "--stream", name, "--no-record") as service,
        service.subscriber() as subscriber,
    ):
        display.take(receive(subscriber, on("status", lambda m: m.chunk_seconds)))
        display.take(receive(subscriber, on("fragility")))
        end = time.monotonic() + 3
        while time.monotonic() < end:
            if message := subscriber.receive(0.05):
                display.take(message)
            halts.add(display.halt())
        assert (halts, "stalled" in service.output, display.status.alarms) == ({None}, False, [])


def test_a_stream_is_chosen_by_type_or_source_id_and_never_an_accelerometer():
    name = unique()
    outlets = [
        outlet(name, "Accelerometer", 3, 100, source="a"),
        outlet(name, "EEG", 4, 1000, source=f"{name}-1"),
    ]

    def channels(choice):
        def arrived(event):
            for each in outlets:
                each.push_sample([0.0] * each.channel_count)
            return isinstance(event, Montage)

        return len(take(iter(open_source(f"lsl:{choice}")), arrived)[-1].channels)

    assert channels(name) == 4
    outlets.append(outlet(name, "ECoG", 5, 1000, source=f"{name}-2"))
    with pytest.raises(InputError, match=f"2 LSL streams are named {name}.*source_id={name}-2"):
        channels(name)
    assert (channels(f"{name},type=ecog"), channels(f"source_id={name}-1")) == (5, 4)


def test_a_stream_that_stood_beside_the_signal_never_takes_its_place():
    name = unique()
    beside = outlet(name, "Accelerometer", 3, 100)
    with Sender(name):
        events = iter(open_source(f"lsl:{name}"))
        take(events, lambda event: isinstance(event, Chunk))
    take(events, lambda event: isinstance(event, Link) and event.state == "lost")
    with Sender(name, contacts=5):
        montage = take(events, lambda e: isinstance(e, Montage) or beside.have_consumers())[-1]
    assert len(montage.channels) == 5
