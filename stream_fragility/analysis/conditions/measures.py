"""What is measured in each second of stored signal: of every contact, and of the whole grid.

Levels are in dB. docs/method.md defines each measure.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.ndimage import median_filter

from ..._util.arrays import Complexes, Floats, Indices, Singles
from ...pipeline.frame import spread
from ..windows.epochs import Epoch

LOADING = 0.02  # of the median contact's power, so that a silent direction has no say
SUPPRESSED = 0.25  # of the recent peak of activity
LOWEST_TONE = 25.0  # Hz; a peak below this may be a rhythm of the brain
FOR_THE_FLOOR = 12  # contacts; a second of signal is too little for the eigenvalues of many
SUPPRESSED_FAST = 8.0  # dB by which fast activity must lie under that of the bursts
TINY = 1e-30


class ContactMeasures(NamedTuple):
    """Of each contact, NaN if it is out. The epochs of a stretch stack along a first axis."""

    levels: Floats
    """(6, channels): power in four bands from 1 to 100 Hz, near the top, and at the very edge."""
    own_levels: Floats
    """The same, without the signal that all contacts share."""
    distance: Floats
    """1 less the highest correlation with another contact that holds in two bands, in dB."""


class GridMeasures(NamedTuple):
    """Of the contacts together. The epochs of a stretch stack along a first axis."""

    reference: Floats
    """(4,): by band, the power of what is exactly the same on every contact."""
    quietest: Floats
    """(4,): the same. In a summary, the level to which it falls in every quarter of the epochs."""
    background: Floats
    """(4,): in those bands, the median contact's power without what all of them share."""
    gains: Floats
    """(sampled,): what the others cannot predict of each above 100 Hz, which follows its gain."""
    sharing: Floats
    """(4, sampled): in those bands, each contact's plain covariance with the contacts' mean."""
    tail: Floats
    """(3,): the floor of their power at 40-80 Hz, and from 1/8 and from 1/4 of the rate up."""
    independence: Floats
    """(3,): that floor against the power of a strong mixture of them."""
    activity: Floats
    """(2,): the mean level of the steps, and the share of them that are suppressed."""
    steps: Floats
    """(2, steps): each one's level without slow waves, and whether it is a lull after a burst."""
    spectrum: Floats
    """(2 × frequencies,): of the median contact, with the shared signal and then without it."""
    peaks: Floats
    """How far that stands above its neighbours."""

    def mapped(self, function: Callable[[Floats], Floats]) -> "GridMeasures":
        return GridMeasures(*map(function, self))


def decibels(power: Floats) -> Floats:
    return np.asarray(10 * np.log10(power + TINY))


class Bins(NamedTuple):
    """Where each band lies in the spectrum of an epoch, clear of the mains notches."""

    hertz: Floats
    window: Singles
    contact: list[Indices]
    bridge: list[Indices]
    reference: list[Indices]
    tail: list[Indices]
    tones: Indices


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
    # An amplifier's filter leaves so little here that the least noise shows, and sways the model.
    edge = np.flatnonzero(clear)[-max(10, round(0.05 * len(hz))) :]
    return Bins(
        hertz=hz,
        window=np.hanning(samples).astype(np.float32)[:, None],
        contact=[band(1, 5), band(5, 13), band(13, 35), band(35, 100), top, edge],
        bridge=[band(2, 12), band(12, 40)],
        reference=[band(1, 8), band(4, 25), band(25, 100), band(100, sfreq)],
        tail=[band(40, min(80, sfreq / 4)), band(sfreq / 8, sfreq / 4), top],
        # The mains is among these, since the notch misses hum that is off its frequency.
        tones=np.flatnonzero((hz >= min(LOWEST_TONE, sfreq / 4)) & (hz < 0.45 * sfreq)),
    )


def _spectra(epoch: Epoch, contacts: Indices, bins: Bins) -> Complexes:
    """(frequencies, contacts)."""
    x = np.concatenate([frame.steps[-1].signal for frame in epoch.frames])
    if not np.array_equal(inputs := epoch.last.inputs(contacts), np.arange(x.shape[1])):
        x = x.take(inputs, axis=1)
    size = len(bins.window)
    x[:size] *= bins.window[: len(x)]
    return np.asarray(rfft(x, size, axis=0))


def _power(spectra: Complexes) -> Floats:
    return np.abs(spectra).astype(np.float64) ** 2


def _covariance(spectra: Complexes) -> Floats:
    parts = np.concatenate([spectra.real, spectra.imag], dtype=np.float64)
    return np.asarray(parts.T @ parts / len(spectra))


def _correlation(covariance: Floats) -> Floats:
    sizes = np.sqrt(covariance.diagonal()) + TINY
    return np.asarray(covariance / np.outer(sizes, sizes))


def _without_shared(spectra: Complexes) -> Complexes:
    """Each contact less its part of the contacts' mean, in which no gain has any weight."""
    spectra = spectra.astype(np.complex128)
    sizes = np.sqrt(_power(spectra).sum(axis=0))
    shared = spectra @ (1 / (sizes + TINY))
    parts = (shared.conj() @ spectra).real / (_power(shared).sum() + TINY)
    return np.asarray(spectra - np.outer(shared, parts))


