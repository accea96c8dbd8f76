"""The mains frequency, found from the hum of a recording or of live signal."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from running import Process, Service, cli, results, unique
from signals import analysed, ecog, montage, recorded, write_edf

from stream_fragility import About, Chunk, Config, compute_fragility, open_source
from stream_fragility._util.hum import HumFinder
from stream_fragility.analysis.case.case import Case
from stream_fragility.events import Mains
from stream_fragility.source import open_input

DATA = ecog(8, 16)
TIME = np.arange(16_000) / 1000


def hum(hertz, microvolts=20.0, start=0.0):
    return microvolts * np.sin(2 * np.pi * hertz * TIME) * (start <= TIME)


class Live:
    about = About("test", live=True)

    def __init__(self, data, size):
        self.events = [montage(8), *map(Chunk, np.split(data.T, range(size, 16_000, size)))]

    def __iter__(self):
        return iter(self.events)


def counted(events, config):
    """The case, and the product fragility of its baseline's windows by their times."""
    case, frames = Case(config), []
    for event in events:
        frames += case.feed(event)
    rejected = max((mark.stop for mark in case.marks.listed()), default=0)
    return case, {f.time: f.product for f in frames if f.accepted and f.time > rejected}


def heard(data, size=33):
    """The events of a live run, and what `counted` gives for them."""
    source, config = open_input(Live(data, size), Config())
    events = list(source)
    return events, *counted(events, config)


@pytest.mark.parametrize("mains", [50, 60])
@pytest.mark.parametrize(
    "humming",
    [
        lambda hertz: hum(hertz),
        lambda hertz: hum(hertz + 0.15, 5000),
        lambda hertz: hum(3 * hertz, 3),
        lambda hertz: hum(hertz) * np.eye(8)[:, :1],
        lambda hertz: hum(hertz) + hum(110 - hertz, 300, start=14),
    ],
    ids=["plain", "loud and off", "faint third harmonic", "one contact", "and stimulation"],
)
def test_a_recording_gives_what_the_right_setting_gives(humming, mains):
    data = DATA + humming(mains)
    found = compute_fragility(data, 1000)
    assert (found.line_frequency, found.mains) == (mains, "found")
    assert_array_equal(found.product, compute_fragility(data, 1000, line_frequency=mains).product)


def test_noise_is_never_taken_for_hum():
    for seed in range(40):
        finder = HumFinder()
        for second in np.split(ecog(2, 10, seed=seed).T, 10):
            finder.add(second, 1000)
            assert finder.mains() is None


def test_a_stated_frequency_is_never_overruled():
    result = compute_fragility(DATA + hum(50), 1000, line_frequency=60)
    assert (result.line_frequency, result.mains) == (60, "stated")


def test_without_hum_the_run_says_that_60_was_assumed(tmp_path):
    done = cli("analyze", write_edf(tmp_path / "a.edf", DATA[:, :4000]), "--out", tmp_path / "out")
    summary = results(tmp_path / "out")[0]
    assert (summary["settings"]["signal"]["line_frequency"], summary["mains"]) == (60, "assumed")
    for text in (done.stdout, (tmp_path / "out/report.html").read_text("utf-8")):
        assert "The mains was assumed to be 60 Hz" in text


@pytest.mark.parametrize("size", [33, 1000, 16_000])
@pytest.mark.parametrize("mains", [50, 60])
def test_live_every_accepted_frame_is_that_of_the_right_setting(mains, size):
    _, case, frames = heard(DATA + hum(mains, 100), size)
    right = compute_fragility(DATA + hum(mains, 100), 1000, line_frequency=mains)
    assert (case.config.signal.line_frequency, list(frames)) == (
        mains,
        [*right.time[right.accepted]],
    )
    assert_allclose([*frames.values()], right.product[right.accepted], atol=1e-12)


def test_live_what_was_counted_under_the_wrong_notch_is_rejected_and_its_replay_agrees(tmp_path):
    data = (DATA + hum(50, 100, start=3)).astype("f4")
    events, case, frames = heard(data)
    assert case.config.signal.line_frequency == 50
    assert 4 < min(frames) < 9
    source, config = open_input(recorded(tmp_path, events), Config())
    again = counted(source, config)[1]
    assert (source.about.mains, list(again)) == ("found", list(frames))
    assert_allclose([*again.values()], [*frames.values()], atol=1e-12)


def test_live_it_waits_for_an_amplifier_that_sends_zeros():
    assert heard((DATA + hum(50, 100)) * (TIME >= 12))[1].config.signal.line_frequency == 50


def test_live_late_hum_moves_no_notch_and_is_a_caution():
    _, case, frames = heard(DATA + hum(50, 30, start=10))
    assert (case.config.signal.line_frequency, min(frames)) == (60, 1.25)
    assert [caution.code for caution in case.journal.cautions] == ["wrong_mains"]


def test_a_saved_run_keeps_the_frequency_that_it_was_made_with(tmp_path):
    events = [montage(8), Chunk((DATA + hum(50)).T)]
    for name, config, more, kept in (
        ("assumed", Config(), [], 60),
        ("stated", Config(signal={"line_frequency": 60}), [], 60),
        ("found", Config(), [Mains(50.0)], 50),
    ):
        (folder := tmp_path / name).mkdir()
        about = open_source(recorded(folder, [*events, *more], config)).about
        assert (about.settings["signal"]["line_frequency"], about.mains) == (kept, name)
    overruled = analysed(folder, settings={"signal.line_frequency": 60})
    assert overruled.settings["signal"]["line_frequency"] == 60


def test_over_lsl_it_is_found_and_recorded(tmp_path):
    name, path = unique(), write_edf(tmp_path / "a.edf", DATA + hum(50, 100))
    with (
        Process("play", path, "--name", name, "--wait", "--speed", 2),
        Service("monitor", "--stream", name, "--duration", 3, "--out", tmp_path / "run") as service,
    ):
        assert service.wait() == 0
    summary, arrays = results(tmp_path / "run")
    assert (summary["settings"]["signal"]["line_frequency"], summary["mains"]) == (50, "found")
    again = compute_fragility(tmp_path / "run")
    assert (again.line_frequency, again.accepted.sum()) == (50, arrays["accepted"].sum())
    assert_allclose(again.product[again.accepted], arrays["product"][again.accepted], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "mains"),
    [
        *((f"ieeg/{name}", 60) for name in ("la02_seeg.edf", "pt1_seizure.edf", "seeg_191s.mefd")),
        ("formats/nihon_kohden/MB0400FU.EEG", 50),
    ],
)
def test_real_recordings(public, name, mains):
    about = open_source(public / name).about
    assert (about.settings["signal.line_frequency"], about.mains) == (mains, "found")
