"""Signal that is not cortex: an open input, or a grid in the air or in saline.

Cortex is smooth: each sample is much like the last few. What is left of an open input, once mains
hum is taken out, is not. Nor is what is left of a grid in saline, once the signal that all its
contacts share is taken out. Neither test looks at amplitude. Both give way if neighbouring
contacts share more than distant ones, since an amplifier's noise knows nothing of the grid.
"""

import math

import numpy as np

from ..._util.arrays import Floats, Indices, Mask
from ..._util.kernels import brief_kernel
from ..._util.vectors import (
    LANE_NUMBERS,
    LANES,
    aligned_zeros,
    load,
    store,
    total,
    vector,
    whole_vectors,
)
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
        self._rough, self._white = np.zeros(contacts, np.intp), np.zeros(contacts + 1, bool)
        self._residuals, self._shared = aligned_zeros(samples, LANES), np.zeros(samples)
        self._products = aligned_zeros(LAGS + 1, whole_vectors(contacts))
        self._neighbourly = 0.0

    def open_inputs(self, raw: Floats, measures: Floats) -> Mask:
        """The contacts that hold only white noise, with or without hum, until the next call."""
        white, excess = self._white[:-1], 0.0
        white.fill(False)
        if count := _rough_or_humming(measures, self._evidence, self._offsets, self._rough):
            rough = self._rough[:count]
            x = self._without_hum(raw, measures, rough)
            _lagged_products(x, self._products)
            _judge(self._products, rough, self._evidence, self._steps, self._white)
            if count >= max(4, len(white) / 2):
                excess = _neighbours_excess(x[:, :count], self._products[0, :count])
        self._neighbourly += (excess - self._neighbourly) / self._steps
        if self._neighbourly > NEIGHBOURLY:
            white.fill(False)
        return white

    def in_saline(self, raw: Floats, measures: Floats, sound: Mask) -> bool:
        """Whether the `sound` contacts differ from each other by nothing but white noise."""
        count, identical, smooth = _without_shared(
            raw, measures, self._means, sound, self._residuals, self._shared
        )
        if count < 2 or 4 * smooth > count:
            self._evidence[-1, LAGS] = 0.0
            return False
        if identical < count:
            _lagged_products(self._residuals, self._products)
            pooled = self._products[:, :count].sum(axis=1, keepdims=True)
            _judge(
                pooled, np.array([len(sound)], np.intp), self._evidence, self._steps, self._white
            )
        return bool(identical == count or self._white[-1]) and self._neighbourly <= NEIGHBOURLY

    def _without_hum(self, raw: Floats, measures: Floats, contacts: Indices) -> Floats:
        """(samples, contacts), padded with repeats of the last."""
        columns = contacts.take(np.arange(whole_vectors(len(contacts))), mode="clip")
        m, x = measures[:, columns], raw.take(columns, axis=1)
        x -= m[MEAN]
        sizes = self._fit @ x
        sizes *= 2 * np.maximum(m[MAINS], m[OTHER_MAINS]) > m[POWER]
        offsets = m[MEAN] + sizes[0]
        # About the last step's offset and not its own, so that slow waves count.
        moved = offsets - self._offsets[columns]
        sizes[0] -= np.where(np.isfinite(moved), moved, 0.0)
        self._offsets[columns] = offsets
        x -= self._waves.T @ sizes
        return x


def _neighbours_excess(x: Floats, powers: Floats) -> float:
    """Of (samples, contacts): the mean correlation with the next contact, less the one after."""
    scale = 1 / (np.sqrt(powers) + 1e-150)
    near, far = (
        np.einsum("tc,tc->c", x[:, k:], x[:, :-k]) @ (scale[k:] * scale[:-k]) / (len(scale) - k)
        for k in (1, 2)
    )
    return float(near - far) if math.isfinite(near - far) else 0.0


