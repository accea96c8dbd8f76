import numpy as np
import pytest
from disturbed import cortex, good_contacts
from numpy.testing import assert_array_equal
from signals import PT1_ZONE, ecog, events_of, frames_of, labels, products

from stream_fragility import Config, Pipeline, compute_fragility
from stream_fragility.contacts.names import NameIndex

RNG = np.random.default_rng(0)
FAULTS = {
    "flat": lambda x, t: 0 * x,
    "no signal (not finite)": lambda x, t: x * np.nan,
    "stuck at the rail": lambda x, t: 0 * x + 100 * x.std(),
    "dominated by mains hum": lambda x, t: x + 30 * x.std() * np.sin(2 * np.pi * 60 * t),
    "floating (loud white noise)": lambda x, t: (
        10 * x.std() * np.random.default_rng(1).standard_normal(len(x))
    ),
    "out of scale": lambda x, t: 500 * x,
}


def spoilt(data, contact, start, stop, reason, sfreq=1000):
    data = data.copy()
    data[contact, start:stop] = FAULTS[reason](
        data[contact, start:stop], np.arange(start, stop) / sfreq
    )
    return data


@pytest.mark.parametrize("start", [3000, 3060])
@pytest.mark.parametrize("reason", FAULTS)
def test_a_faulty_contact_leaves_at_once_and_returns_after_a_clean_while(reason, start):
    data = ecog(16, 8)
    frames = frames_of(
        events_of(spoilt(data, 0, start, 4000, reason)), signal={"reference": "average"}
    )
    out = [k for k, frame in enumerate(frames) if frame.out]
    assert frames[out[0]].time == 3.125
    assert 5.5 <= frames[out[-1]].time <= 5.75
    assert frames[out[3]].out == {"G1": reason}
    assert all(frame.accepted for frame in frames[8:])
    without = frames_of(
        events_of(data), signal={"reference": "average"}, channels={"exclude": "G1"}
    )
    assert_array_equal(products(frames)[out], products(without)[out])
    # Its filter was reset, so nothing of the fault rings on after its return.
    healthy = products(frames_of(events_of(data), signal={"reference": "average"}))
    assert np.abs(products(frames) - healthy)[out[-1] + 1 :].mean() < 0.01


def test_a_jump_to_the_rail_in_a_steps_last_samples_is_caught_in_that_window():
    frames = frames_of(events_of(spoilt(ecog(16, 5), 0, 3120, 5000, "stuck at the rail")))
    assert next(frame.time for frame in frames if frame.out) == 3.125


def test_clipping_is_a_fault():
    data = ecog(16, 4)
    data[0, 2000:] = np.clip(data[0, 2000:] + 900 * np.sin(np.arange(2000) / 6), -500, 500)
    assert frames_of(events_of(data))[-1].out == {"G1": "stuck at the rail"}


@pytest.mark.parametrize(("sfreq", "hertz"), [(250, 45), (250, 70), (1000, 8), (2000, 110)])
def test_a_loud_seizure_on_a_few_contacts_is_no_fault(sfreq, hertz):
    data = ecog(16, 6, sfreq)
    data[:2, 3 * sfreq :] += (
        25 * data.std() * np.sin(2 * np.pi * hertz * np.arange(3 * sfreq) / sfreq)
    )
    assert not any(frame.out or frame.rejected for frame in frames_of(events_of(data, sfreq))[8:])


def test_hum_on_every_contact_is_left_to_the_notch():
    data = ecog(16, 4) + 1000 * np.sin(2 * np.pi * 60 * np.arange(4000) / 1000)
    assert not any(frame.out for frame in frames_of(events_of(data)))


def off_the_brain(kind, shape, sfreq):
    noise = np.random.default_rng(3).standard_normal(shape)
    hum = np.sin(2 * np.pi * 60.05 * np.arange(shape[1]) / sfreq + np.arange(shape[0])[:, None])
    return {
        "quiet noise": 2 * noise,
        "noise as loud as cortex": 30 * noise,
        "hum": 300 * hum + 2 * noise,
        "hum at 150 times": 7000 * hum + 2 * noise,
        "hum over cortex": 7000 * hum + ecog(shape[0], shape[1] / sfreq, sfreq, seed=4),
    }[kind]


@pytest.mark.parametrize("sfreq", [250, 2048])
@pytest.mark.parametrize("start", [0, 3])
@pytest.mark.parametrize("count", [2, 12])
@pytest.mark.parametrize(
    "kind", ["quiet noise", "noise as loud as cortex", "hum", "hum at 150 times", "hum over cortex"]
)
def test_inputs_that_are_not_on_cortex_go_and_the_rest_stay(kind, count, start, sfreq):
    data = ecog(20, 12, sfreq)
    data[:count, start * sfreq :] = off_the_brain(kind, (count, (12 - start) * sfreq), sfreq)
    for frame in frames_of(events_of(data, sfreq))[-12:]:
        assert (frame.accepted, list(frame.out)) == (True, labels(count))


