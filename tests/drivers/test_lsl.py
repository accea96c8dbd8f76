"""Over real LSL, with the sender in a process of its own."""

import re
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, nullcontext

import numpy as np
import pylsl
import pytest
from loopback import keep_lsl_on_loopback
from numpy.testing import assert_allclose, assert_array_equal
from platforms import posix_only
from running import (
    Process,
    Sender,
    Service,
    cli,
    frames_in,
    on,
    receive,
    results,
    take,
    unique,
    until,
)
from signals import ecog, events_of, frames_of, labels, products, samples_of, write_edf

from stream_fragility import Config, InputError, Pipeline, open_source
from stream_fragility.drivers.lsl.connection import STALL_SECONDS
from stream_fragility.drivers.lsl.library import configuration
from stream_fragility.events import Chunk, Gap, Link, Mark, Montage, Note, Notice, first_seconds
from stream_fragility.wire import requests

ACCEPTED = on("fragility", lambda m: m.accepted)


@contextmanager
def monitoring(name, *arguments):
    with (
        Service("monitor", "--stream", name, *(arguments or ["--no-record"])) as service,
        service.subscriber() as subscriber,
    ):
        receive(subscriber, on("status"))
        yield service, subscriber


@pytest.mark.parametrize("recording", ["generated", "pt1"])
def test_play_and_monitor_give_a_subscriber_what_analyze_gives(tmp_path, request, recording):
    if recording == "pt1":
        path = request.getfixturevalue("public") / "ieeg/pt1_seizure.edf"
    else:
        path = write_edf(tmp_path / "a.edf", ecog(9, 17), names=[*labels(8), "EKG"])
    name, seen = unique(), []
    with (
        monitoring(
            name,
            "--markers",
            f"{name}-markers",
            "--out",
            tmp_path / "live",
            "--duration",
            17,
            "--set",
            "service.max_lag=60",
        ) as (service, subscriber),
        Process("play", path, "--name", name, "--wait", "--speed", 4, "--mark", "post@11"),
    ):
        receive(subscriber, on("event", lambda m: m.kind == "end"), seen)
        assert service.wait() == 0
    assert cli("analyze", tmp_path / "live", "--out", tmp_path / "again").returncode == 0
    (live, _), (again, arrays), frames = (
        results(tmp_path / "live"),
        results(tmp_path / "again"),
        frames_in(seen),
    )
    assert [frame.seq for frame in frames] == list(range(135))
    for measure in ("product", "column", "row"):
        assert_array_equal(np.array([getattr(f, measure) for f in frames], float), arrays[measure])
    assert_allclose(arrays["product"], products(frames_of(open_source(path, stop=17))), atol=1e-5)
    assert live["phases"][1] == {"time": pytest.approx(11, abs=0.05), "phase": "post"}
    assert live["stages"] == again["stages"]


@pytest.mark.parametrize(
    "habit",
    [
        {"habit": "bursty"},
        {"drift": 0.02},
        {"drift": -0.02},
        {"kind": "int16"},
        {"habit": "unlabelled"},
    ],
    ids=str,
)
def test_odd_but_healthy_senders_give_unbroken_frames(habit):
    name = unique()
    with Sender(name, **habit):
        events = list(first_seconds(open_source(f"lsl:{name}"), 3))
    frames = frames_of(events)
    assert not any(isinstance(event, Gap) for event in events)
    assert [frame.accepted for frame in frames] == [False] * 8 + [True] * 15
    assert list(frames[-1].channels) == labels(
        8, "ch" if habit.get("habit") == "unlabelled" else "G"
    )
    assert np.isfinite(products(frames)).all()


@posix_only("signals to steer the sender")
def test_skipped_samples_are_a_gap():
    name = unique()
    with Sender(name) as sender:
        events = iter(open_source(f"lsl:{name}"))
        list(first_seconds(events, 1.2))
        sender.popen.send_signal(signal.SIGUSR2)
        assert take(events, lambda e: isinstance(e, Gap))[-1].seconds == pytest.approx(
            0.2, abs=0.002
        )


@posix_only("signals to steer the sender")
def test_a_silent_sender_is_noticed_and_no_window_spans_the_silence():
    name, seen = unique(), []
    with Sender(name) as sender, monitoring(name) as (_, subscriber):
        receive(subscriber, ACCEPTED, seen)
        sender.popen.send_signal(signal.SIGUSR1)
        receive(subscriber, on("status", lambda m: m.link == "stalled"), seen)
        last = frames_in(seen)[-1]
        sender.popen.send_signal(signal.SIGUSR1)
        first = receive(subscriber, on("fragility"))
        assert (first.rejected, first.time > last.time + 0.75) == ("settling", True)
        receive(subscriber, on("status", lambda m: (m.link, m.gaps) == ("live", 1)))


