"""Models of what happens at the electrodes, the amplifier and the anaesthetic machine.

None of them changes the brain, so each one's true effect size is 0. `focus` alone stands for a
change in the brain. docs/simulations.md lists them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from stream_fragility._util.arrays import Floats, Indices

Change = Callable[[Floats, Floats], Floats]
"""From the next samples of all contacts, (samples, contacts), and their times, the new samples."""

AMPLIFIER_NOISE = 0.02  # of the median contact's RMS
FOCUS_REACH = 1.5  # contact spacings, over which a planted source falls to 1/e


@dataclass(frozen=True)
class Scene:
    """What a model needs to know of the signal that it disturbs."""

    sfreq: float
    mains: float
    rms: float
    """Of the median contact, in microvolts."""
    distances: Floats
    """Between each pair of contacts, in units of their usual spacing."""
    named: Indices | None
    """The contacts that the user chose, for a model that takes some."""
    size: float
    """1 is the usual size of the event, and 2 is twice as bad."""
    rng: np.random.Generator

    @property
    def count(self) -> int:
        return len(self.distances)

    def some(self, usual: float) -> Indices:
        """The chosen contacts; or else this many neighbours, from a quarter of the way in."""
        if self.named is not None:
            return self.named
        return self.count // 4 + np.arange(min(max(2, round(usual)), self.count // 2))

    def scattered(self, usual: int) -> Indices:
        """The chosen contacts; or else this many, evenly spread, and at most half of all."""
        if self.named is not None:
            return self.named
        count = max(1, min(usual, self.count // 2))
        return (2 * np.arange(count) + 1) * self.count // (2 * count)

    def noise(self, like: Floats, rms: float) -> Floats:
        return rms * self.rms * self.rng.standard_normal(like.shape)


def _filter(sections: Floats) -> Callable[[Floats], Floats]:
    """A filter along the first axis that starts from the steady state, and keeps its state."""
    state = None

    def apply(x: Floats) -> Floats:
        nonlocal state
        x, missing = np.nan_to_num(x), 0 * x  # a dead contact stays dead, and spoils no state
        if state is None:
            state = signal.sosfilt_zi(sections)[..., None] * x[0]
        y, state = signal.sosfilt(sections, x, axis=0, zi=state)
        return np.asarray(y + missing)

    return apply


def _coloured(scene: Scene, sections: Floats, sources: int) -> Callable[[int], Floats]:
    """Gives the next so many samples of independent noises of 1 RMS, with a filter's spectrum."""
    impulse = signal.unit_impulse(round(10 * scene.sfreq))
    size, apply = 1 / np.linalg.norm(signal.sosfilt(sections, impulse)), _filter(sections)
    apply(np.zeros((1, sources)))  # it starts from silence
    return lambda samples: apply(scene.noise(np.empty((samples, sources)), float(size)))


def _mean(x: Floats) -> Floats:
    return np.asarray(np.nan_to_num(x).mean(axis=1, keepdims=True))


def reference(scene: Scene) -> Change:
    """The reference comes loose: one slow noise of 1 RMS is added to every contact."""
    pole = np.exp(-2 * np.pi * 8 / scene.sfreq)
    slow = _coloured(scene, np.array([[1, 0, 0, 1, -pole, 0]]), 1)
    return lambda x, t: x + scene.size * slow(len(x))


def muscle(scene: Scene) -> Change:
    """The reference lies on a tense muscle: one noise of 0.3 RMS at 20-200 Hz is added to all."""
    top = min(200, 0.45 * scene.sfreq)
    fast = _coloured(
        scene, signal.butter(2, (top / 10, top), "bandpass", fs=scene.sfreq, output="sos"), 1
    )
    return lambda x, t: x + 0.3 * scene.size * fast(len(x))


def lifted(scene: Scene) -> Change:
    """The grid is off the brain, and only the amplifier's noise is left."""
    return lambda x, t: scene.noise(x, 0.05 * scene.size)


