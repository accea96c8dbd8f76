"""Models of what happens at the electrodes, the amplifier and the anaesthetic machine.

None of them changes the brain, so each one's true effect size is 0. docs/simulations.md lists them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from stream_fragility._util.arrays import Floats, Indices

Change = Callable[[Floats, Floats], Floats]
"""From the next samples of all contacts, (samples, contacts), and their times, the new samples."""

AMPLIFIER_NOISE = 0.02  # of the median contact's RMS


@dataclass(frozen=True)
class Scene:
    """What a model needs to know of the signal that it disturbs."""

    sfreq: float
    mains: float
    rms: float
    """Of the median contact, in microvolts."""
    count: int
    """How many contacts there are."""
    named: Indices | None
    """The contacts that the user chose, for a model that takes some."""
    size: float
    """1 is the usual size of the event, and 2 is twice as bad."""
    rng: np.random.Generator

    def some(self, usual: float) -> Indices:
        """The chosen contacts; or else this many neighbours, from a quarter of the way in."""
        if self.named is not None:
            return self.named
        return self.count // 4 + np.arange(min(max(2, round(usual)), self.count // 2))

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


def _mean(x: Floats) -> Floats:
    return np.asarray(np.nan_to_num(x).mean(axis=1, keepdims=True))


def reference(scene: Scene) -> Change:
    """The reference comes loose: one slow noise of 1 RMS is added to every contact."""
    pole = np.exp(-2 * np.pi * 8 / scene.sfreq)
    slow = _filter(np.array([[np.sqrt(1 - pole**2), 0, 0, 1, -pole, 0]]))
    slow(np.zeros((1, 1)))  # it starts from silence
    return lambda x, t: x + slow(scene.noise(x[:, :1], scene.size))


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


def _replacing(x: Floats, contacts: Indices, values: Floats) -> Floats:
    changed = x.copy()
    changed[:, contacts] = values
    return changed


MODELS: dict[str, Callable[[Scene], Change]] = {
    model.__name__: model
    for model in (
        *(reference, lifted, hum, saline, cavity, unplugged, pool, strip),
        *(noise, lowpass, suppression, tone, gain, pulsation),
    )
}
ON_CHOSEN_CONTACTS = ("hum", "cavity", "unplugged", "pool", "gain", "pulsation")
