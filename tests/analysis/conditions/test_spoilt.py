"""Which seconds are left out, for what cause, and what is no trouble at all."""

import numpy as np
import pytest
from disturbed import cortex, stage_of
from signals import events_of, open_arrays, results_of

from stream_fragility import Chunk, Mark, compare
from stream_fragility.drivers.sim.rehearsal import Rehearsal

RATE = 500
PRE, POST = cortex(12, 60, RATE), cortex(12, 60, RATE, seed=1)


def chewing(*starts):
    return [f"muscle@{start}-{start + 8},size=2" for start in starts]


def share_used(stage):
    seconds = stage.seconds
    return min(seconds.baseline_used / seconds.baseline, seconds.current_used / seconds.current)


def test_each_stretch_names_its_own_cause():
    source = open_arrays([(PRE, None), (POST, None)], RATE)
    events = "reference@10-20", "tone@70-80", "noise@80-90"
    summary = results_of(Rehearsal(source, events, 60)).summary
    assert [each.text.split(": ")[1] for each in summary.conditions] == [
        "the reference noise was different.",
        "there was interference.",
        "the noise floor was different.",
    ]
    times = [time for each in summary.conditions for time in (each.start, each.stop)]
    assert times == pytest.approx([9, 21, 69, 81, 81, 91], abs=1.6)
    text = next(each.text for each in summary.cautions if each.code == "partly_used")
    assert (text.count("For 1"), " or " in text) == (3, False)


def test_what_comes_and_goes_on_both_sides_stays_in():
    assert share_used(stage_of(PRE, POST, RATE, *chewing(10, 35, 70, 100))) == 1
    assert share_used(stage_of(PRE, POST, RATE, *chewing(70, 85, 100))) < 0.7
    lasting = stage_of(PRE, POST, RATE, *chewing(10, 35, 65), "muscle@80-105,size=2")
    assert lasting.seconds.current_used == pytest.approx(32, abs=2)


def test_the_calm_after_a_movement_is_no_burst_suppression():
    moved, wave = 0.3 * POST, 150 * np.sin(2 * np.pi * 5 * np.arange(3 * RATE) / RATE)
    for start in range(5, 60, 10):
        moved[:, start * RATE :][:, : 3 * RATE] += wave * np.linspace(0.4, 1.6, 12)[:, None]
    summary = results_of([*events_of(PRE, RATE), Mark("post"), Chunk(moved.T)]).summary
    said = [each.text for each in (*summary.cautions, *summary.conditions)]
    assert (summary.comparable, any("suppression" in text for text in said)) == (True, False)


def test_an_awake_monkey_is_compared_nearly_whole(public):
    with np.load(public / "ieeg/macaque_600s.npz") as stored:
        data = stored["data"][:16].astype(float)
    for first, second in ((0, 360), (360, 480)):
        pre, post = (data[:, 1000 * start :][:, :120_000] for start in (first, second))
        result = compare(pre, post, 1000, line_frequency=50)
        assert (result.comparable, share_used(result) >= 0.8) == (True, True)
        assert not any("suppression" in caution.text for caution in result.cautions)
