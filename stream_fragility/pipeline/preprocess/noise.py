"""Signal that is not cortex: an open input, or a grid in the air or in saline.

Cortex is smooth: each sample is much like the last few. What is left of an open input, once mains
hum is taken out, is not. Nor is what is left of a grid in saline, once the signal that all its
contacts share is taken out. Neither test looks at amplitude. Both give way if neighbouring
contacts share more than distant ones, since an amplifier's noise knows nothing of the grid.
"""

import math

import numpy as np

from ..._util.arrays import Floats, Indices, Mask, kernel
from .measures import LAG1, MAINS, MEAN, OTHER_MAINS, POWER, other_mains

LAGS = 4
SMOOTH = 0.6  # correlation of neighbouring samples above which a step is no noise
WHITE = 0.25  # sum of the squared correlations at all lags; cortex has 1 or more
NOISE_SECONDS = 0.75  # quiet cortex can pass for noise in one step, but its slow waves soon show
NEIGHBOURLY = 0.2  # by how much neighbours' correlation exceeds that of contacts two apart
SAMPLED = 8  # contacts that stand for the grid in the test for saline


class NoiseFinder:
    """Follows each contact, and the grid as a whole, and says when it has held only noise."""

    def __init__(self, line_frequency: float, sfreq: float, samples: int, contacts: int) -> None:
        self._steps = math.ceil(NOISE_SECONDS * sfreq / samples - 0.1)
        self._waves = _hum_waves(line_frequency or 60.0, sfreq, samples)
        self._fit = np.ascontiguousarray(np.linalg.pinv(self._waves, 1e-6).T)
        # For each contact, then for the grid: its mean correlations, and how many steps they cover.
        self._evidence = np.zeros((contacts + 1, LAGS + 1))
        self._offsets = np.full(contacts, np.nan)
        self._means = np.full(contacts, np.nan)  # of the last step, hum included
        self._residuals = np.empty((SAMPLED + 1, samples))
        self._neighbourly = 0.0

    def open_inputs(self, raw: Floats, measures: Floats) -> Mask:
        """The contacts that hold only white noise, with or without hum."""
        (rough,) = _rough_or_humming(measures, self._evidence, self._offsets).nonzero()
        white = np.zeros(raw.shape[1], bool)
        if len(rough):
            x = raw.T[rough] - measures[MEAN, rough, None]
            sizes = x @ self._fit.T
            humming = 2 * measures[[MAINS, OTHER_MAINS]][:, rough].max(axis=0) > x.var(axis=1)
            x -= humming[:, None] * (sizes @ self._waves)
            offsets = measures[MEAN, rough] + humming * sizes[:, 0]
            # About the last step's offset and not its own, so that slow waves count.
            x += np.nan_to_num(offsets - self._offsets[rough])[:, None]
            self._offsets[rough] = offsets
            _judge_each(x, rough, self._evidence, self._steps, white)
        excess = _neighbours_excess(x) if len(rough) >= max(4, len(white) / 2) else 0.0
        self._neighbourly += (excess - self._neighbourly) / self._steps
        if self._neighbourly > NEIGHBOURLY:
            white[:] = False
        return white

    def in_saline(self, raw: Floats, measures: Floats, sound: Mask) -> bool:
        """Whether the `sound` contacts differ from each other by nothing but white noise."""
        evidence, last = self._evidence[-1], self._means
        self._means = measures[MEAN].copy()
        shared = _only_shared(raw, last, sound, self._residuals, evidence, self._steps)
        return shared and self._neighbourly <= NEIGHBOURLY


def _neighbours_excess(x: Floats) -> float:
    """Of (contacts, samples): the mean correlation with the next contact, less the one after."""
    unit = x / (np.linalg.norm(x, axis=1, keepdims=True) + 1e-300)
    near, far = (np.vdot(unit[k:], unit[:-k]) / (len(x) - k) for k in (1, 2))
    return float(np.nan_to_num(near - far))


