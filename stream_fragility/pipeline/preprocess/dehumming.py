"""Mains hum taken out of a raw step, so that what lies under it can be judged."""

import numpy as np

from ..._util.arrays import Floats, Indices
from ..._util.kernels import kernel
from ..._util.vectors import (
    LANES,
    ROWS,
    add_across,
    aligned_zeros,
    load,
    new_rows,
    store,
    whole_vectors,
    zero_tile,
)
from .measures import MEAN, is_humming, other_mains


class HumRemover:
    """Fits the waves of either mains to a step. In a theatre every contact may hum at once."""

    def __init__(self, line_frequency: float, sfreq: float, samples: int, contacts: int) -> None:
        waves = _hum_waves(line_frequency or 60.0, sfreq, samples)
        more_waves, more_samples = -len(waves) % ROWS, -samples % ROWS  # to make whole tiles
        self._fit = np.pad(np.linalg.pinv(waves, 1e-6), ((0, 0), (0, more_waves))).copy("C")
        self._waves = np.pad(waves, ((0, 0), (0, more_samples)))
        self._sizes = aligned_zeros(len(waves) + more_waves, LANES)
        self._hum = aligned_zeros(samples + more_samples, LANES)
        self._left = new_rows(samples + 1, contacts).reshape(-1)
        self.offsets = np.full(contacts, np.nan)
        """Each contact's in the last step."""

    def apply(self, raw: Floats, measures: Floats, contacts: Indices) -> Floats:
        """These contacts of a padded step, about the last step's offsets, so that slow waves count.

        It is padded too, may be read a little past its end, and holds until the next call.
        """
        if len(contacts) < len(self.offsets):
            columns = contacts.take(np.arange(whole_vectors(len(contacts))), mode="clip")
            raw, measures = raw.take(columns, axis=1), measures.take(columns, axis=1)
        left = self._left[: raw.size].reshape(raw.shape)
        _remove(
            raw,
            measures,
            contacts,
            self._fit,
            self._waves,
            self.offsets,
            self._sizes,
            self._hum,
            left,
        )
        return left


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
def _remove(
    raw: Floats,
    m: Floats,
    contacts: Indices,
    fit: Floats,
    waves: Floats,
    offsets: Floats,
    sizes: Floats,
    hum: Floats,
    left: Floats,
) -> None:
    for c in range(0, len(contacts), LANES):
        mean = load(m, (MEAN, c))
        for k in range(0, len(sizes), ROWS):
            tile = zero_tile()
            for t in range(len(raw)):
                tile = add_across(fit, (t, k), load(raw, (t, c)) - mean, tile)
            store(sizes, (k, 0), tile)
        for k in range(c, c + LANES if c + LANES < len(contacts) else len(contacts)):
            humming = is_humming(m, k)
            for wave in range(0 if humming else len(sizes)):
                sizes[wave, k - c] = 0.0
            offset = m[MEAN, k] + sizes[0, k - c]
            moved, offsets[contacts[k]] = offset - offsets[contacts[k]], offset
            sizes[0, k - c] -= moved if abs(moved) < np.inf else 0.0
        for t in range(0, len(hum), ROWS):
            tile = zero_tile()
            for wave in range(len(waves)):
                tile = add_across(waves, (wave, t), load(sizes, (wave, 0)), tile)
            store(hum, (t, 0), tile)
        for t in range(len(raw)):
            store(left, (t, c), load(raw, (t, c)) - mean - load(hum, (t, 0)))
