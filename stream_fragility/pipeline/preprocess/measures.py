"""What the quality checks look at, measured on each raw step."""

import numpy as np

from ..._util.arrays import Floats
from ..._util.kernels import inner_kernel, kernel
from ..._util.vectors import LANES, ROWS, add_across, larger, load, store, vector, zero_tile

MEAN, POWER, LAG1, LAG2, LEAP, REPEATS, MAINS, FUNDAMENTAL, OTHER_MAINS = range(9)
"""Rows of the measures. `LAG1` and `LAG2` are mean squared differences at those lags, and `LEAP`
is what the largest single difference adds to `LAG1`."""
TONES = 8
LARGEST = 1e60  # of a power; beyond it, sums and stored steps would overflow


def other_mains(line_frequency: float) -> float:
    return 60.0 if line_frequency < 55 else 50.0


def mains_basis(line_frequency: float, sfreq: float, samples: int) -> Floats:
    """(samples, 8): orthonormal columns for the mains and two harmonics, then for the other mains.

    Columns are zero where a step is too short or too slowly sampled to tell.
    """
    basis = np.zeros((samples, TONES))
    phase = 2j * np.pi * np.arange(samples) / sfreq
    own = [line_frequency * harmonic for harmonic in (1, 2, 3)]
    for first, candidates in ((0, own), (6, [other_mains(line_frequency)])):
        tones = [np.exp(phase * f) for f in candidates if 4 * sfreq / samples < f < sfreq / 2 - 2]
        if tones and line_frequency:
            parts = [part for tone in tones for part in (tone.real, tone.imag)]
            q, _ = np.linalg.qr(np.column_stack([np.ones(samples), *parts]))
            basis[:, first : first + len(parts)] = q[:, 1:]
    return basis


@kernel
def measure(raw: Floats, n: int, basis: Floats, tones: Floats, out: Floats) -> None:
    """Fill `out` (9, contacts) from `raw` (samples, contacts). Both are padded to whole vectors.

    `tones` is scratch space for a vector to each column of the mains basis.
    """
    each, each_pair = 1 / len(raw), 1 / (len(raw) - 1)
    for c in range(0, n, LANES):
        # Sums about the first sample stay exact under a large DC offset.
        origin = before = earlier = load(raw, (0, c))
        total = squares = lag1 = lag2 = leap = repeats = vector(0.0)
        for t in range(1, len(raw)):
            now = load(raw, (t, c))
            x, d1, d2 = now - origin, now - before, now - earlier
            total += x
            squares += x * x
            lag1 += d1 * d1
            lag2 += d2 * d2
            leap = larger(d1 * d1, leap)
            repeats += d1 == 0.0
            earlier, before = before, now
        mean = total * each
        store(out, (MEAN, c), origin + mean)
        store(out, (POWER, c), squares * each - mean * mean)
        store(out, (LAG1, c), lag1 * each_pair)
        store(out, (LAG2, c), lag2 * each_pair)
        store(out, (LEAP, c), leap * each_pair)
        store(out, (REPEATS, c), repeats)
        for k in range(0, TONES, ROWS):
            tile = zero_tile()
            for t in range(len(raw)):
                tile = add_across(basis, (t, k), load(raw, (t, c)), tile)
            store(tones, (k, 0), tile)
        for row, first, stop in ((FUNDAMENTAL, 0, 2), (MAINS, 0, 6), (OTHER_MAINS, 6, 8)):
            power = vector(0.0)
            for k in range(first, stop):
                power += load(tones, (k, 0)) * load(tones, (k, 0))
            store(out, (row, c), power * each)


@inner_kernel
def is_humming(m: Floats, contact: int) -> bool:
    """Whether either mains is over half of a contact's power."""
    power = m[POWER, contact]
    return bool(2 * m[MAINS, contact] > power or 2 * m[OTHER_MAINS, contact] > power)


def stuck(samples: Floats) -> tuple[int, float, float]:
    """Of one contact: its longest run of equal samples, their value, and its share at extremes."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(samples)) + 1, [len(samples)]])
    longest = np.diff(edges).argmax()
    extreme = (samples == samples.max()) | (samples == samples.min())
    return int(np.diff(edges)[longest]), float(samples[edges[longest]]), float(extreme.mean())