def _hum_waves(mains: float, sfreq: float, samples: int) -> Floats:
    """A constant, then waves for hum of either mains: as many as leave most of a step free."""
    time, other = np.arange(samples) / sfreq, other_mains(mains)
    ramp = np.linspace(-1, 1, samples)  # with it, the fit follows mains that is slightly off
    tones = [(mains, 0), (other, 0), (mains, 1), (other, 1)]
    tones += [(f * harmonic, 0) for harmonic in (3, 2, 5, 4, 7) for f in (mains, other)]
    waves = [ramp**power * np.exp(2j * np.pi * f * time) for f, power in tones if f < sfreq / 2 - 2]
    parts = [part for wave in waves[: samples // 8] for part in (wave.real, wave.imag)]
    return np.array([np.ones(samples), *parts])


@kernel
def _rough_or_humming(m: Floats, evidence: Floats, offsets: Floats) -> Mask:
    """The contacts that need a closer look. The evidence against each of the others is wiped."""
    suspect = np.zeros(len(offsets), np.bool_)
    for c in range(len(offsets)):
        humming = 2 * max(m[MAINS, c], m[OTHER_MAINS, c]) > m[POWER, c]
        suspect[c] = m[POWER, c] < 1e60 and (humming or m[LAG1, c] > 2 * (1 - SMOOTH) * m[POWER, c])
        if not suspect[c]:
            evidence[c, LAGS], offsets[c] = 0.0, m[MEAN, c]
    return suspect


@kernel
def _judge_each(x: Floats, contacts: Indices, evidence: Floats, steps: int, white: Mask) -> None:
    for k in range(len(x)):
        white[contacts[k]] = _is_white(x[k : k + 1], evidence[contacts[k]], steps)


@kernel
def _only_shared(
    raw: Floats, means: Floats, sound: Mask, x: Floats, evidence: Floats, steps: int
) -> bool:
    """Take the shared signal out of a few contacts spread over the grid, and judge the rest."""
    total = seen = count = 0
    for c in range(len(sound)):
        total += sound[c]
    shared = x[SAMPLED]
    for t in range(len(raw)):
        shared[t] = 0.0
    for c in range(len(sound)):
        if sound[c] and seen * SAMPLED >= count * total:
            origin = means[c] if abs(means[c]) < 1e30 else raw[0, c]
            for t in range(len(raw)):
                x[count, t] = raw[t, c] - origin
                shared[t] += x[count, t]
            count += 1
        seen += sound[c]
    size, smooth, identical = _product(shared, shared, 0), 0, 0
    for k in range(count):
        weight = _product(x[k], shared, 0) / size
        for t in range(len(raw)):
            x[k, t] -= weight * shared[t]
        left = _product(x[k], x[k], 0)
        identical += left < 1e-11 * size
        smooth += left >= 1e-11 * size and _product(x[k], x[k], 1) > SMOOTH * left
        if 4 * smooth > count:
            break
    if count < 2 or 4 * smooth > count:
        evidence[LAGS] = 0.0
        return False
    return identical == count or _is_white(x[:count], evidence, steps)


@kernel
def _is_white(x: Floats, evidence: Floats, steps: int) -> bool:
    """Add one step of one or more signals to the evidence, and say whether it is now enough."""
    evidence[LAGS] = min(evidence[LAGS] + 1, steps)
    power = total = 0.0
    for lag in range(LAGS + 1):
        product = 0.0
        for k in range(len(x)):
            product += _product(x[k], x[k], lag)
        if lag == 0:
            power = product
        elif lag == 1 and not product < SMOOTH * power:
            evidence[LAGS] = 0.0
            return False
        else:
            evidence[lag - 1] += (product / power - evidence[lag - 1]) / evidence[LAGS]
            total += evidence[lag - 1] ** 2
    return bool(evidence[LAGS] >= steps and total < WHITE)


@kernel
def _product(first: Floats, second: Floats, lag: int) -> float:
    total = 0.0
    for t in range(len(first) - lag):
        total += first[t + lag] * second[t]
    return total
