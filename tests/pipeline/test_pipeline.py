from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import reference
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from signals import ecog, events_of, frames_of, labels, montage, products

from stream_fragility import Config, InputError, Pipeline, compute_fragility
from stream_fragility.events import Artefact, Chunk, Exclude, Gap, Include, Mains, Mark
from stream_fragility.pipeline.model.fitter import Fitter

DATA = ecog(9, 3)
WHOLE = products(frames_of(events_of(DATA)))


@pytest.mark.parametrize(("contacts", "sfreq"), [(2, 200), (17, 999.412), (40, 2048), (70, 250)])
def test_agrees_with_least_squares_and_inverses(contacts, sfreq):
    data = ecog(contacts, 2, sfreq) + 5000
    frames = frames_of(events_of(data, sfreq), quality={"enabled": False})
    column, row = reference.fragility(reference.filtered(data, sfreq), sfreq)
    assert_allclose([f.column for f in frames], column, atol=1e-8)
    assert_allclose([f.row for f in frames], row, atol=1e-8)
    assert_allclose(products(frames), column * row, atol=1e-8)
    step = np.floor(0.125 * sfreq + 0.5)
    assert_allclose([f.time for f in frames], (np.arange(len(frames)) + 2) * step / sfreq)


@pytest.mark.parametrize("steps", [1, 3, 5])
def test_every_model_and_filter_setting_is_honoured(steps):
    frames = frames_of(
        events_of(DATA),
        window={"step": 0.1, "length": steps / 10},
        model={"radius": 1.5, "ridge": 0.01},
        signal={"line_frequency": 50, "lowpass": 200},
    )
    x = reference.filtered(DATA, 1000, 50, 200)
    column, row = reference.fragility(x, 1000, [1.5], 0.01, step=0.1, steps=steps)
    assert_allclose(products(frames), column * row, atol=1e-8)


@given(st.lists(st.integers(0, 3000), max_size=30), st.sampled_from([1000, 5000]))
def test_chunking_changes_nothing(cuts, sfreq):
    data = DATA.copy()
    data[2, 1300:1500] = 0  # so that the quality checks take part
    chunks = [Chunk(data.T[a:b]) for a, b in pairwise([0, *sorted(cuts), 3000])]
    expected = products(frames_of(events_of(data, sfreq)))
    assert_array_equal(products(frames_of([montage(9, sfreq), *chunks])), expected)


@given(st.floats(-12, 9), st.floats(-100, 100))
def test_units_and_offset_change_nothing(exponent, offset):
    scaled = (DATA + offset * 30) * 10**exponent
    assert_allclose(products(frames_of(events_of(scaled))), WHOLE, atol=1e-8)


@given(st.permutations(range(9)))
def test_contact_order_changes_nothing(order):
    assert_allclose(products(frames_of(events_of(DATA[order]))), WHOLE[:, order], atol=1e-9)


def test_workers_change_nothing():
    data, pipeline = ecog(9, 30), Pipeline(Config(), Fitter(Config(), workers=3))
    frames = [frame for event in events_of(data) for frame in pipeline.feed(event)]
    assert_array_equal(products(frames), products(frames_of(events_of(data))))


def test_average_reference_is_over_the_usable_contacts():
    frames = frames_of(events_of(DATA), signal={"reference": "average"}, channels={"exclude": "G1"})
    x = reference.filtered(DATA[1:], 1000)
    column, row = reference.fragility(x - x.mean(axis=0), 1000)
    assert_allclose(products(frames)[:, 1:], column * row, atol=1e-8)


def test_bipolar_pairs_neighbours_on_a_lead_and_loses_both_pairs_of_a_bad_contact():
    names = ["POL A2", "POL A1", "POL A3", "B1", "B2", "B3", "B4", "B6", "B7"]
    frames = frames_of(
        events_of(DATA, names=names), signal={"reference": "bipolar"}, channels={"exclude": "b2"}
    )
    assert frames[0].channels == ("A2-A3", "A1-A2", "B1-B2", "B2-B3", "B3-B4", "B6-B7")
    assert set(frames[0].out) == {"B1-B2", "B2-B3"}
    column, row = reference.fragility(
        reference.filtered(DATA[[0, 1, 5, 7]] - DATA[[2, 0, 6, 8]], 1000), 1000
    )
    assert_allclose(products(frames)[:, [0, 1, 4, 5]], column * row, atol=1e-8)


def test_a_gap_starts_a_new_run():
    frames = frames_of([*events_of(DATA[:, :1310]), Gap(2.0, "test"), Chunk(DATA.T)])
    assert_array_equal(products(frames[9:]), WHOLE)
    assert frames[9].time == pytest.approx(1.31 + 2 + 0.25)
    assert [f.rejected for f in frames[:18]] == (["settling"] * 8 + [""]) * 2


def test_a_window_across_a_phase_change_counts_for_neither_phase():
    frames = frames_of([*events_of(DATA[:, :2010]), Mark("post"), Chunk(DATA.T[2010:])])
    assert [(f.phase, f.rejected) for f in frames[14:18]] == [
        ("pre", ""),
        ("post", "phase change"),
        ("post", "phase change"),
        ("post", ""),
    ]
    assert_array_equal(products(frames), WHOLE)


def test_exclusion_refits_and_inclusion_restores():
    parts = [Chunk(DATA.T[k : k + 1000]) for k in (0, 1000, 2000)]
    values = products(
        frames_of([montage(9), parts[0], Exclude(("g1",)), parts[1], Include(("g1",)), parts[2]])
    )
    assert np.isnan(values[7:15, 0]).all()
    assert_allclose(values[7:15, 1:], products(frames_of(events_of(DATA[1:])))[7:15], atol=1e-10)
    assert_array_equal(values[15:], WHOLE[15:])