@pytest.mark.parametrize("ending", ["killed", pytest.param("hung", marks=posix_only("SIGSTOP"))])
def test_a_restarted_sender_with_fewer_channels_is_matched_by_name(ending):
    name = unique()
    with Sender(name) as first, monitoring(name) as (service, subscriber):
        receive(subscriber, on("fragility", lambda m: m.time > 2))
        service.ask(requests.MarkRequest("post"))
        first.kill() if ending == "killed" else first.popen.send_signal(signal.SIGSTOP)
        receive(subscriber, on("status", lambda m: m.link in ("lost", "stalled")))
        with Sender(name, labels="POL G8,g2,G3,G4,G5"):
            frame = receive(subscriber, ACCEPTED)
            assert frame.channels == labels(8)
            assert [k + 1 for k, value in enumerate(frame.product) if value is None] == [1, 6, 7]
            receive(subscriber, on("effect", lambda m: m.common == 5 and not m.updating))
            assert "came back changed" in receive(subscriber, on("status")).warnings[0]


def test_a_sender_that_returns_at_another_rate_or_unusable_is_never_silently_compared():
    name = unique()
    with monitoring(name) as (service, subscriber):
        with Sender(name, sfreq=2000):
            receive(subscriber, on("fragility", lambda m: m.time > 2))
            service.ask(requests.MarkRequest("post"))
        with Sender(name, sfreq=10):
            assert (
                "neither analysed nor recorded"
                in receive(subscriber, on("status", lambda m: m.alarms)).alarms[0]
            )
        with Sender(name, sfreq=1000):
            status = receive(subscriber, on("status", lambda m: m.sfreq == 1000))
            assert (status.alarms, "compared at 1000 Hz" in " ".join(status.warnings)) == ([], True)
            effect = receive(
                subscriber, on("effect", lambda m: m.effects["same_contacts"].d is not None)
            )
            assert "resampled" in [caution.code for caution in effect.cautions]


def test_under_lasting_overload_windows_are_still_accepted_and_there_is_an_alarm(tmp_path):
    name, seen = unique(), []
    slow_fits = """
import sys
import time
from stream_fragility.cli import main
from stream_fragility.pipeline.model.fitter import Fitter

fit = Fitter.begin
Fitter.begin = lambda *given, **named: time.sleep(0.4) or fit(*given, **named)
main()
"""
    arguments = "monitor", "--stream", name, "--out", tmp_path, "--set", "service.max_lag=0.3"
    with (
        Sender(name),
        Service(*arguments, program=[sys.executable, "-c", slow_fits]) as service,
        service.subscriber() as subscriber,
    ):
        alarmed = receive(subscriber, on("status", lambda m: m.unfitted_windows))
        assert "cannot keep up" in alarmed.alarms[0]
        receive(subscriber, on("fragility", lambda m: m.time > alarmed.time + 2))
        for _ in range(6):
            receive(subscriber, on("fragility"), seen)
        assert service.stop() == 0
    assert [frame.accepted for frame in frames_in(seen)] == [True] * 6
    (summary, arrays), again = results(tmp_path), frames_of(open_source(tmp_path))
    assert (summary["gaps"], "could not keep up" in summary["warnings"][0]) == ([], True)
    assert summary["unfitted_windows"] > len(arrays["time"])
    assert_array_equal(products(again), arrays["product"])
    # The filters never broke off, so each value is the one that a quick machine would have given.
    whole = {f.time: f.product for f in frames_of(events_of(samples_of(open_source(tmp_path))[1]))}
    assert_array_equal([whole[time] for time in arrays["time"]], arrays["product"])


@pytest.mark.parametrize(
    ("offset", "lands_at"), [(1.5, 1.5), (6.5, 6.5), (-1e6, 3.0)], ids=["late", "early", "foreign"]
)
def test_a_marker_lands_at_its_timestamp_however_it_arrives(offset, lands_at):
    name = unique()
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo(name, "EEG", 4, 1000, "float32", name))
    markers = pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", "m"))
    events = iter(open_source(f"lsl:{name}", config=Config(lsl={"markers": f"{name}-m"})))
    take(events, lambda _: outlet.have_consumers() and markers.have_consumers())
    start, data, pipeline = pylsl.local_clock() - 3, ecog(4, 7).T.astype(np.float32), Pipeline()

    def follow(done):
        take(events, lambda event: (pipeline.feed(event), done())[1])

    outlet.push_chunk(data[:3000].copy(), start + 2.999)
    follow(lambda: pipeline.time == 3)
    markers.push_sample(["post"], start + offset)
    # The early one waits through a stall of over two seconds.
    follow(lambda: pipeline.phase == "post" or pylsl.local_clock() > start + 6 + 60 * (offset < 3))
    outlet.push_chunk(data[3000:].copy(), start + 6.999)
    follow(lambda: pipeline.time == 7)
    assert [mark.time for mark in pipeline.marks.listed()] == [pytest.approx(lands_at, abs=0.01)]


