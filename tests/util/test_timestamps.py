from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from stream_fragility._util.timestamps import GapFinder
from stream_fragility.events import phase_named

COUNT = np.arange(30_000)
STEADY = 5000 + COUNT / 1000


def bursty(seed=0):
    ends = np.cumsum(np.random.default_rng(seed).integers(35, 61, 1000))
    return 5000 + ends[np.searchsorted(ends, COUNT, "right")] / 1000


def gaps(stamps, cuts=range(20, 30_000, 20)):
    finder, position, found = GapFinder(1000, 0.04), 0, []
    for a, b in pairwise([0, *sorted(cuts), len(stamps)]):
        for count, gap in finder.push(stamps[a:b], last=a < b == len(stamps)):
            position += count
            found += [(position, gap)] * bool(gap)
    assert position == len(stamps)
    return found


@pytest.mark.parametrize(
    "stamps",
    [
        STEADY,
        bursty(),
        5000 + COUNT / 930,
        5000 + COUNT / 1020,
        STEADY + np.random.default_rng(0).uniform(0, 0.06, 600).repeat(50),
        np.where((COUNT >= 9000) & (COUNT < 9700), STEADY[9700], STEADY),
        np.where(COUNT < 100, COUNT / 1000, STEADY),
        np.where(COUNT < 9000, STEADY, STEADY - 1000),
    ],
    ids=["steady", "bursty", "slow", "fast", "jitter", "hiccup", "unset clock", "clock set back"],
)
def test_healthy_senders_raise_no_alarm(stamps):
    assert gaps(stamps) == []


@given(
    st.integers(1500, 29_990), st.floats(0.05, 500), st.lists(st.integers(0, 29_999), max_size=20)
)
def test_lost_samples_are_found_at_their_place_whatever_the_chunking(at, seconds, cuts):
    assert gaps(STEADY + seconds * (at <= COUNT), cuts) == [(at, pytest.approx(seconds))]


def test_a_gap_in_a_bursty_sender_is_found():
    assert gaps(bursty() + 0.15 * (COUNT >= 9000)) == [(9000, pytest.approx(0.15, abs=0.005))]


def test_two_gaps_close_together_are_both_found():
    stamps = STEADY + 0.2 * (COUNT >= 9000) + 0.06 * (COUNT >= 9100)
    assert gaps(stamps) == [(9000, pytest.approx(0.2)), (9100, pytest.approx(0.06))]


def test_a_wrong_nominal_rate_is_reported_once():
    finder = GapFinder(1000, 0.04)
    finder.push(5000 + COUNT / 950)
    assert "950" in finder.take_drift()
    assert finder.take_drift() == ""


@pytest.mark.parametrize(
    ("text", "phase"),
    [
        ("POST", "post"),
        ("Comment/pre-resection", "pre"),
        ("phase: post", "post"),
        ("Resection start", "resection"),
        ("postictal", None),
        ("no resection", None),
        ("baseline", None),
        ("pressure", None),
    ],
)
def test_only_a_whole_marker_names_a_phase(text, phase):
    assert phase_named(text) == phase
