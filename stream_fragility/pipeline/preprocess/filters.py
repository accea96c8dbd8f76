"""The causal filter cascade: high-pass, mains notches and an optional low-pass."""

import math

import numpy as np

from ..._util.arrays import Floats, Mask, Singles
from ..._util.kernels import kernel
from ..._util.vectors import LANES, aligned_zeros, load, new_rows, store, vector, whole_vectors
from ...config import SignalSettings
from ...errors import InputError

AMPLITUDE_LAG = 0.012  # seconds


def design(settings: SignalSettings, sfreq: float) -> Floats:
    """Second-order sections, (sections, 6), as SciPy lays them out."""
    for name, corner in (("highpass", settings.highpass), ("lowpass", settings.lowpass)):
        if corner >= sfreq / 2:
            raise InputError(f"signal.{name} must be below half the rate, {sfreq / 2:g} Hz.")
    sections = _butterworth(settings.highpass / sfreq, high=True)
    if mains := settings.line_frequency:
        sections += [_notch(f / sfreq, 2 / sfreq) for f in np.arange(mains, sfreq / 2 - 2, mains)]
    if settings.lowpass:
        sections += _butterworth(settings.lowpass / sfreq, high=False)
    return np.array(sections)


# In closed form, because importing scipy.signal would double the time to the first frame.
# Frequencies are in cycles per sample.


def _butterworth(corner: float, high: bool) -> list[list[float]]:
    """The two sections of the 4th-order filter, by the bilinear transform."""
    k, sections = math.tan(math.pi * corner), []
    for damping in (2 * math.cos(math.pi / 8), 2 * math.cos(3 * math.pi / 8)):
        zeros = [1.0, -2.0, 1.0] if high else [k * k, 2 * k * k, k * k]
        poles = [1 + damping * k + k * k, 2 * (k * k - 1), 1 - damping * k + k * k]
        sections.append([coefficient / poles[0] for coefficient in zeros + poles])
    return sections


def _notch(centre: float, width: float) -> list[float]:
    gain, cosine = 1 / (1 + math.tan(math.pi * width)), math.cos(2 * math.pi * centre)
    return [gain, -2 * gain * cosine, gain, 1.0, -2 * gain * cosine, 2 * gain - 1]


class Cascade:
    """Filters all contacts at once, carrying their state from step to step.

    Every section's numerator is a gain times (1, b, 1). The gains are applied once for them all,
    which leaves three multiplications of a section's five.
    """

    def __init__(self, sections: Floats, samples: int, contacts: int) -> None:
        self._gain = float(sections[:, 0].prod())
        self._sections = np.array([(b1 / b0, a1, a2) for b0, b1, _, _, a1, a2 in sections])
        # The last two inputs of each section, and then the last two outputs of them all.
        self._state = new_rows(2 * len(sections) + 2, contacts)
        self._offset = new_rows(contacts)
        self._fresh = np.ones(contacts, bool)
        self._x = aligned_zeros(whole_vectors(contacts) // LANES, samples, LANES)

    def restart(self) -> None:
        """Every contact starts again from the steady state of its next sample."""
        self._fresh[:] = True

    def apply(self, raw: Floats, faulty: Mask, out: Floats) -> None:
        """Filter a padded step. A `faulty` contact gives zeros, and then starts again."""
        state, offset = self._state, self._offset
        _cascade(raw, self._gain, self._sections, state, offset, self._fresh, faulty, self._x, out)


@kernel
def _cascade(
    raw: Floats,
    gain: float,
    sections: Floats,
    state: Floats,
    offset: Floats,
    fresh: Mask,
    faulty: Mask,
    x: Floats,
    out: Floats,
) -> None:
    """The recursion runs along time, so the lanes of a vector run across contacts."""
    last = len(raw) - 1
    for c in range(len(fresh)):
        if fresh[c] or faulty[c]:
            offset[c] = raw[0, c]
            for s in range(len(state)):
                state[s, c] = 0.0
        fresh[c] = faulty[c]
    for p in range(len(x)):
        c = p * LANES
        zero = load(offset, (c,))
        for t in range(len(raw)):
            store(x, (p, t, 0), (load(raw, (t, c)) - zero) * gain)
        # In direct form I a sample waits for only one multiplication of the sample before it, and
        # a section's values all fit in sixteen registers.
        for s in range(len(sections)):
            b, a1, a2 = sections[s, 0], sections[s, 1], sections[s, 2]
            x1 = load(state, (2 * s, c))
            past = b * x1 + load(state, (2 * s + 1, c))
            y1, y2 = load(state, (2 * s + 2, c)), load(state, (2 * s + 3, c))
            store(state, (2 * s, c), load(x, (p, last, 0)))
            store(state, (2 * s + 1, c), load(x, (p, last - 1, 0)))
            for t in range(len(raw)):
                given = load(x, (p, t, 0))
                y1, y2 = given + past - a2 * y2 - a1 * y1, y1
                past, x1 = b * given + x1, given
                store(x, (p, t, 0), y1)
        store(state, (len(state) - 2, c), load(x, (p, last, 0)))
        store(state, (len(state) - 1, c), load(x, (p, last - 1, 0)))
    for t in range(len(raw)):  # row by row, since `out` has left the cache
        for p in range(len(x)):
            store(out, (t, p * LANES), load(x, (p, t, 0)))
    for c in range(len(faulty)):
        for t in range(len(raw) if faulty[c] else 0):
            out[t, c] = 0.0


def keep(step: Floats, contacts: int, sfreq: float) -> tuple[Singles, Floats]:
    """A padded step in single precision, which halves a stored baseline, and its amplitudes.

    A contact's is the RMS of a second difference, which passes next to nothing under 10 Hz.
    """
    lag, power = (
        max(1, min(round(AMPLITUDE_LAG * sfreq), (len(step) - 1) // 3)),
        np.empty(step.shape[1]),
    )
    _second_difference_power(step, contacts, lag, power)
    return step[:, :contacts].astype(np.float32), np.sqrt(power[:contacts])


@kernel
def _second_difference_power(step: Floats, contacts: int, lag: int, power: Floats) -> None:
    for c in range(0, contacts, LANES):
        squares = vector(0.0)
        for t in range(2 * lag, len(step)):
            bend = (
                load(step, (t, c)) - 2.0 * load(step, (t - lag, c)) + load(step, (t - 2 * lag, c))
            )
            squares += bend * bend
        store(power, (c,), squares * (1 / (len(step) - 2 * lag)))
