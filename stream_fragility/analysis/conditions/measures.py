"""What is measured in each second of stored signal: of every contact, and of the whole grid.

Levels are in dB. docs/method.md defines each measure.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import median_filter

from ..._util.arrays import Complexes, Floats, Indices, Mask, Singles
from ...pipeline.frame import spread
from ..windows.epochs import Epoch

LOADING = (
    0.02  # of the median contact's power, so that a silent direction cannot sway the reference
)
SUPPRESSED = 0.25  # of the recent peak of activity
LOWEST_TONE = 20.0  # Hz; a peak below this may be a rhythm of the brain
TINY = 1e-30


class ContactMeasures(NamedTuple):
    """Of each contact, NaN if it is out. The epochs of a stretch stack along a first axis."""

    levels: Floats
    """(5, channels): power in four bands from 1 to 100 Hz, and near the top of the spectrum."""
    own_levels: Floats
    """The same, without the signal that all contacts share."""
    distance: Floats
    """1 less the highest correlation with any other contact, in dB."""


class GridMeasures(NamedTuple):
    """Of the contacts together. The epochs of a stretch stack along a first axis."""

    reference: Floats
    """(4,): by band, the power of what is exactly the same on every contact."""
    background: Floats
    """(4,): in those bands, the median contact's power under an average reference."""
    sharing: Floats
    """(4, sampled): in those bands, each contact's plain covariance with the contacts' mean."""
    tail: Floats
    """(3,): the background at 40-80 Hz, and from 1/8 and from 1/4 of the rate up."""
    activity: Floats
    """(2,): the mean level of the steps, and the share of them that are suppressed."""
    spectrum: Floats
    """(frequencies,): of the median contact."""
    peaks: Floats
    """(frequencies,): how far that stands above its neighbours; 0 where a peak means nothing."""

    def mapped(self, function: Callable[[Floats], Floats]) -> "GridMeasures":
        return GridMeasures(*map(function, self))


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power + TINY))


class Bins(NamedTuple):
    """Where each band lies in the spectrum of an epoch, clear of the mains notches."""

    hertz: Floats
    window: Singles
    contact: list[Indices]
    bridge: Indices
    reference: list[Indices]
    tail: list[Indices]
    tones: Mask


@lru_cache(maxsize=8)
def bins_of(samples: int, sfreq: float, mains: float) -> Bins:
    hz = rfftfreq(samples, 1 / sfreq)
    clear = (
        (hz < mains / 2) | (np.abs((hz + mains / 2) % mains - mains / 2) > 3) if mains else hz >= 0
    )

    def band(low: float, high: float) -> Indices:
        high = min(high, 0.45 * sfreq)
        inside = np.flatnonzero((hz >= min(low, high / 1.5) - 0.1) & (hz < high - 0.1) & clear)
        return inside if len(inside) else np.array([np.abs(hz - high).argmin()])

    top = band(sfreq / 4, sfreq)
    return Bins(
        hertz=hz,
        window=np.hanning(samples).astype(np.float32)[:, None],
        contact=[band(1, 5), band(5, 13), band(13, 35), band(35, 100), top],
        bridge=band(4, 40),
        reference=[band(1, 8), band(4, 25), band(25, 100), band(100, sfreq)],
        tail=[band(40, min(80, sfreq / 4)), band(sfreq / 8, sfreq / 4), top],
        tones=clear & (hz >= LOWEST_TONE) & (hz < 0.45 * sfreq),
    )


def _spectra(epoch: Epoch, contacts: Indices, bins: Bins) -> Complexes:
    """(frequencies, contacts)."""
    x = np.concatenate([frame.steps[-1].signal for frame in epoch.frames])
    if not np.array_equal(contacts, np.arange(x.shape[1])):
        x = x.take(contacts, axis=1)
    size = len(bins.window)
    x[:size] *= bins.window[: len(x)]
    return np.asarray(rfft(x, size, axis=0))


def _power(spectra: Complexes) -> Floats:
    return np.abs(spectra).astype(np.float64) ** 2


def _covariance(spectra: Complexes) -> Floats:
    parts = np.concatenate([spectra.real, spectra.imag], dtype=np.float64)
    return np.asarray(parts.T @ parts / len(spectra))