def measure_contacts(epoch: Epoch, among: Indices, bins: Bins) -> ContactMeasures:
    """Each is measured beside the others, so both sides must have the same ones to be `among`."""
    contacts, channels = np.intersect1d(epoch.usable(), among, True), len(epoch.last.channels)
    if len(contacts) < 2:
        bands, one = np.full((6, channels), np.nan), np.full(channels, np.nan)
        return ContactMeasures(bands, bands, one)
    spectra = _spectra(epoch, contacts, bins)
    levels = np.array([_power(spectra[band]).mean(axis=0) for band in bins.contact])
    own = np.array([_power(_without_shared(spectra[b])).mean(axis=0) for b in bins.contact])
    # A strong rhythm under two contacts makes them alike too, but only in its own band.
    correlation = np.minimum(
        *(_correlation(_covariance(_without_shared(spectra[b]))) for b in bins.bridge)
    )
    np.fill_diagonal(correlation, -1)
    measures = ContactMeasures(
        levels=decibels(levels),
        own_levels=decibels(own),
        distance=decibels(np.maximum(1 - correlation.max(axis=0), 1e-6)),
    )
    return ContactMeasures(*(spread(field, contacts, channels) for field in measures))


def measure_grid(epoch: Epoch, sampled: Indices, bins: Bins) -> GridMeasures:
    present = np.isin(sampled, epoch.usable())
    if present.sum() < 2:  # then any contacts will do, and the epoch stands out as it should
        sampled, present = np.resize(epoch.last.contacts, len(sampled)), np.ones(len(sampled), bool)
    spectra = _spectra(epoch, sampled[present], bins)
    reference, background = [], []
    gains, sharing = np.empty(len(sampled)), np.empty((len(bins.reference), len(sampled)))
    for k, band in enumerate(bins.reference):
        covariance = _covariance(spectra[band])
        own = _median(_power(_without_shared(spectra[band])).mean(axis=0))
        floor = LOADING * own + 1e-9 * covariance.trace() + TINY
        inverse = np.linalg.inv(covariance + floor * np.eye(len(covariance)))
        # The least power of any weighted mean of the contacts is what no weighting can cancel.
        reference.append(1 / inverse.sum() + floor)
        background.append(own)
        sharing[k], sharing[k, present] = covariance.mean(), covariance.mean(axis=0)
    gains[:], gains[present] = own, 1 / inverse.diagonal()
    # A tone that a loud shared signal hides still sways the model.
    own_part = _without_shared(spectra[bins.tones])
    spectrum = decibels(
        np.array([_lower_median(_power(x)) for x in (spectra[bins.tones], own_part)])
    )
    tail, independence = _floors(spectra, bins.tail)
    steps = [frame.steps[-1] for frame in epoch.frames]
    activity, peak = np.array([(step.activity, step.peak) for step in steps]).T
    lulls = activity < SUPPRESSED * peak
    inputs = epoch.last.inputs(sampled[present])
    fast = _lower_median(np.array([step.amplitude[inputs] for step in steps]))
    return GridMeasures(
        reference=decibels(np.array(reference)),
        quietest=decibels(np.array(reference)),
        background=decibels(np.array(background)),
        gains=decibels(gains),
        sharing=sharing,
        tail=tail,
        independence=independence,
        activity=np.array([decibels(activity**2).mean(), lulls.mean()]),
        steps=np.array([decibels(fast**2), lulls]),
        spectrum=spectrum.ravel(),
        peaks=(spectrum - median_filter(spectrum, (1, 21), mode="nearest")).ravel(),
    )


def with_suppression(side: GridMeasures) -> GridMeasures:
    """A side's epochs, in which a lull counts as suppressed only if fast activity fails too.

    The calm after a movement is a lull as well, but its fast activity is that of any other time.
    """
    levels, lulls = side.steps[:, 0], side.steps[:, 1] > 0
    bursts = np.logical_or.accumulate(lulls.ravel()).reshape(lulls.shape) & ~lulls
    if bursts.sum() > lulls.sum() / 5:  # or else the bursts were rejected as artefact
        lulls &= levels < _median(levels[bursts]) - SUPPRESSED_FAST
    return side._replace(activity=np.column_stack([side.activity[:, 0], lulls.mean(axis=1)]))


def _floors(spectra: Complexes, bands: list[Indices]) -> tuple[Floats, Floats]:
    """By band, the power that lies in every mixture of the contacts, as noise of their own does;
    and its share of the power of a strong mixture.

    These are quartiles of the eigenvalues, which a few sources, tones or muscles hardly move.
    """
    some = in_runs(spectra.shape[1], min(FOR_THE_FLOOR, max(2, min(map(len, bands)) // 2)))
    # Tilted, so that the whole of a band has a say.
    tilts = (np.maximum(band, 1)[:, None] / max(1, band[len(band) // 2]) for band in bands)
    covariances = np.array(
        [
            _covariance(spectra[band][:, some] * tilt**2)
            for band, tilt in zip(bands, tilts, strict=True)
        ]
    )
    # Each contact is scaled by what the others cannot predict of it, so that gains cancel.
    top = covariances[-1]
    weights = np.sqrt(np.linalg.inv(top + np.diag(1e-6 * top.diagonal() + TINY)).diagonal())
    weights /= np.exp(np.log(weights).mean())
    powers = np.linalg.eigvalsh(covariances * np.outer(weights, weights))
    powers = decibels(np.maximum(powers, 1e-9 * powers[:, -1:].clip(0)))
    quartile = (len(some) + 1) // 4
    return powers[:, quartile], powers[:, quartile] - powers[:, -1 - quartile]


def in_runs(total: int, most: int) -> Indices:
    """Up to `most` of so many places, in runs of four neighbours that are spread over them all."""
    if total <= most:
        return np.arange(total)
    run, within = np.divmod(np.arange(most), 4)
    return np.asarray(np.minimum(run * total // (run[-1] + 1), total - most + 4 * run) + within)


def _median(values: Floats) -> float:
    """For so few values, `np.median` spends most of its time on its own checks."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def _lower_median(powers: Floats) -> Floats:
    """Over the contacts of (frequencies, contacts). Sorting is much quicker than `median`."""
    return np.sort(powers, axis=1)[:, (powers.shape[1] - 1) // 2]
