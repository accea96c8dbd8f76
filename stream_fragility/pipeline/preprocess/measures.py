"""What the quality checks look at, measured on each raw step."""

import numpy as np

from ..._util.arrays import Floats, kernel

MEAN, POWER, LAG1, LAG2, LEAP, REPEATS, MAINS, FUNDAMENTAL, OTHER_MAINS = range(9)
"""Rows of the measures. `LAG1` and `LAG2` are mean squared differences at those lags, and `LEAP`
is what the largest single difference adds to `LAG1`."""


def other_mains(line_frequency: float) -> float:
    return 60.0 if line_frequency < 55 else 50.0


def mains_basis(line_frequency: float, sfreq: float, samples: int) -> Floats:
    """(8, samples): orthonormal rows for the mains and two harmonics, then for the other mains.

    Rows are zero where a step is too short or too slowly sampled to tell.
    """
    basis = np.zeros((8, samples))
    phase = 2j * np.pi * np.arange(samples) / sfreq
    own = [line_frequency * harmonic for harmonic in (1, 2, 3)]
    for row, candidates in ((0, own), (6, [other_mains(line_frequency)])):
        tones = [np.exp(phase * f) for f in candidates if 4 * sfreq / samples < f < sfreq / 2 - 2]
        if tones and line_frequency:
            parts = [part for tone in tones for part in (tone.real, tone.imag)]
            q, _ = np.linalg.qr(np.column_stack([np.ones(samples), *parts]))
            basis[row : row + len(parts)] = q.T[1:]
    return basis


@kernel
def measure(raw: Floats, tones: Floats, out: Floats) -> None:
    """Fill `out` (9, contacts) from `raw` (samples, contacts) and its mains basis terms."""
    samples, n = raw.shape
    total, squares, repeats = np.zeros(n), np.zeros(n), np.zeros(n)
    lag1, lag2, leap = np.zeros(n), np.zeros(n), np.zeros(n)
    origin = raw[0]  # sums about the first sample stay exact under a large DC offset
    for t in range(1, samples):
        now, before, earlier = raw[t], raw[t - 1], raw[max(t - 2, 0)]
        for c in range(n):
            x, d1, d2 = now[c] - origin[c], now[c] - before[c], now[c] - earlier[c]
            total[c] += x
            squares[c] += x * x
            lag1[c] += d1 * d1
            lag2[c] += d2 * d2
            leap[c] = d1 * d1 if d1 * d1 > leap[c] else leap[c]
            repeats[c] += 1.0 if d1 == 0 else 0.0
    for c in range(n):
        mean = total[c] / samples
        out[MEAN, c] = origin[c] + mean
        out[POWER, c] = squares[c] / samples - mean * mean
        out[LAG1, c] = lag1[c] / (samples - 1)
        out[LAG2, c] = lag2[c] / (samples - 1)
        out[LEAP, c] = leap[c] / (samples - 1)
        out[REPEATS, c] = repeats[c]
        out[FUNDAMENTAL, c] = (tones[0, c] ** 2 + tones[1, c] ** 2) / samples
        harmonics = tones[2, c] ** 2 + tones[3, c] ** 2 + tones[4, c] ** 2 + tones[5, c] ** 2
        out[MAINS, c] = out[FUNDAMENTAL, c] + harmonics / samples
        out[OTHER_MAINS, c] = (tones[6, c] ** 2 + tones[7, c] ** 2) / samples


def stuck(samples: Floats) -> tuple[int, float, float]:
    """Of one contact: its longest run of equal samples, their value, and its share at extremes."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(samples)) + 1, [len(samples)]])
    longest = np.diff(edges).argmax()
    extreme = (samples == samples.max()) | (samples == samples.min())
    return int(np.diff(edges)[longest]), float(samples[edges[longest]]), float(extreme.mean())