def hum(scene: Scene) -> Change:
    """The grid hangs in the air, and picks up mains of about 10 RMS."""
    amplitude = 14 * scene.size * scene.rms * scene.rng.uniform(0.5, 1.5, scene.count)
    phase, contacts = scene.rng.uniform(0, 1, scene.count), scene.named

    def change(x: Floats, t: Floats) -> Floats:
        tones = amplitude * np.sin(2 * np.pi * scene.mains * t[:, None] + phase)
        air = tones + scene.noise(x, 0.05)
        return air if contacts is None else _replacing(x, contacts, air[:, contacts])

    return change


def saline(scene: Scene) -> Change:
    """The whole grid lies in saline: every contact carries a tenth of the contacts' mean."""
    return lambda x, t: 0.1 / scene.size * _mean(x) + scene.noise(x, AMPLIFIER_NOISE)


def cavity(scene: Scene) -> Change:
    """Six contacts lie over the cavity, and keep 0.15 of their signal."""
    contacts, kept = scene.some(6), min(1.0, 0.15 / scene.size)

    def change(x: Floats, t: Floats) -> Floats:
        own = x[:, contacts]
        return _replacing(x, contacts, kept * own + scene.noise(own, AMPLIFIER_NOISE))

    return change


def unplugged(scene: Scene) -> Change:
    """Four inputs are unplugged, and carry quiet white noise."""
    contacts = scene.some(4)
    return lambda x, t: _replacing(x, contacts, scene.noise(x[:, contacts], 0.1 * scene.size))


def pool(scene: Scene) -> Change:
    """Six contacts lie in a pool of saline, and all carry their mean."""
    contacts = scene.some(6 * scene.size)
    return lambda x, t: _replacing(x, contacts, _mean(x[:, contacts]))