def test_a_new_montage_is_matched_by_name():
    later = events_of(DATA[[3, 0, 1]], names=["EEG G 04-Ref", "g1", "H1"])
    last = frames_of([*events_of(DATA, names=[f"POL {n}" for n in labels(9)]), *later])[-1]
    assert last.channels[-1] == "H1"
    assert last.out["POL G2"] == "not in this recording"
    assert_allclose(last.product[[3, 0, 9]], frames_of(later)[-1].product, atol=1e-10)


def test_a_refused_montage_changes_nothing():
    pipeline = Pipeline()
    pipeline.feed(montage(9))
    frames = pipeline.feed(Chunk(DATA.T[:1010]))
    with pytest.raises(InputError):
        pipeline.feed(montage(labels(12, "H"), 10))
    assert pipeline.contacts_out() == {}
    assert_array_equal(products(frames + pipeline.feed(Chunk(DATA.T[1010:]))), WHOLE)


def test_marked_artefact_takes_out_contacts_or_whole_windows():
    parts = [Chunk(DATA.T[:1500]), Artefact(0.2, ("G2",)), Chunk(DATA.T[1500:2500]), Artefact(0.1)]
    frames = frames_of([montage(9), *parts, Chunk(DATA.T[2500:])])
    assert [f.time for f in frames if "G2" in f.out] == [1.625, 1.75, 1.875]
    assert [f.time for f in frames if f.rejected == "artefact"] == [2.625, 2.75]


def test_the_a_matrix_comes_on_demand():
    pipeline = Pipeline()
    pipeline.feed(montage(9))
    assert pipeline.feed(Chunk(DATA.T[:500]))[-1].a_matrix is None
    pipeline.keep_model = True
    expected = reference.a_matrix(reference.filtered(DATA, 1000)[:, 750:1000])
    assert_allclose(pipeline.feed(Chunk(DATA.T[500:1000]))[-1].a_matrix, expected, atol=1e-9)


@pytest.mark.parametrize("quality", [True, False])
@pytest.mark.parametrize("value", [0.0, np.nan, np.inf, 1e200])
def test_signal_without_a_model_gives_no_number(value, quality):
    frames = frames_of(events_of(np.full((4, 2000), value)), quality={"enabled": quality})
    assert np.isnan(products(frames)).all()
    assert not any(frame.accepted for frame in frames)


@pytest.mark.parametrize(
    ("events", "message"),
    [
        ([Chunk(DATA.T)], "before any montage"),
        ([montage(9), Chunk(DATA)], "samples, 9 channels"),
        ([montage(2049)], "limit is 2048"),
        ([montage(4, 50_001)], "at most 50000 Hz"),
        ([montage(4, 10)], "too few to fit"),
        ([montage(["G1", "EKG"])], "1 brain contacts among 2"),
    ],
)
def test_refusals_name_their_cause(events, message):
    with pytest.raises(InputError, match=message):
        frames_of(events)


def test_1024_channels_at_32_khz_are_taken():
    (frame,) = frames_of(events_of(ecog(1024, 0.25, 32_000), 32_000))
    assert frame.sfreq == 2000
    assert np.isfinite(frame.product).all()


@pytest.mark.parametrize("samples", [0, 999, 2998, 2999, 3000])
def test_samples_that_are_passed_over_number_the_steps_as_if_they_had_been_fed(samples):
    fed, passed = Pipeline(), Pipeline()
    for pipeline in (fed, passed):
        pipeline.feed(montage(4, 4000))
    fed.feed(Chunk(ecog(4, 1, 4000).T[:samples]))
    for part in (samples // 3, samples - samples // 3):
        passed.pass_over(part)
    assert (passed.step_number, passed.time) == (fed.step_number, fed.time)


@pytest.mark.parametrize("reference", ["recorded", "bipolar"])
def test_a_fork_goes_on_to_the_same_frames_and_leaves_the_original_alone(reference):
    data, config = ecog(6, 9, 4000).T, Config(signal={"reference": reference})
    data[11_000:12_500, 1] = 0  # it is still out when the fork is made
    original, rest = Pipeline(config), [Exclude(("G6",)), Chunk(data[13_333:])]
    for event in (montage(6, 4000), Artefact(4, ("G4",)), Chunk(data[:13_333])):
        original.feed(event)
    twins = original.fork().fork(Fitter(config, 2)), original
    forked, own = ([frame for event in rest for frame in each.feed(event)] for each in twins)
    assert_array_equal(products(forked), products(own))
    assert [(f.number, f.time, f.out) for f in forked] == [(f.number, f.time, f.out) for f in own]


def test_the_papers_preset_gives_what_plain_numpy_gives():
    data = ecog(12, 2)
    ours = compute_fragility(
        data, 1000, config=Config.load(Path(__file__).parents[2] / "configs/li-2022.toml")
    )
    x = reference.filtered(data, 1000, lowpass=200)
    column, row = reference.fragility(x - x.mean(axis=0), 1000, ridge=1e-8)
    assert_allclose(ours.product, column * row, atol=1e-4)


def test_the_first_window_after_the_notch_has_moved_is_as_if_it_had_been_stated():
    events = [montage(9), Chunk(DATA.T[:1000]), Mains(50.0), Chunk(DATA.T[1000:])]
    stated = frames_of(events_of(DATA), signal={"line_frequency": 50})
    assert_array_equal(products(frames_of(events))[7:], products(stated)[7:])