def _hum_waves(mains: float, sfreq: float, samples: int) -> Floats:
    """A constant, then waves for hum of either mains: as many as leave most of a step free."""
    time, other = np.arange(samples) / sfreq, other_mains(mains)
    ramp = np.linspace(-1, 1, samples)  # with it, the fit follows mains that is slightly off
    tones = [(mains, 0), (other, 0), (mains, 1), (other, 1)]
    tones += [(f * harmonic, 0) for harmonic in (3, 2, 5, 4, 7) for f in (mains, other)]
    waves = [ramp**power * np.exp(2j * np.pi * f * time) for f, power in tones if f < sfreq / 2 - 2]
    parts = [part for wave in waves[: samples // 8] for part in (wave.real, wave.imag)]
    return np.array([np.ones(samples), *parts])


@brief_kernel
def _rough_or_humming(m: Floats, evidence: Floats, offsets: Floats, found: Indices) -> int:
    """List and count the contacts that need a closer look. The others' evidence is wiped."""
    count = 0
    for c in range(len(offsets)):
        humming = 2 * m[MAINS, c] > m[POWER, c] or 2 * m[OTHER_MAINS, c] > m[POWER, c]
        if m[POWER, c] < 1e60 and (humming or m[LAG1, c] > 2 * (1 - SMOOTH) * m[POWER, c]):
            found[count], count = c, count + 1
        else:
            evidence[c, LAGS], offsets[c] = 0.0, m[MEAN, c]
    return count


@brief_kernel
def _without_shared(
    raw: Floats, m: Floats, means: Floats, sound: Mask, x: Floats, shared: Floats
) -> tuple[int, float, float]:
    """Fill `x` with a few contacts spread over the grid, less the signal that they share.

    Returns how many they are, how many have nothing left, and how many are still smooth.
    """
    present = seen = count = 0
    for c in range(len(sound)):
        present += sound[c]
    for c in range(len(sound)):
        if sound[c] and seen * SAMPLED >= count * present:
            origin = means[c] if abs(means[c]) < 1e30 else raw[0, c]
            for t in range(len(raw)):
                x[t, count] = raw[t, c] - origin
            count += 1
        seen += sound[c]
        means[c] = m[MEAN, c]
    used, products, size = count > load(LANE_NUMBERS, (0,)), vector(0.0), 0.0
    for t in range(len(raw)):
        shared[t] = total(load(x, (t, 0)) * used)
        products += shared[t] * load(x, (t, 0))
        size += shared[t] * shared[t]
    weights = products * (1 / size if size else 0.0)
    left = lagged = before = vector(0.0)
    for t in range(len(raw)):
        own = (load(x, (t, 0)) - shared[t] * weights) * used
        store(x, (t, 0), own)
        left, lagged, before = left + own * own, lagged + own * before, own
    identical = (1e-11 * size > left) * used
    return count, total(identical), total((lagged > SMOOTH * left) * (used - identical))


@brief_kernel
def _lagged_products(x: Floats, products: Floats) -> None:
    """For each lag and each column of the padded `x`, the sum of x(t) x(t − lag)."""
    for c in range(0, x.shape[1], LANES):
        for lag in range(len(products)):
            sums = vector(0.0)
            for t in range(lag, len(x)):
                sums += load(x, (t, c)) * load(x, (t - lag, c))
            store(products, (lag, c), sums)


@brief_kernel
def _judge(products: Floats, rows: Indices, evidence: Floats, steps: int, white: Mask) -> None:
    """Add one step to these rows of the evidence, and say of each whether it is now enough."""
    for k in range(len(rows)):
        row, power, squares = rows[k], products[0, k], 0.0
        if not products[1, k] < SMOOTH * power:
            evidence[row, LAGS], white[row] = 0.0, False
            continue
        seen = evidence[row, LAGS] = min(evidence[row, LAGS] + 1, float(steps))
        for lag in range(len(products) - 1):
            evidence[row, lag] += (products[lag + 1, k] / power - evidence[row, lag]) / seen
            squares += evidence[row, lag] * evidence[row, lag]
        white[row] = seen >= steps and squares < WHITE