def strip(scene: Scene) -> Change:
    """A strip of eight lies on other tissue, on the first inputs. The rest carry noise."""
    count = min(max(2, round(8 * scene.size)), scene.count // 2)
    return lambda x, t: _replacing(scene.noise(x, 0.05), np.arange(count), x[:, -count:])


def noise(scene: Scene) -> Change:
    """The noise floor rises: white noise of 0.05 RMS is added to each contact."""
    return lambda x, t: x + scene.noise(x, 0.05 * scene.size)


def lowpass(scene: Scene) -> Change:
    """The amplifier's second-order low-pass is set to 70 Hz."""
    corner = min(70 / scene.size, 0.45 * scene.sfreq)
    apply = _filter(signal.butter(2, corner, fs=scene.sfreq, output="sos"))
    return lambda x, t: apply(x)


def suppression(scene: Scene) -> Change:
    """Burst suppression: bursts of 1.5 s every 5 s, and 0.08 of the signal between them."""
    low = min(1.0, 0.08 / scene.size)
    baseline = _filter(signal.butter(1, 0.1, fs=scene.sfreq, output="sos"))

    def change(x: Floats, t: Floats) -> Floats:
        burst = np.clip((0.75 - np.abs(t % 5 - 2.5)) / 0.1 + 0.5, 0, 1)
        offset = baseline(x)  # an amplifier's offset is not suppressed
        return np.asarray(offset + (x - offset) * (low + (1 - low) * burst)[:, None])

    return change


def tone(scene: Scene) -> Change:
    """A machine is switched on, and adds a tone of 0.1 RMS at 83 Hz."""
    amplitude = 0.14 * scene.size * scene.rms * scene.rng.uniform(0.5, 1.5, scene.count)
    return lambda x, t: x + amplitude * np.sin(2 * np.pi * 83 * t[:, None])


def gain(scene: Scene) -> Change:
    """The amplifier's gain rises tenfold."""
    contacts, factor = scene.named, 10 * scene.size
    if contacts is None:
        return lambda x, t: factor * x
    return lambda x, t: _replacing(x, contacts, factor * x[:, contacts])


def pulsation(scene: Scene) -> Change:
    """Six contacts pulse with the heart, at 2 RMS."""
    contacts = scene.some(6)
    amplitude = 2.8 * scene.size * scene.rms * scene.rng.uniform(0.5, 1.5, len(contacts))
    return lambda x, t: _replacing(
        x, contacts, x[:, contacts] + amplitude * np.sin(2 * np.pi * 1.2 * t[:, None])
    )


def reseated(scene: Scene) -> Change:
    """The grid is put back, and each contact has 0.6 to 1.4 of its gain."""
    gains = scene.rng.uniform(0.6, 1.4, scene.count) ** scene.size
    return lambda x, t: x * gains


def retractor(scene: Scene) -> Change:
    """A retractor lifts three contacts a little, to 0.6 of their gain."""
    contacts = scene.some(3)
    return lambda x, t: _replacing(x, contacts, 0.6**scene.size * x[:, contacts])


def impedance(scene: Scene) -> Change:
    """Three contacts' impedance rises, which acts as a first-order low-pass at 40 Hz."""
    contacts, corner = scene.scattered(3), min(40 / scene.size, 0.45 * scene.sfreq)
    apply = _filter(signal.butter(1, corner, fs=scene.sfreq, output="sos"))
    return lambda x, t: _replacing(x, contacts, apply(x[:, contacts]))


def noisy(scene: Scene) -> Change:
    """Three contacts get white noise of 0.1 RMS."""
    contacts = scene.scattered(3)

    def change(x: Floats, t: Floats) -> Floats:
        own = x[:, contacts]
        return _replacing(x, contacts, own + scene.noise(own, 0.1 * scene.size))

    return change


def mains(scene: Scene) -> Change:
    """Hum of 0.5 RMS runs 0.4 Hz above the mains, with four harmonics that fall as 1/k."""
    orders = np.arange(1, 6)
    orders = orders[orders * (scene.mains + 0.4) < scene.sfreq / 2, None]
    shape = len(orders), scene.count
    amplitudes = 0.7 * scene.size * scene.rms * scene.rng.uniform(0.5, 1.5, shape) / orders
    waves = amplitudes * np.exp(1j * scene.rng.uniform(0, 1, shape))
    turns = 2j * np.pi * (scene.mains + 0.4) * orders.T
    return lambda x, t: x + (np.exp(t[:, None] * turns) @ waves).imag


def blood(scene: Scene) -> Change:
    """A film of blood lies under the grid, and 0.3 of each contact's signal is its neighbours'."""
    nearest = np.where(scene.distances > 0, scene.distances, np.inf)
    neighbours = nearest <= 1.2 * nearest.min(axis=0)
    share, weights = min(1.0, 0.3 * scene.size), neighbours / neighbours.sum(axis=0)
    return lambda x, t: (1 - share) * x + share * np.nan_to_num(x) @ weights


def focus(scene: Scene) -> Change:
    """A true change: three sources of 2 RMS at 18 Hz, each spread over its neighbours."""
    centres, pole = scene.scattered(3), np.exp(-10 / scene.sfreq)
    resonance = [1, 0, 0, 1, -2 * pole * np.cos(2 * np.pi * 18 / scene.sfreq), pole**2]
    sources = _coloured(scene, np.array([resonance]), len(centres))
    weights = 2 * scene.size * np.exp(-scene.distances[centres] / FOCUS_REACH)
    return lambda x, t: x + sources(len(x)) @ weights


def _replacing(x: Floats, contacts: Indices, values: Floats) -> Floats:
    changed = x.copy()
    changed[:, contacts] = values
    return changed


MODELS: dict[str, Callable[[Scene], Change]] = {
    model.__name__: model
    for model in (
        *(reference, lifted, hum, saline, cavity, unplugged, pool, strip),
        *(noise, lowpass, suppression, tone, gain, pulsation),
        *(reseated, retractor, impedance, noisy, mains, blood, muscle, focus),
    )
}
ON_CHOSEN_CONTACTS = (
    *("hum", "cavity", "unplugged", "pool", "gain", "pulsation"),
    *("retractor", "impedance", "noisy", "focus"),
)
