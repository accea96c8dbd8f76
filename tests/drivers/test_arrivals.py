"""Timestamps checked against arrival times, on senders whose every arrival is written out."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stream_fragility.drivers.lsl.arrivals import Arrivals

CHUNK = 0.02


def after(seconds, speed=1.0, seed=0, chunk=CHUNK):
    """A connection that has delivered this much, each chunk up to 15 ms late; and the time."""
    arrivals, rng = Arrivals(), np.random.default_rng(seed)
    for place in np.arange(1, round(seconds / chunk) + 1) * chunk:
        arrivals.add(100 + place / speed + rng.uniform(0, 0.015), chunk)
        arrivals.passed(place)
    return arrivals, 100 + seconds / speed


def lost(arrivals, resumed, claimed, speed=1.0):
    for count in range(1, 14):
        arrivals.add(resumed + count * CHUNK / speed + 0.003, CHUNK)
    return arrivals.lost(claimed)


@given(st.floats(0.05, 3e5), st.sampled_from([0.98, 1, 1.02]), st.integers(0, 99))
def test_a_leap_is_a_loss_only_if_the_samples_paused_too(seconds, speed, seed):
    arrivals, now = after(20, speed, seed)
    assert lost(arrivals, now, seconds, speed) == 0
    arrivals, now = after(20, speed, seed)
    assert lost(arrivals, now + seconds, seconds, speed) == seconds


def test_a_leap_together_with_a_loss_counts_the_loss():
    arrivals, now = after(5)
    assert lost(arrivals, now + 3, 200_000) == pytest.approx(3, abs=0.02)


def test_a_loss_behind_a_backlog_is_found():
    arrivals, now = after(5)
    for count in range(1, 1501):  # half a minute of old signal, all at once
        arrivals.add(now + 31, CHUNK)
        arrivals.passed(5 + count * CHUNK)
    assert lost(arrivals, now + 31, 1.0) == 1


def test_a_recording_played_fast_keeps_its_gaps():
    arrivals, now = after(20, speed=8)
    assert lost(arrivals, now + 0.5 / 8, 0.5, speed=8) == 0.5


@pytest.mark.parametrize(
    ("ages", "skews"),
    [
        ([(600, False), (0.01, True)], [-600, 0]),
        ([(10, False), (0.01, True)], [-10, 0]),
        ([(5, True), (5.01, True)], [0, 0]),
        ([(0, True), (1, True), (2, True), (3, True)], [0, 0, 0, 0]),
        ([(0, True), (20, True), (-2e5, True), (0, True)], [0, -20, 2e5, 0]),
        ([(-1.7e9, True)], [1.7e9]),
    ],
    ids=["booted earlier", "a little earlier", "truly old", "growing old", "leaps", "Unix time"],
)
def test_stamps_are_mended_only_where_arrivals_contradict_them(ages, skews):
    (arrivals, now), found = after(5), []
    for age, synchronised in ages:
        arrivals.check_stamp(now - age, 5, synchronised)
        found.append(arrivals.skew)
    assert found == pytest.approx(skews, abs=0.02)


def test_only_long_chunks_have_a_length():
    assert [after(5, chunk=each)[0].chunk_seconds for each in (0.02, 0.1, 1)] == [0, 0, 1]
