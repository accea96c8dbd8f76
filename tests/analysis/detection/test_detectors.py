"""The detectors on planted events and artefacts, and against other people's marks."""

from collections import Counter

import numpy as np
import pytest
from disturbed import cortex, good_contacts
from planted import (
    ARTEFACTS,
    RELEASED,
    Sleep,
    added,
    burst,
    coloured,
    detected,
    grid_field,
    listed,
    muscle_burst,
    near,
    planted,
    rates,
    searched,
    spike_and_wave,
    with_field,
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


@pytest.mark.parametrize("slope", [0, 3])
def test_noise_gives_next_to_none_whatever_its_slope(slope):
    table = searched(coloured(5, 60, 2000, slope, seed=5), 2000)
    assert {kind: rates(table, kind).mean() < 0.5 for kind in table.kinds} == dict.fromkeys(
        ("spike", "ripple", "fast_ripple"), True
    )


@pytest.mark.parametrize(("slope", "ripples", "fast_ripples"), [(1, 4, 2), (2, 12, 4)])
def test_noise_gives_the_sensitive_detector_no_more_than_is_stated(slope, ripples, fast_ripples):
    data = coloured(9, 60, 2000, slope, seed=5)
    kinds = [each.kind for each in detected(data, 2000, detectors=RELEASED)]
    assert kinds.count("ripple") / 8 < ripples
    assert kinds.count("fast_ripple") / 8 < fast_ripples
    assert kinds.count("spike") <= 1


def test_what_only_the_sensitive_detector_finds_is_listed_as_unclear():
    data = coloured(5, 20, 2000, 3)
    sensitive = [(e.onset, e.channel, e.kind) for e in detected(data, 2000, detectors=RELEASED)]
    found = listed(data, 2000)
    assert len(sensitive) > 20
    assert [(e.onset, e.channel, e.kind) for e in found] == sensitive
    assert {(each.doubt, each.counted_for) for each in found} == {("unclear", None)}


@pytest.mark.parametrize(("detectors", "size"), [(None, 12), (RELEASED, 3)])
def test_a_train_of_ripples_is_not_its_own_background(detectors, size):
    times = np.arange(10, 13, 0.11 if detectors else 0.2)
    data = planted(ecog(6, 15, 2000), 2000, burst(100, size), times)
    assert len(near(oscillations(data, detectors=detectors), times, reach=0)) > 0.9 * len(times)


def test_contacts_with_no_neighbour_and_pairs_are_taken_as_they_are():
    data = planted(DATA, 2000, burst(150), TIMES)
    for names in (list("ABCDFG"), [f"G{k}-G{k + 1}" for k in range(1, 7)]):
        found = oscillations(data, names=names)
        assert near(found, TIMES, names[3], reach=0) == TIMES
        assert {each.partner for each in found} == {None}


@pytest.mark.parametrize(
    ("names", "contacts", "reference", "expected"),
    [
        (labels(4), [2], "bipolar", {"G2-G3", "G3-G4"}),
        (["A1-2", "A2-3", "A3-4"], [1, 2], "recorded", {"A2-3", "A3-4"}),
        (labels(2), [1], "average", {"G2"}),
    ],
)
def test_on_a_short_strip_a_ripple_counts_where_it_is(names, contacts, reference, expected):
    data = planted(DATA[: len(names)], 2000, burst(150), TIMES, contacts)
    found = oscillations(data, names=names, reference=reference)
    assert Counter(each.counted_for for each in found) == dict.fromkeys(expected, 4)


def test_the_strict_detector_finds_only_the_clearest_and_pairs_nothing():
    found = oscillations(
        planted(DATA, 2000, burst(150), TIMES), detectors={"hfo_detector": "strict"}
    )
    assert [(each.channel, each.partner) for each in found] == [("G4", None)] * 4
    assert near(found, TIMES, reach=0) == TIMES


@pytest.mark.parametrize("half", ["tuned on", "held out"])
def test_published_ripples_are_listed(sleep, half):
    found = listed(sleep.data, sleep.sfreq, sleep.names, 50, checks=True)
    marks, hits, given = sleep.score(found, "ripple", half)
    assert (hits >= 0.75 * marks, given <= 2.5 * marks) == (True, True)


@pytest.mark.parametrize(("name", "seconds"), [("pt1_interictal", 15.8), ("grid_seizure", 10.2)])
def test_a_patients_median_contact_has_few_ripples_and_six_clear_ones_lead(public, name, seconds):
    sfreq, names, data = good_contacts(public, name)
    times, field = np.linspace(2, seconds - 1, 6), np.arange(len(data)) == 11
    data = with_field(data[:, : round(seconds * sfreq)], sfreq, times, field, burst(150, 150))
    ripples = rates(searched(data, sfreq, names, checks=True), "ripple")
    assert (np.nanmedian(ripples) < 5, np.nanargmax(ripples)) == (True, 11)


@pytest.mark.parametrize("contacts", [20, 4])
def test_a_chewing_monkey_has_next_to_no_events(public, contacts):
    with np.load(public / "ieeg/macaque_600s.npz") as stored:
        data = stored["data"][:contacts, 200_000:260_000].astype(float)
    table = searched(data, 1000, mains=50, checks=True)
    assert [np.nanmedian(rates(table, kind)) < 3 for kind in ("spike", "ripple")] == [True, True]
    assert np.median(table.counts("spike", [(0, 60)], ()).doubtful) > 20


GRID = cortex(20, 9, 1000)
GAINS = np.random.default_rng(0).uniform(0.6, 1.4, 20)


@pytest.mark.parametrize(
    ("doubt", "shape", "field"),
    [
        ("reference", spike_and_wave, np.ones(20)),
        ("reference", spike_and_wave, GAINS),
        ("widespread", spike_and_wave, GAINS * np.resize([1, -1, -1], 20)),
        ("muscle", muscle_burst, GAINS),
        ("muscle", muscle_burst, 2.0 * (np.arange(20) == 4)),
    ],
)
def test_what_no_cortex_made_is_listed_with_its_doubt_and_not_counted(doubt, shape, field):
    data = with_field(GRID, 1000, TIMES, 400 * field, shape)
    found = listed(data, 1000)
    counted = {each.kind for each in found if each.counted_for}
    assert counted <= (
        set() if field.all() else {"ripple"}
    )  # as which one contact's muscle may pass
    doubts = [each.doubt for each in found if each.kind == "spike"]
    assert set(doubts) == {doubt}
    plain = detected(data, 1000, detectors=RELEASED)
    assert sum(each.kind == "spike" for each in plain) == len(doubts)


@pytest.mark.parametrize("reference", ["recorded", "average"])
@pytest.mark.parametrize(
    "field",
    [np.arange(20) < 7, grid_field(7, 1.7), grid_field(0, 3), grid_field(7, 2.5)],
    ids=["a flat third", "a third", "all, from a corner", "all"],
)
def test_a_spike_with_a_wide_field_is_counted_and_leaves_no_mirror_image(field, reference):
    table = searched(with_field(GRID, 1000, TIMES, 900 * field), 1000, reference=reference)
    counts = np.array(table.counts("spike", [(0, 9)], ()).events)
    assert counts[field > 0.9].tolist() == [4] * (field > 0.9).sum()
    if np.median(field) == 0:
        assert not counts[field == 0].any()


def test_pairs_hold_no_reference_so_a_spike_on_both_of_two_counts():
    data = with_field(cortex(2, 9, 1000), 1000, TIMES, [600, 600])
    assert {each.doubt for each in listed(data, 1000) if each.kind == "spike"} == {"reference"}
    found = detected(data, 1000, ["01-02", "03-04"])
    assert sum(each.kind == "spike" for each in found) == 8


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


def test_planted_spikes_are_counted(recording):
    data, sfreq = recording
    found = spikes(with_spikes(data[:12], sfreq, 5 * (np.arange(12) >= 8)), sfreq)
    hits = [len(near(found, SPIKE_TIMES, contact, reach=0.01)) for contact in labels(12)[8:]]
    assert np.mean(hits) >= 0.9 * len(SPIKE_TIMES)


def test_spike_counts_agree_with_brainmaze(recording):
    # Beside the lowest library versions, only an older brainmaze-eeg can be installed.
    detect_spikes_janca = pytest.importorskip("brainmaze_eeg.spikes.janca").detect_spikes_janca
    data, sfreq = recording
    channels = [each.channel for each in listed(data, sfreq) if each.kind == "spike"]
    ours = list(map(channels.count, labels(len(data))))
    theirs = list(map(len, detect_spikes_janca(data, sfreq, powerline=60)))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9
    assert sum(ours) == pytest.approx(sum(theirs), rel=0.25)