def test_labels_that_are_short_repeated_or_not_brain_and_markers():
    name = unique()
    info = pylsl.StreamInfo(name, "EEG", 6, 1000, "int32", name)
    parent = info.desc().append_child("channels")
    for label, kind, unit in (
        ("A1", "EEG", "uV"),
        ("A1", "EEG", "mV"),
        ("counter", "", ""),
        ("A3", "Trigger", ""),
        ("", "", ""),
    ):
        node = parent.append_child("channel")
        for key, value in {"label": label, "type": kind, "unit": unit}.items():
            node.append_child_value(key, value)
    outlet, markers = (
        pylsl.StreamOutlet(info),
        pylsl.StreamOutlet(pylsl.StreamInfo(f"{name}-m", "Markers", 1, 0, "string", "m")),
    )
    events = iter(open_source(f"lsl:{name}", config=Config().updated({"lsl.markers": f"{name}-m"})))
    take(events, lambda _: outlet.have_consumers() and markers.have_consumers())
    start = pylsl.local_clock()
    markers.push_sample(["Post-resection"], start + 0.3)
    markers.push_sample(["cautery on"], start + 0.4)
    take(events, lambda _: pylsl.local_clock() > start + 0.2)
    outlet.push_chunk(np.arange(3000, dtype=np.int32).reshape(500, 6), start + 0.499)
    taken = [
        event
        for event in take(events, lambda e: isinstance(e, Note))
        if not isinstance(event, Link | Notice)
    ]
    assert [c.microvolts for c in taken[0].channels] == [1, 1000, 1, 1, 1, 1]
    assert frames_of(taken)[0].channels == ("A1", "A1 #2", "ch5", "ch6")
    assert sum(
        len(e.data) for e in taken[: taken.index(Mark("post"))] if isinstance(e, Chunk)
    ) == pytest.approx(300, abs=20)
    assert isinstance(taken[0], Montage)


def test_fragility_goes_out_over_lsl_with_the_sources_timestamps():
    name = unique()
    with (
        Sender(name),
        monitoring(name, "--no-record", "--lsl-outlet", f"{name}-out") as (_, subscriber),
    ):
        (info,) = until(lambda: pylsl.resolve_byprop("name", f"{name}-out", timeout=2))
        inlet = pylsl.StreamInlet(info, recover=False)
        assert (inlet.info(10).get_channel_labels(), info.nominal_srate()) == (labels(8), 8)
        values, _ = until(
            lambda: (pulled := inlet.pull_sample(10)) and np.isfinite(pulled[0][0]) and pulled
        )
        receive(subscriber, on("fragility", lambda m: np.allclose(m.product, values, atol=1e-6)))
        assert_allclose(np.diff([inlet.pull_sample(10)[1] for _ in range(5)]), 0.125, atol=0.02)


