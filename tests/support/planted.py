"""Events and artefacts to plant in signal, and the marks that detectors are held against."""

import csv

import numpy as np
from scipy import fft
from signals import events_of, samples_of

from stream_fragility import Config, open_source
from stream_fragility.analysis.case.case import Case
from stream_fragility.contacts.names import neighbours

RELEASED = {"hfo_detector": "sensitive", "spike_detector": "plain"}


def searched(data, sfreq, names=None, mains=60, detectors=None, checks=False, **signal):
    """The table of events in (contacts, samples). Quality checks are off unless asked for."""
    sections = {
        "signal": {"line_frequency": mains, **signal},
        "quality": {"enabled": checks},
        "biomarkers": {"enabled": "hfo,spikes", **(detectors or {})},
    }
    case = Case(Config().updated(sections))
    for event in events_of(data, sfreq, names):
        case.feed(event)
    case.detections.finish()
    return case.detections.found


def listed(*signal, **options):
    """Every event, doubtful or not."""
    table = searched(*signal, **options)
    return list(table.described(table.events))


def detected(*signal, **options):
    """Those that the detectors do not doubt."""
    return [each for each in listed(*signal, **options) if not each.doubt]


def rates(table, kind):
    """Each contact's events a minute, NaN if it was not searched."""
    return np.array(table.counts(kind, [(0, np.inf)], ()).per_minute, float)


def coloured(contacts, seconds, sfreq, slope, seed=0):
    """Noise whose power falls as frequency to the power of `slope`, from 5 Hz up."""
    white = np.random.default_rng(seed).standard_normal((contacts, round(seconds * sfreq)))
    hertz = fft.rfftfreq(white.shape[1], 1 / sfreq)
    return 100 * fft.irfft(fft.rfft(white) * (hertz.clip(5) / 5) ** (-slope / 2), white.shape[1])


def planted(data, sfreq, shape, times, contacts=(3,)):
    """`shape` of the seconds from each time, in units of the contact's sample-to-sample RMS."""
    data, time = data.copy(), np.arange(data.shape[1]) / sfreq
    for contact in contacts:
        data[contact] += np.diff(data[contact]).std() * sum(shape(time - at) for at in times)
    return data


def burst(hertz, size=12):
    return lambda t: size * np.sin(2 * np.pi * hertz * t) * np.exp(-((t * hertz / 3) ** 2))


def spike_and_wave(t):
    """A spike of 40 ms, whose peak is −1, and the slow wave after it."""
    return -np.exp(-((t / 0.012) ** 2)) + 0.4 * np.exp(-(((t - 0.12) / 0.07) ** 2))


def with_field(data, sfreq, times, field, shape=spike_and_wave):
    """`field` is the size on each contact, in microvolts."""
    time = np.arange(data.shape[1]) / sfreq
    return data + np.outer(field, sum(shape(time - at) for at in times))


def grid_field(centre, reach):
    """On a 4x5 grid, falling from 1 at the contact in that place."""
    cells = np.array([divmod(k, 5) for k in range(20)])
    return np.exp(-((np.linalg.norm(cells - cells[centre], axis=1) / reach) ** 2))


def muscle_burst(t):
    """About 0.15 s of noise at 20 to 200 Hz, of 1 RMS at its height."""
    rng = np.random.default_rng(round(1000 * abs(t[0])))
    hertz, phases = rng.uniform(20, 200, 40), rng.uniform(0, 7, 40)
    burst, near = np.zeros(len(t)), np.abs(t) < 0.25
    burst[near] = np.sin(2 * np.pi * np.outer(t[near], hertz) + phases).sum(axis=1) / np.sqrt(20)
    return burst * np.exp(-((t / 0.07) ** 2))


def _pulse(t):
    return np.sign(t) * (np.abs(t + 1e-4) < 0.001)


ARTEFACTS = {
    "step": lambda t: 1.0 * (t > 0),
    "electrode pop": lambda t: (t > 0) * np.exp(-np.abs(t) / 0.03),
    "spike of 5 ms": lambda t: np.exp(-((t / 0.002) ** 2)),
    "spike of 15 ms": lambda t: np.exp(-((t / 0.005) ** 2)),
    "pointed spike": lambda t: (1 - np.abs(t) / 0.015).clip(0),
    "spike and wave": spike_and_wave,
    "cautery": lambda t: np.random.default_rng(0).standard_normal(len(t)) * (np.abs(t) < 0.1),
    "stimulation pulse": _pulse,
    "50 Hz stimulation": lambda t: sum(_pulse(t - k / 50) for k in range(-5, 6)),
}


def added(found, before):
    """Those that were not there before anything was planted."""
    return [
        each
        for each in found
        if not any(
            (b.kind, b.channel) == (each.kind, each.channel) and abs(b.onset - each.onset) < 0.05
            for b in before
        )
    ]


def near(found, times, contact="G4", reach=0.15):
    """Those of the times that have one of the events on that contact."""
    own = [each for each in found if contact in (each.channel, each.partner)]
    return [
        t for t in times if any(e.onset - reach < t < e.onset + e.duration + reach for e in own)
    ]


class Sleep:
    """The sleep recording of Fedele et al. 2017, with their marks on its bipolar pairs."""

    def __init__(self, public):
        root = public / "bids/hfo_sleep"
        montage, self.data = samples_of(open_source(root))
        self.names, self.sfreq = [channel.name for channel in montage.channels], montage.sfreq
        firsts = [self.names[first] for first, _ in neighbours(self.names)]
        self.halves = {"tuned on": firsts[::2], "held out": firsts[1::2], "all": firsts}
        text = next(root.rglob("*events.tsv")).read_text("utf-8-sig")
        self.marks = [
            (kind, pair.partition("-")[0], onset, onset + float(row["duration"]))
            for row in csv.DictReader(text.splitlines(), delimiter="\t")
            for (kind, pair), onset in [(row["trial_type"].split("_"), float(row["onset"]))]
        ]

    def score(self, found, kind, half):
        """How many marks there are, how many of them are found, and how many events were given.

        One event is listed three times: as a ripple, as a fast ripple, and as both. It counts once.
        """
        own, listed = self.halves[half], {"ripple": "ripple", "fast_ripple": "fr"}[kind]
        marks = [mark[1:] for mark in self.marks if mark[0] == listed and mark[1] in own]
        ours = [each for each in found if each.kind == kind and each.channel in own]
        hits = sum(
            any(
                e.channel == first and e.onset < stop and start < e.onset + e.duration for e in ours
            )
            for first, start, stop in marks
        )
        return len(marks), hits, len(ours)
