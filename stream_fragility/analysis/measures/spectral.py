"""Multitaper band power (Li et al. 2022), and centrality of correlation and coherence (Li 2021)."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import scipy
from scipy.fft import rfft, rfftfreq

from ..._util.arrays import Complexes, Floats
from ..._util.kernels import allocating_kernel
from ...config.catalogue import SPECTRAL_BANDS, Band
from ...events import Channel
from .graphs import eigenvector_centrality
from .interface import Biomarker


@lru_cache(maxsize=4)
def _tapers(samples: int) -> Floats:
    """MNE's default: time-bandwidth 4, the well-concentrated tapers, weighted by concentration."""
    tapers, ratios = scipy.signal.windows.dpss(samples, 4, 8, sym=False, norm=2, return_ratios=True)
    kept = ratios > 0.9
    return np.asarray(tapers[kept] * np.sqrt(ratios[kept] / ratios[kept].sum())[:, None])


def band_spectra(x: Floats, sfreq: float, bands: dict[str, Band]) -> list[Complexes]:
    """For each band, (tapers, contacts, frequencies), both edges included."""
    frequencies = rfftfreq(x.shape[1], 1 / sfreq)
    edges = [
        np.searchsorted(frequencies, (low - 1e-9, high + 1e-9)) for low, high in bands.values()
    ]
    highest = max((stop for _, stop in edges), default=0)
    centred = x - x.mean(axis=1, keepdims=True)
    spectra = np.array([rfft(centred * taper)[:, :highest] for taper in _tapers(x.shape[1])])
    return [spectra[..., start:stop] for start, stop in edges]


class Power(Biomarker):
    """Mean spectral density in each band, in dB above 1 µV²/Hz."""

    length, hop, stride = 2.5, 0.5, 2.5

    def read(self, x: Floats) -> Floats:
        spectra = band_spectra(x, self.sfreq, self.carried(SPECTRAL_BANDS))
        return np.array([(s.real**2 + s.imag**2).sum(0).mean(-1) * 2 / self.sfreq for s in spectra])

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        names = [f"{band}_power" for band in self.carried(SPECTRAL_BANDS)]
        return dict(zip(names, 10 * np.log10(reading), strict=True))


class Centrality(Biomarker):
    """Degree and eigenvector centrality of absolute correlation, and of coherence per band."""

    length, hop, stride = 2.5, 0.5, 2.5

    def read(self, x: Floats) -> Floats:
        spectra = band_spectra(x, self.sfreq, self.carried(SPECTRAL_BANDS))
        rows = []
        for network in (np.abs(np.corrcoef(x)), *map(coherence, spectra)):
            weights = np.nan_to_num(network)
            np.fill_diagonal(weights, 0)
            rows += [weights.sum(axis=1), eigenvector_centrality(weights)]
        return np.array(rows)

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        networks = ["correlation", *(f"{b}_coherence" for b in self.carried(SPECTRAL_BANDS))]
        names = [f"{network}_{kind}" for network in networks for kind in ("degree", "eigenvector")]
        return dict(zip(names, reading, strict=True))


def coherence(spectra: Complexes) -> Floats:
    """|Gij|² / (Gii Gjj), averaged over the frequencies of (tapers, contacts, frequencies)."""
    unit = (spectra / np.sqrt((spectra.real**2 + spectra.imag**2).sum(axis=0))).transpose(2, 1, 0)
    total = np.zeros((unit.shape[1], unit.shape[1]))
    _add_squared_products(np.ascontiguousarray(unit), total)
    return np.asarray(total / len(unit))


@allocating_kernel
def _add_squared_products(unit: Complexes, total: Floats) -> None:
    for f in range(len(unit)):
        cross = np.dot(unit[f], np.conj(unit[f]).T)
        for i in range(len(total)):
            for j in range(len(total)):
                total[i, j] += cross[i, j].real ** 2 + cross[i, j].imag ** 2
