"""Two sides of a comparison, real or generated, with theatre events added to them."""

import warnings

import mne
import numpy as np
from scipy.signal import lfilter
from signals import case_of, concluded, labels, open_arrays, samples_of

from stream_fragility import Config, open_source
from stream_fragility.drivers.sim.rehearsal import Rehearsal

CAUSES = {
    "reference": {"reference_noise"},
    "lifted": {"no_cortex"},
    "hum": {"no_cortex"},
    "saline": {"no_cortex"},
    "cavity": {"contacts_changed"},
    "unplugged": set(),
    "pool": {"contacts_changed"},
    "strip": {"array_changed"},
    "noise": {"noise_floor"},
    "lowpass": {"bandwidth"},
    "suppression": {"suppression"},
    "tone": {"interference"},
    "gain": set(),
    "pulsation": set(),
    "reseated": set(),
    "retractor": set(),
    "impedance": {"contacts_changed"},
    "noisy": {"contacts_changed"},
    "mains": {"interference"},
    "blood": {"bridging"},
    "muscle": {"reference_noise"},
}
"""The caution that is right for each event."""


def cortex(contacts, seconds, sfreq, seed=0, shared=0.3):
    """(contacts, samples) in microvolts, with a spectrum that falls as real ECoG's does."""
    noise = np.random.default_rng(seed).standard_normal((contacts + 1, round(seconds * sfreq)))
    poles = np.exp(-2 * np.pi * np.array([6, 25]) / sfreq)
    sources = lfilter([1], np.poly(poles), noise)
    sources = 50 * (sources / sources.std() + 0.02 * noise[:, ::-1])
    return (
        sources[1:] + 0.3 * np.roll(sources[1:], 1, axis=0) * (contacts > 1) + shared * sources[0]
    )


def good_contacts(public, name):
    """Rate, names and samples of one of the recordings with expected values."""
    montage, data = samples_of(open_source(public / f"ieeg/{name}.edf"))
    names = [channel.name for channel in montage.channels]
    with np.load(public / f"expected/{name}.npz") as expected:
        good = expected["channels"].tolist()
    return montage.sfreq, good, data[[names.index(each) for each in good]]


def seeg(public):
    """Rate and samples of the 42 depth contacts."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw = mne.io.read_raw_mef(public / "ieeg/seeg_191s.mefd", verbose="ERROR")
        contacts = [name for name in raw.ch_names if name.startswith("R")]
        return raw.info["sfreq"], 1e6 * raw.get_data(contacts)


def stage_of(pre, post, sfreq, *disturbances, **settings):
    """The comparison of two arrays, with events such as `reference@post`."""
    names = labels(len(pre))
    source = open_arrays([(pre, names), (post, names)], sfreq)
    config = Config().updated(settings)
    if disturbances:
        source = Rehearsal(source, disturbances, config.signal.line_frequency)
    _, scheduler = case_of(source, config)
    return concluded(scheduler, blocks=False).summary.stages[0]


def outcome(stage, undisturbed, kind):
    """`close`, `withheld`, `wrong cause` or `through`."""
    d = stage.effects["gain_free"].d
    if not stage.comparable:
        return "withheld" if stage.cautions[0].code in CAUSES[kind] else "wrong cause"
    if d is None:
        return "wrong cause"
    return "close" if abs(d - undisturbed.effects["gain_free"].d) <= 0.2 else "through"
