import numpy as np
import pytest
from signals import ecog, events_of, frames_of, samples_of

from stream_fragility import Config, open_source
from stream_fragility.analysis.biomarkers.hfo import Hfo
from stream_fragility.analysis.epochs import epochs
from stream_fragility.config.catalogue import HFO_BANDS

TIMES = (2.3, 3.1, 3.9)


@pytest.fixture(scope="module", params=["generated", "pt1", "sleep"])
def background(request):
    if request.param == "generated":
        return ecog(16, 5, 2000), 2000
    public = request.getfixturevalue("public")
    montage, data = samples_of(
        open_source(
            public / ("ieeg/pt1_interictal.edf" if request.param == "pt1" else "bids/hfo_sleep")
        )
    )
    return data[8:24, : round(5 * montage.sfreq)], round(montage.sfreq)


def detected(data, sfreq, band):
    """Contacts and times, through the pipeline's filters, with quality checks out of the way."""
    config, found = Config(), set()
    frames = frames_of(events_of(data, sfreq), quality={"enabled": False})
    for epoch in epochs(frames, Hfo.length, Hfo.stride, config):
        events = Hfo(config, sfreq).events(
            epoch.samples(np.arange(len(data)), config), HFO_BANDS[band]
        )
        found |= {(event.contact, epoch.last.time - 1.25 + event.start) for event in events}
    return found


def planted(data, sfreq, shape, contacts=(3,)):
    data, time = data.copy(), np.arange(data.shape[1]) / sfreq
    size = np.diff(data[3]).std()
    for at in TIMES:
        data[list(contacts)] += size * shape(time - at)
    return data


def burst(hertz):
    return lambda t: 12 * np.sin(2 * np.pi * hertz * t) * np.exp(-((t * hertz / 3) ** 2))


def near_the_planted(found):
    return sorted((contact, at) for contact, time in found for at in TIMES if abs(time - at) < 0.05)


@pytest.mark.parametrize(
    ("band", "hertz"), [("ripple", 100), ("ripple", 150), ("ripple", 210), ("fast_ripple", 330)]
)
def test_planted_oscillations_are_found_on_their_contact(background, band, hertz):
    data, sfreq = background
    if sfreq < 2.1 * HFO_BANDS[band][1]:
        sfreq *= 2  # the same samples, taken as faster
        data = np.concatenate([data, data[:, ::-1]], axis=1)
    before = near_the_planted(detected(data, sfreq, band))
    after = near_the_planted(detected(planted(data, sfreq, burst(hertz)), sfreq, band))
    assert set(after) - set(before) == {(3, at) for at in TIMES}


@pytest.mark.parametrize("size", [10, 30, 100, 1000])
@pytest.mark.parametrize(
    "shape",
    [
        lambda t: t > 0,
        lambda t: np.exp(-((t / 0.002) ** 2)),
        lambda t: (t > 0) * np.exp(-np.abs(t) / 0.03),
    ],
    ids=["step", "spike", "pop"],
)
def test_planted_sharp_transients_are_not(background, shape, size):
    data, sfreq = background
    for band in list(HFO_BANDS)[: 1 + (sfreq > 1100)]:
        before = [t for contact, t in detected(data, sfreq, band) if contact == 3]
        after = detected(planted(data, sfreq, lambda t: size * shape(t)), sfreq, band)
        assert [t for c, t in after if c == 3 and not any(abs(t - b) < 0.05 for b in before)] == []


def test_an_oscillation_on_every_contact_at_once_is_artefact():
    assert (
        detected(planted(ecog(16, 5, 2000), 2000, burst(150), range(16)), 2000, "ripple") == set()
    )


def test_the_rate_is_per_minute():
    x = planted(ecog(4, 5, 2000), 2000, burst(150))[:, 4000:7000]
    assert Hfo(Config(), 2000).read(x).tolist() == [[0, 0, 0, 120], [0, 0, 0, 0]]
