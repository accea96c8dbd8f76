import numpy as np
import pytest
from disturbed import CAUSES, cortex
from hypothesis import example, given
from hypothesis import strategies as st
from signals import case_of, events_of, frames_of, labels, open_arrays, results_of

from stream_fragility import Chunk, Config
from stream_fragility.drivers.sim.rehearsal import Rehearsal
from stream_fragility.events import Hold, Release

RATE = 250
SIGNAL = cortex(12, 200, RATE)
NOISE = np.random.default_rng(0).standard_normal((40 * RATE, 12))
EVENTS = st.tuples(
    st.sampled_from(list(CAUSES)),
    st.integers(0, 4),
    st.integers(1, 35),
    st.sampled_from([0.5, 1, 2, 10]),
)


@given(st.lists(EVENTS, min_size=1, max_size=4))
@example([("saline", 0, 35, 1)])
@example([("lowpass", 0, 35, 10)])
@example([("suppression", 0, 35, 2)])
@example([("lifted", 0, 20, 1), ("hum", 0, 20, 1)])
def test_windows_count_again_within_30_s_of_any_sequence_of_events(sequence):
    events, end = [], 0
    for kind, pause, seconds, size in sequence:
        events.append(f"{kind}@{end + pause}-{(end := end + pause + seconds)},size={size}")
    source = open_arrays([(SIGNAL[:, : (end + 36) * RATE], labels(12))], RATE)
    late = [frame for frame in frames_of(Rehearsal(source, events, 60)) if frame.time > end + 30]
    assert late
    assert all(frame.accepted and not frame.out for frame in late)


@pytest.mark.parametrize("gain", [10, 30, 1000])
def test_a_level_that_stays_high_is_learnt(gain):
    signal = SIGNAL[:, : 40 * RATE].copy()
    signal[:, 10 * RATE :] *= gain
    frames = frames_of(open_arrays([(signal, labels(12))], RATE))
    rejected = [frame.time for frame in frames if frame.time > 5 and not frame.accepted]
    assert 10 < rejected[0] < 11
    assert rejected[-1] < 25


def test_the_alarm_comes_after_30_s_names_the_cause_and_ends_with_it():
    case, _ = case_of(
        [*events_of(SIGNAL[:, : 10 * RATE], RATE), Chunk(NOISE[: 30 * RATE])], Config()
    )
    assert case.uncounted.alarm(case.pipeline.time, case.marks.spans) == ""
    case.feed(Chunk(NOISE[: 2 * RATE]))
    assert case.uncounted.alarm(case.pipeline.time, case.marks.spans).startswith(
        "Nothing has been counted since 0:10: the contacts carry only noise"
    )
    case.feed(Chunk(SIGNAL.T[: 4 * RATE]))
    assert case.uncounted.alarm(case.pipeline.time, case.marks.spans) == ""
    assert "no signal is coming" in case.uncounted.alarm(case.pipeline.time + 31, case.marks.spans)


def test_a_recording_warns_of_what_a_live_run_would_have_alarmed():
    events = [*events_of(SIGNAL[:, : 12 * RATE], RATE), Chunk(NOISE), Chunk(SIGNAL.T[: 4 * RATE])]
    (warning,) = results_of(events).summary.warnings
    assert warning.startswith(
        "Nothing was counted from 0:12 to 0:53: the contacts carry only noise"
    )


def test_on_hold_noise_is_no_alarm_and_a_hold_that_is_forgotten_is_one():
    def alarm():
        return case.uncounted.alarm(case.pipeline.time, case.marks.spans)

    events = [*events_of(SIGNAL[:, : 12 * RATE], RATE), Hold(), Chunk(NOISE)]
    case, _ = case_of(events, Config())
    assert (alarm(), results_of(events).summary.warnings) == ("", [])
    case.feed(Chunk(SIGNAL.T[: 35 * RATE]))
    assert alarm().startswith("Nothing has been counted since the hold at 0:12")
    case.feed(Release())
    assert alarm() == ""
