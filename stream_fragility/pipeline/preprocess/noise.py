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
    new_rows,
    store,
    total,
    vector,
)
from .dehumming import HumRemover
from .measures import LAG1, LARGEST, MEAN, POWER, is_humming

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
        self._hum = HumRemover(line_frequency, sfreq, samples, contacts)
        # For each contact, then for the grid: its mean correlations, and how many steps they cover.
        self._evidence = np.zeros((contacts + 1, LAGS + 1))
        self._means = np.full(contacts, np.nan)  # of the last step, hum included
        self._rough, self._white = np.zeros(contacts, np.intp), np.zeros(contacts + 1, bool)
        self._shared = np.zeros(samples)
        self._products = new_rows(LAGS + 3, contacts)
        self._sampled = aligned_zeros(samples + 1, LANES)  # with a row to read past the end
        self._neighbourly = 0.0

    def open_inputs(self, raw: Floats, measures: Floats) -> Mask:
        """The contacts that hold only white noise, with or without hum, until the next call."""
        white, excess = self._white[:-1], 0.0
        white.fill(False)
        if count := _rough_or_humming(measures, self._evidence, self._hum.offsets, self._rough):
            rough = self._rough[:count]
            _lagged_products(self._hum.apply(raw, measures, rough), count, self._products)
            _judge(self._products, rough, self._evidence, self._steps, self._white)
            if count >= max(4, len(white) / 2):
                excess = _neighbours_excess(self._products, count)
        self._neighbourly += (excess - self._neighbourly) / self._steps
        if self._neighbourly > NEIGHBOURLY:
            white.fill(False)
        return white

    def in_saline(self, raw: Floats, measures: Floats, sound: Mask) -> bool:
        """Whether the `sound` contacts differ from each other by nothing but white noise."""
        x = self._sampled[:-1]
        count, identical, smooth = _without_shared(
            raw, measures, self._means, sound, x, self._shared
        )
        if count < 2 or 4 * smooth > count:
            self._evidence[-1, LAGS] = 0.0
            return False
        if identical < count:
            _lagged_products(x, count, self._products)
            pooled = self._products[:, :count].sum(axis=1, keepdims=True)
            grid = np.array([len(sound)], np.intp)
            _judge(pooled, grid, self._evidence, self._steps, self._white)
        return bool(identical == count or self._white[-1]) and self._neighbourly <= NEIGHBOURLY


@brief_kernel
def _rough_or_humming(m: Floats, evidence: Floats, offsets: Floats, found: Indices) -> int:
    """List and count the contacts that need a closer look. The others' evidence is wiped."""
    count = 0
    for c in range(len(offsets)):
        humming = is_humming(m, c)
        if m[POWER, c] < LARGEST and (humming or m[LAG1, c] > 2 * (1 - SMOOTH) * m[POWER, c]):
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
def _neighbours_excess(products: Floats, count: int) -> float:
    """The mean correlation of a contact with the next one, less that with the one after."""
    excess = 0.0
    for k in range(1, 3):
        weight = (1 if k == 1 else -1) / (count - k)
        for c in range(count - k):
            size = math.sqrt(products[0, c] * products[0, c + k]) + 1e-300
            excess += weight * products[LAGS + k, c] / size
    return excess if abs(excess) < np.inf else 0.0


@brief_kernel
def _lagged_products(x: Floats, count: int, products: Floats) -> None:
    """For `count` columns of the padded `x`, sum each one's products at lags 0 to `LAGS`.

    Two more rows take its products with the next two columns, where there are such.
    """
    for c in range(0, count, LANES):
        for row in range(len(products)):
            lag, shift = (row, 0) if row <= LAGS else (0, row - LAGS)
            sums = vector(0.0)
            for t in range(lag, len(x)):
                sums += load(x, (t, c)) * load(x, (t - lag, c + shift))
            store(products, (row, c), sums)


@brief_kernel
def _judge(products: Floats, rows: Indices, evidence: Floats, steps: int, white: Mask) -> None:
    """Add one step to these rows of the evidence, and say of each whether it is now enough."""
    for k in range(len(rows)):
        row, power, squares = rows[k], products[0, k], 0.0
        if not products[1, k] < SMOOTH * power:
            evidence[row, LAGS], white[row] = 0.0, False
            continue
        seen = evidence[row, LAGS] = min(evidence[row, LAGS] + 1, float(steps))
        for lag in range(LAGS):
            evidence[row, lag] += (products[lag + 1, k] / power - evidence[row, lag]) / seen
            squares += evidence[row, lag] * evidence[row, lag]
        white[row] = seen >= steps and squares < WHITE
