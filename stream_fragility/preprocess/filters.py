"""The causal filter cascade: high-pass, mains notches and an optional low-pass."""

import numpy as np
from scipy.signal import butter, iirnotch

from ..arrays import Floats, Mask, Singles, kernel
from ..config import Signal
from ..errors import InputError


def design(settings: Signal, sfreq: float) -> Floats:
    """Second-order sections, (sections, 6), as SciPy lays them out."""
    for name, corner in (("highpass", settings.highpass), ("lowpass", settings.lowpass)):
        if corner >= sfreq / 2:
            raise InputError(f"signal.{name} must be below half the rate, {sfreq / 2:g} Hz.")
    sections = list(butter(4, settings.highpass, "highpass", fs=sfreq, output="sos"))
    if mains := settings.line_frequency:
        harmonics = np.arange(mains, sfreq / 2 - 2, mains)
        sections += [np.concatenate(iirnotch(f, f / 2, fs=sfreq)) for f in harmonics]
    if settings.lowpass:
        sections += list(butter(4, settings.lowpass, fs=sfreq, output="sos"))
    return np.array(sections)


class Cascade:
    """Filters all contacts at once, carrying their state from step to step."""

    def __init__(self, sections: Floats, contacts: int) -> None:
        self._sections = sections
        self._state = np.zeros((len(sections), 2, contacts))
        self._offset = np.zeros(contacts)
        self._fresh = np.ones(contacts, bool)

    def restart(self) -> None:
        """Every contact starts again from the steady state of its next sample."""
        self._fresh[:] = True

    def apply(self, raw: Floats, faulty: Mask, out: Floats) -> None:
        """Filter `raw` (samples, contacts). A `faulty` contact gives zeros, then starts again."""
        _cascade(raw, self._sections, self._state, self._offset, self._fresh, faulty, out)


@kernel
def _cascade(
    raw: Floats, sos: Floats, state: Floats, offset: Floats, fresh: Mask, faulty: Mask, out: Floats
) -> None:
    samples, n = raw.shape
    for c in range(n):
        if fresh[c] or faulty[c]:
            offset[c] = raw[0, c]
            for s in range(len(sos)):
                state[s, 0, c] = state[s, 1, c] = 0.0
        fresh[c] = faulty[c]
    # The recursion runs along time, so the vector lanes run across contacts. Four samples go
    # through a section per load of its state.
    for t in range(0, samples, 4):
        count = min(4, samples - t)
        for k in range(t, t + count):
            source, row = raw[k], out[k]
            for c in range(n):
                row[c] = 0.0 if faulty[c] else source[c] - offset[c]
        for s in range(len(sos)):
            section = (sos[s, 0], sos[s, 1], sos[s, 2], sos[s, 4], sos[s, 5])
            z1, z2 = state[s, 0], state[s, 1]
            if count == 4:
                x0, x1, x2, x3 = out[t], out[t + 1], out[t + 2], out[t + 3]
                for c in range(n):
                    y0, u, v = _biquad(section, x0[c], z1[c], z2[c])
                    y1, u, v = _biquad(section, x1[c], u, v)
                    y2, u, v = _biquad(section, x2[c], u, v)
                    y3, u, v = _biquad(section, x3[c], u, v)
                    x0[c], x1[c], x2[c], x3[c], z1[c], z2[c] = y0, y1, y2, y3, u, v
            else:
                for k in range(t, t + count):
                    row = out[k]
                    for c in range(n):
                        row[c], z1[c], z2[c] = _biquad(section, row[c], z1[c], z2[c])


@kernel
def _biquad(
    section: tuple[float, float, float, float, float], x: float, z1: float, z2: float
) -> tuple[float, float, float]:
    """One sample in transposed direct form II: the output and the new state."""
    b0, b1, b2, a1, a2 = section
    y = b0 * x + z1
    return y, b1 * x + z2 - a1 * y, b2 * x - a2 * y


@kernel
def keep(step: Floats) -> tuple[Singles, Floats]:
    """A step in single precision, which halves a stored baseline, and each contact's RMS."""
    samples, n = step.shape
    copy, power = np.empty((samples, n), np.float32), np.zeros(n)
    for t in range(samples):
        source, row = step[t], copy[t]
        for c in range(n):
            row[c] = source[c]
            power[c] += source[c] * source[c]
    for c in range(n):
        power[c] = np.sqrt(power[c] / samples)
    return copy, power
