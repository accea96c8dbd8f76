"""The detectors on planted events and artefacts, and against other people's marks."""

import numpy as np
import pytest
from disturbed import cortex, good_contacts
from planted import (
    ARTEFACTS,
    Sleep,
    added,
    burst,
    coloured,
    detected,
    near,
    planted,
    spike_and_wave,
)
from signals import ecog, labels

TIMES = [2.3 + 1.37 * k for k in range(4)]
DATA = ecog(6, 8, 2000)


def oscillations(data, sfreq=2000, **options):
    return [each for each in detected(data, sfreq, **options) if each.kind != "spike"]


@pytest.fixture(scope="module")
def sleep(public):
    return Sleep(public)


@pytest.fixture(scope="module")
def background():
    return oscillations(DATA)


@pytest.mark.parametrize("size", [12, 100])
@pytest.mark.parametrize(
    ("kind", "hertz"), [("ripple", 100), ("ripple", 180), ("ripple", 210), ("fast_ripple", 330)]
)
def test_an_oscillation_shows_on_both_pairs_and_counts_once(background, kind, hertz, size):
    found = added(oscillations(planted(DATA, 2000, burst(hertz, size), TIMES)), background)
    own = [each for each in found if each.kind == kind and near([each], TIMES, reach=0)]
    assert (
        sorted((each.channel, each.partner) for each in own)
        == [("G3", "G4")] * 4 + [("G4", "G5")] * 4
    )
    assert near([each for each in own if each.counted_for == "G4"], TIMES, reach=0) == TIMES
    assert sum(bool(each.counted_for) for each in found if each.kind == kind) == 4
    assert not any(each.on_spike for each in own)


def test_one_that_rides_on_a_spike_is_found_and_marked():
    data = planted(DATA, 2000, lambda t: burst(150)(t) + 100 * spike_and_wave(t), TIMES)
    riding = [each for each in oscillations(data) if each.on_spike and each.kind == "ripple"]
    assert near(riding, TIMES, reach=0) == TIMES


@pytest.mark.parametrize("size", [10, 300, 1000])
@pytest.mark.parametrize("artefact", ARTEFACTS)
def test_an_artefact_gives_none(background, artefact, size):
    data = planted(DATA, 2000, lambda t: size * ARTEFACTS[artefact](t), TIMES)
    assert added(oscillations(data), background) == []


def test_nor_does_an_oscillation_on_every_pair_at_once():
    data = ecog(16, 5, 2000)
    data[::2] = planted(data, 2000, burst(150), TIMES[:2], range(16))[::2]
    assert near(oscillations(data), TIMES[:2], reach=0) == []


def test_nor_hum_while_the_notch_settles():
    hum = np.outer(np.arange(6), 200 * np.sin(2 * np.pi * 180 * np.arange(16_000) / 2000))
    assert [
        each for each in oscillations(DATA + hum) if each.onset < 1 and each.strength > 1.1
    ] == []


@pytest.mark.parametrize(("slope", "ripples", "fast_ripples"), [(1, 4, 2), (2, 12, 4)])
def test_coloured_noise_gives_no_more_than_is_stated(slope, ripples, fast_ripples):
    kinds = [each.kind for each in detected(coloured(9, 60, 2000, slope, seed=5), 2000)]
    assert kinds.count("ripple") / 8 < ripples
    assert kinds.count("fast_ripple") / 8 < fast_ripples
    assert kinds.count("spike") <= 1


def test_the_background_is_learnt_over_half_a_minute():
    """Three seconds of one burst after another would be their own background in an epoch."""
    times = np.arange(20, 23, 0.11)
    data = planted(ecog(6, 25, 2000), 2000, burst(100, 3), times)
    assert len(near(oscillations(data), times, reach=0)) > 0.9 * len(times)


def test_contacts_with_no_neighbour_and_pairs_are_taken_as_they_are():
    data = planted(DATA, 2000, burst(150), TIMES)
    for names in (list("ABCDFG"), [f"G{k}-G{k + 1}" for k in range(1, 7)]):
        found = oscillations(data, names=names)
        assert near(found, TIMES, names[3], reach=0) == TIMES
        assert {each.partner for each in found} == {None}


def test_the_strict_detector_finds_only_the_clearest_and_pairs_nothing():
    found = oscillations(planted(DATA, 2000, burst(150), TIMES), detector="strict")
    assert [(each.channel, each.partner) for each in found] == [("G4", None)] * 4
    assert near(found, TIMES, reach=0) == TIMES


@pytest.mark.parametrize("half", ["tuned on", "held out"])
def test_published_ripples_are_found(sleep, half):
    found = detected(sleep.data, sleep.sfreq, sleep.names, 50, checks=True)
    marks, hits, given = sleep.score(found, "ripple", half)
    assert (hits >= 0.75 * marks, given <= 2.5 * marks) == (True, True)


SPIKE_TIMES = np.arange(1.5, 14, 1.7)


def with_spikes(data, sfreq, sizes):
    """On each contact, of so many times its RMS."""
    waves = sum(spike_and_wave(np.arange(data.shape[1]) / sfreq - at) for at in SPIKE_TIMES)
    return data + (sizes * data.std(axis=1))[:, None] * waves


@pytest.fixture(scope="module", params=["generated", "pt1_interictal", "grid_seizure"])
def recording(request):
    if request.param == "generated":
        return with_spikes(cortex(12, 20, 1000), 1000, np.linspace(0, 4, 12)), 1000
    sfreq, _, data = good_contacts(request.getfixturevalue("public"), request.param)
    return data, sfreq


def spikes(data, sfreq):
    return [each for each in detected(data, sfreq) if each.kind == "spike"]


def test_planted_spikes_are_found(recording):
    data, sfreq = recording
    found = spikes(with_spikes(data[:12], sfreq, 5), sfreq)
    hits = [len(near(found, SPIKE_TIMES, contact, reach=0.01)) for contact in labels(12)]
    assert np.mean(hits) >= 0.9 * len(SPIKE_TIMES)


def test_spike_counts_agree_with_brainmaze(recording):
    # Beside the lowest library versions, only an older brainmaze-eeg can be installed.
    detect_spikes_janca = pytest.importorskip("brainmaze_eeg.spikes.janca").detect_spikes_janca
    data, sfreq = recording
    channels = [each.channel for each in spikes(data, sfreq)]
    ours = list(map(channels.count, labels(len(data))))
    theirs = list(map(len, detect_spikes_janca(data, sfreq, powerline=60)))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9
    assert sum(ours) == pytest.approx(sum(theirs), rel=0.25)