def _without_shared(spectra: Complexes) -> Complexes:
    """Each contact less its part of the contacts' mean, in which a loud one has no more weight."""
    spectra = spectra.astype(np.complex128)
    sizes = np.sqrt(_power(spectra).sum(axis=0))
    shared = spectra @ (1 / (np.maximum(sizes, _median(sizes)) + TINY))
    parts = (shared.conj() @ spectra).real / (_power(shared).sum() + TINY)
    return np.asarray(spectra - np.outer(shared, parts))


def measure_contacts(epoch: Epoch, bins: Bins) -> ContactMeasures:
    contacts, channels = epoch.usable(), len(epoch.last.channels)
    if len(contacts) < 2:
        bands, one = np.full((5, channels), np.nan), np.full(channels, np.nan)
        return ContactMeasures(bands, bands, one)
    spectra = _spectra(epoch, contacts, bins)
    levels = np.array([_power(spectra[band]).mean(axis=0) for band in bins.contact])
    own = np.array([_power(_without_shared(spectra[b])).mean(axis=0) for b in bins.contact[:-1]])
    covariance = _covariance(_without_shared(spectra[bins.bridge]))
    sizes = np.sqrt(covariance.diagonal()) + TINY
    correlation = covariance / np.outer(sizes, sizes) - 2 * np.eye(len(contacts))
    measures = ContactMeasures(
        levels=decibels(levels),
        own_levels=decibels(np.concatenate([own, levels[-1:]])),
        distance=decibels(np.maximum(1 - correlation.max(axis=0), 1e-6)),
    )
    return ContactMeasures(*(spread(field, contacts, channels) for field in measures))


def measure_grid(epoch: Epoch, sampled: Indices, bins: Bins) -> GridMeasures:
    present = np.isin(sampled, epoch.usable())
    if present.sum() < 2:  # then any contacts will do, and the epoch stands out as it should
        sampled, present = np.resize(epoch.last.contacts, len(sampled)), np.ones(len(sampled), bool)
    spectra = _spectra(epoch, sampled[present], bins)
    referenced = _power(spectra - spectra.mean(axis=1, keepdims=True))
    reference, background, sharing = [], [], np.empty((len(bins.reference), len(sampled)))
    for k, band in enumerate(bins.reference):
        covariance, own = _covariance(spectra[band]), _median(referenced[band].mean(axis=0))
        floor = LOADING * own + 1e-9 * covariance.trace() + TINY
        # The least power of any weighted mean of the contacts is what no weighting can cancel.
        weights = np.linalg.solve(
            covariance + floor * np.eye(len(covariance)), np.ones(len(covariance))
        )
        reference.append(1 / weights.sum() + floor)
        background.append(own)
        sharing[k], sharing[k, present] = covariance.mean(), covariance.mean(axis=0)
    # By medians over frequency, which a tone does not move.
    typical = decibels(_lower_median(referenced))
    slope = 20 * np.log10(np.maximum(np.arange(len(typical)), 1))
    tail = [_median((typical + slope)[band]) - _median(slope[band]) for band in bins.tail]
    spectrum = decibels(_lower_median(_power(spectra)))
    steps = [frame.steps[-1] for frame in epoch.frames]
    activity, peak = np.array([(step.activity, step.peak) for step in steps]).T
    return GridMeasures(
        reference=decibels(np.array(reference)),
        background=decibels(np.array(background)),
        sharing=sharing,
        tail=np.array(tail),
        activity=np.array([decibels(activity**2).mean(), (activity < SUPPRESSED * peak).mean()]),
        spectrum=spectrum,
        peaks=np.where(bins.tones, spectrum - median_filter(spectrum, 21, mode="nearest"), 0),
    )


def _median(values: Floats) -> float:
    """For so few values, `np.median` spends most of its time on its own checks."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _lower_median(powers: Floats) -> Floats:
    """Over the contacts of (frequencies, contacts). Sorting is much quicker than `median`."""
    return np.sort(powers, axis=1)[:, (powers.shape[1] - 1) // 2]
