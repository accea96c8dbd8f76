"""The causal filter cascade: high-pass, mains notches and an optional low-pass."""

import math

import numpy as np

from ..._util.arrays import Floats, Mask, Singles, kernel
from ...config import SignalSettings
from ...errors import InputError

LANES = 64  # contacts in a tile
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
    """Filters all contacts at once, carrying their state from step to step."""

    def __init__(self, sections: Floats, contacts: int) -> None:
        self._sections = sections
        self._state = np.zeros((-(-contacts // LANES), len(sections), 2 * LANES))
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
            tile, lane = divmod(c, LANES)
            for s in range(len(sos)):
                state[tile, s, lane] = state[tile, s, LANES + lane] = 0.0
        fresh[c] = faulty[c]
    x = np.zeros(4 * LANES)
    for tile in range(len(state)):
        first = tile * LANES
        width, zero, dead = min(LANES, n - first), offset[first:], faulty[first:]
        for t in range(0, samples, 4):
            count = min(4, samples - t)
            for k in range(count):
                source, row = raw[t + k, first:], x[k * LANES :]
                for c in range(width):
                    row[c] = 0.0 if dead[c] else source[c] - zero[c]
            _sections(sos, state[tile], x, count, width)
            for k in range(count):
                source, row = x[k * LANES :], out[t + k, first:]
                for c in range(width):
                    row[c] = source[c]


@kernel
def _sections(sos: Floats, state: Floats, x: Floats, count: int, width: int) -> None:
    """Take up to four samples of a tile through every section, in place.

    The recursion runs along time, so the vector lanes run across contacts. Samples and states
    lie a constant `LANES` apart, which is what lets the compiler see that they never overlap.
    """
    for s in range(len(sos)):
        section, z = (sos[s, 0], sos[s, 1], sos[s, 2], sos[s, 4], sos[s, 5]), state[s]
        if count == 4:
            for c in range(width):
                x[c], u, v = _biquad(section, x[c], z[c], z[LANES + c])
                x[LANES + c], u, v = _biquad(section, x[LANES + c], u, v)
                x[2 * LANES + c], u, v = _biquad(section, x[2 * LANES + c], u, v)
                x[3 * LANES + c], z[c], z[LANES + c] = _biquad(section, x[3 * LANES + c], u, v)
        else:
            for k in range(count):
                row = x[k * LANES :]
                for c in range(width):
                    row[c], z[c], z[LANES + c] = _biquad(section, row[c], z[c], z[LANES + c])


@kernel
def _biquad(
    section: tuple[float, float, float, float, float], x: float, z1: float, z2: float
) -> tuple[float, float, float]:
    """One sample in transposed direct form II: the output and the new state."""
    b0, b1, b2, a1, a2 = section
    y = b0 * x + z1
    return y, b1 * x + z2 - a1 * y, b2 * x - a2 * y


def keep(step: Floats, sfreq: float) -> tuple[Singles, Floats]:
    """A step in single precision, which halves a stored baseline, and each contact's amplitude.

    That is the RMS of a second difference, which passes 10 to 70 Hz and no slow waves.
    """
    return _keep(step, max(1, min(round(AMPLITUDE_LAG * sfreq), (len(step) - 1) // 3)))


@kernel
def _keep(step: Floats, lag: int) -> tuple[Singles, Floats]:
    samples, n = step.shape
    copy, power = np.empty((samples, n), np.float32), np.zeros(n)
    for t in range(samples):
        source, row = step[t], copy[t]
        for c in range(n):
            row[c] = source[c]
        if t >= 2 * lag:
            middle, first = step[t - lag], step[t - 2 * lag]
            for c in range(n):
                power[c] += (source[c] - 2 * middle[c] + first[c]) ** 2
    for c in range(n):
        power[c] = np.sqrt(power[c] / (samples - 2 * lag))
    return copy, power