def test_streams_lists_and_monitor_refuses_to_guess(tmp_path, monkeypatch):
    monkeypatch.setenv("LSLAPICFG", "")  # put back afterwards
    keep_lsl_on_loopback(tmp_path)  # a session with no other test's streams in it
    ports = ("--publish", "tcp://127.0.0.1:*", "--control", "tcp://127.0.0.1:*")
    name = unique()
    with Sender(name), Sender(name):
        assert len(re.findall(f"{name} +ECoG +8 +1000 Hz", cli("streams").stdout)) == 2
        done = cli("monitor", "--stream", name, *ports, cwd=tmp_path)
        assert (done.returncode, done.stderr.count("\n")) == (1, 1)
        assert f"2 LSL streams are named {name}" in done.stderr
    done = cli("monitor", *ports, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "No LSL stream found" in done.stderr
    assert "--lsl-scope site" in done.stderr
    assert not list(tmp_path.glob("runs/*"))


def test_check_reports_on_stream_contacts_disk_and_machine(tmp_path):
    name = unique()
    with Sender(name, labels="G1,G2,G3,G4,EKG"):
        report = cli("check", "--stream", name, "--duration", 2, "--out", tmp_path).stdout
    for expected in (
        "5 channels at 1000 Hz",
        "4 of 4 usable",
        "ECG: EKG",
        "no faulty contact",
        "hours of recording",
        "times faster",
    ):
        assert expected in report


@pytest.mark.parametrize(
    ("habit", "finding"), [("humming", "% mains hum"), ("in the air", "carry no cortex")]
)
def test_check_fails_a_grid_that_is_nearly_all_hum(tmp_path, habit, finding):
    name = unique()
    with Sender(name, habit=habit):
        done = cli("check", "--stream", name, "--duration", 2, "--out", tmp_path)
    (line,) = (line for line in done.stdout.splitlines() if finding in line)
    assert (done.returncode, line.split()[0]) == (1, "ATTENTION")


class TestConfiguration:
    """Only the text is looked at, so that nothing here can leave the machine."""

    def text(self, **settings):
        return configuration(Config().updated({"lsl": settings}).lsl)

    def test_by_default_it_stays_on_this_machine(self, monkeypatch, tmp_path):
        monkeypatch.delenv("LSLAPICFG")
        monkeypatch.setenv("HOME", str(tmp_path))
        assert "ResolveScope = machine" in self.text()
        assert "level = -3" in self.text()
        assert "KnownPeers = {127.0.0.1, 127.0.0.2}" in self.text(peers="127.0.0.2")
        assert "127.0.0.1" not in self.text(scope="site")

    def test_the_users_file_is_kept_and_mended_or_refused(self, monkeypatch, tmp_path):
        monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
        (tmp_path / "lsl.cfg").write_text(
            "# ours\n  [lab]\n  SessionID = theatre ; two\n", "utf-8-sig"
        )
        assert self.text() == "[lab]\nSessionID = theatre\n[log]\nlevel = -3\n"
        (tmp_path / "lsl.cfg").write_text("[lab]\nSessionID = a\nSessionID = b\n")
        with pytest.raises(InputError, match=r"lsl.cfg is not a valid.*SessionID"):
            self.text()

    @pytest.mark.parametrize(
        ("line", "refused"),
        [
            ("[lab]\nSessionID =", True),
            ("[ports]\nIPv6 = off", True),
            ("[multicast]\nResolveScope = Site", True),
            ("[multicast]\nMachineAddresses = {theatre-pc}", True),
            ("[multicast]\nInterfaces = {eth0}", True),
            ("[multicast]\nIPv6MulticastGroup = none", True),
            ("[log]\nlevel = 12", True),
            ("[multicast]\nAddressesOverride = {}\nMachineAddresses = {127.0.0.1, ::1}", False),
            ("[lab]\nKnownPeers = {theatre-pc}\n[tuning]\nTimeProbeCount = some", False),
        ],
    )
    def test_just_what_liblsl_would_discard_is_refused(self, monkeypatch, tmp_path, line, refused):
        monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
        (tmp_path / "lsl.cfg").write_text(f"{line}\n")
        reading = "import pylsl; pylsl.StreamInfo('x', source_id='x')"  # this opens no socket
        log = subprocess.run([sys.executable, "-c", reading], capture_output=True, text=True).stderr
        assert ("rolling back to defaults" in log) == refused
        with pytest.raises(InputError, match="mend or remove") if refused else nullcontext():
            self.text(scope="machine")

    def test_the_machine_scope_overrules_a_file_that_reaches_further(self, monkeypatch, tmp_path):
        monkeypatch.setenv("LSLAPICFG", str(tmp_path / "lsl.cfg"))
        (tmp_path / "lsl.cfg").write_text("[multicast]\nAddressesOverride = {224.0.0.183}\n")
        assert ("224." in self.text(), "224." in self.text(scope="machine")) == (True, False)


def test_without_liblsl_files_still_work_and_the_remedy_is_named(tmp_path, monkeypatch):
    (tmp_path / "liblsl.so").write_text("not a library")
    monkeypatch.setenv("PYLSL_LIB", str(tmp_path / "liblsl.so"))
    assert "set PYLSL_LIB" in cli("streams").stderr
    assert cli("analyze", "sim:miss", "--duration", 1, "--out", tmp_path / "out").returncode == 0


def test_a_slow_analysis_is_not_reported_as_a_stalled_sender():
    name = unique()
    with Sender(name), closing(iter(open_source(f"lsl:{name}"))) as events:
        take(events, lambda event: isinstance(event, Link) and event.state == "live")
        take(events, lambda event: isinstance(event, Chunk))
        time.sleep(2 * STALL_SECONDS)  # the analysis of that chunk
        *_, link = take(events, lambda event: isinstance(event, Link))
    assert link.state == "live"