@pytest.mark.parametrize("start", [0, 3000])
@pytest.mark.parametrize("kind", ["quiet noise", "hum", "saline", "saline with no noise"])
def test_a_grid_off_the_brain_counts_for_nothing_and_counts_at_once_when_back(kind, start):
    data = ecog(20, 14)
    shape, shared = (20, 10_000 - start), 0.1 * data[0, start:10_000]
    if kind.startswith("saline"):
        data[:, start:10_000] = shared + (kind == "saline") * 0.1 * off_the_brain(
            "quiet noise", shape, 1000
        )
    else:
        data[:, start:10_000] = off_the_brain(kind, shape, 1000)
    frames = frames_of(events_of(data))
    assert not any(f.accepted for f in frames if start / 1000 + 1 < f.time <= 10)
    assert frames[75].rejected == "no cortex"
    assert frames[-1].accepted


def test_bursts_after_suppression_are_no_artefact():
    data = cortex(12, 60, 500)
    data[:, 2500:] *= np.where(np.arange(27_500) % 2500 < 2000, 0.1, 1)
    assert all(frame.accepted for frame in frames_of(events_of(data, 500))[8:])


@pytest.mark.parametrize("share", [0.4, 1.0])
@pytest.mark.parametrize("kind", ["cautery", "saturation", "handling"])
def test_a_burst_rejects_windows_and_leaves_no_ringing(kind, share):
    data, hit = ecog(20, 8), round(20 * share)
    burst = data.copy()
    noise = 3000 * np.random.default_rng(2).standard_normal((hit, 1000))
    burst[:hit, 3000:4000] = {
        "cautery": noise,
        "saturation": 0 * noise + 8000,
        "handling": data[:hit, 3000:4000] + 5000 * np.sin(np.arange(1000) * np.pi / 100),
    }[kind]
    frames = frames_of(events_of(burst))
    assert [f.time for f in frames if f.rejected == "burst"] == list(np.arange(3.125, 4.2, 0.125))
    assert np.isnan(products([f for f in frames if f.rejected == "burst"])).all()
    accepted = np.array([frame.accepted for frame in frames])
    assert accepted.sum() == len(frames) - 8 - 9 - 8
    assert np.abs(products(frames) - products(frames_of(events_of(data))))[accepted].mean() < 0.01


def test_long_cautery_never_becomes_the_new_normal():
    data = ecog(8, 40)
    data[:, 3000:] = 1000 * RNG.standard_normal((8, 37_000))
    assert not any(frame.accepted for frame in frames_of(events_of(data)) if frame.time > 3)


def test_a_strip_left_floating_is_dropped_and_the_rest_go_on():
    data = ecog(20, 14)
    data[:8, 3000:] = 1000 * RNG.standard_normal((8, 11_000))
    last = frames_of(events_of(data))[-1]
    assert (last.accepted, len(last.out)) == (True, 8)


@pytest.mark.parametrize("gain", [8, 10, 20, 1000])
def test_a_lasting_change_of_gain_is_accepted_in_the_end(gain):
    data = ecog(8, 18)
    data[:, 3000:] *= gain
    assert frames_of(events_of(data))[-1].accepted


@pytest.mark.parametrize(("mains", "notch"), [(50, 60), (60, 50), (50, 50), (0, 60), (0, 50)])
def test_the_other_mains_frequency_is_noticed(mains, notch):
    pipeline = Pipeline(Config().updated({"signal.line_frequency": notch}))
    for event in events_of(ecog(8, 6) + 20 * np.sin(2 * np.pi * mains * np.arange(6000) / 1000)):
        pipeline.feed(event)
    assert [f"line_frequency={mains}" in w for w in pipeline.warnings] == [True] * (
        mains not in (0, notch)
    )


@pytest.fixture(scope="module", params=["pt1_seizure", "pt1_interictal", "grid_seizure"])
def real(request, public):
    """Rate, names and samples of the good contacts."""
    return good_contacts(public, request.param)


@pytest.mark.parametrize("reason", FAULTS)
def test_a_fault_in_real_ecog_does_not_move_the_others(real, reason):
    sfreq, _, data = real
    half = data.shape[1] // 2
    result = compute_fragility(spoilt(data, 10, half, data.shape[1], reason, sfreq), sfreq)
    without = compute_fragility(np.delete(data, 10, axis=0), sfreq)
    late = result.time > half / sfreq
    shift = np.nanmean(np.delete(result.product, 10, axis=1)[late]) - np.nanmean(
        without.product[late]
    )
    assert abs(shift) < 0.05 * np.nanstd(without.product[late])


def test_untouched_real_ecog_keeps_its_onset_zone_and_nearly_all_else(real):
    sfreq, names, data = real
    result = compute_fragility(data, sfreq, ch_names=names)
    lost = np.isnan(result.product[8:]) | ~result.accepted[8:, None]
    assert lost.mean() < 0.03
    zone = NameIndex(names).resolve(PT1_ZONE) if "POL G1" in names else names
    assert not set(zone) & set(result.excluded)


@pytest.mark.parametrize(("neighbours", "accepted"), [(0.5, 40), (0, 0)])
def test_rough_signal_that_neighbours_share_is_no_amplifiers_noise(neighbours, accepted):
    noise = 50 * np.random.default_rng(0).standard_normal((6, 1550))
    frames = frames_of(events_of(noise + neighbours * np.roll(noise, 1, axis=0), 250))
    assert sum(frame.accepted for frame in frames[-40:]) == accepted
