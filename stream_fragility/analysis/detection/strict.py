"""The strict HFO detector: an RMS detector that keeps only the clearest oscillations.

It works on the contacts as they are referenced, and takes its background from the one block.
"""

import numpy as np
import scipy

from ..._util.arrays import Floats
from ...config.catalogue import Band
from .bands import stretches
from .blocks import Block
from .found import Found

RMS_SECONDS = 0.003
SHORTEST, LONGEST, JOIN = 0.006, 0.25, 0.010  # seconds
THRESHOLD = 5.0  # standard deviations of the RMS
PEAKS = 6  # half-waves above three standard deviations of the band
SWINGS = 5  # of the unfiltered slope, above a third of the largest
RINGING_SECONDS = 0.6  # how long the mains notches ring after a transient
MAD = 1.4826


def strict_oscillations(block: Block, signal: Floats, band: Band) -> list[Found]:
    """Those in the block's epoch, if it has one. `signal` is the block's, under its reference."""
    if block.epoch is None:
        return []
    first = block.epoch.start - (signal.shape[1] - block.epoch.stop)
    contacts = np.flatnonzero(block.usable)
    return [
        Found(int(contacts[each.trace]), first + each.start, first + each.stop, each.strength)
        for each in detect(signal[contacts, first:], block.last.sfreq, band)
    ]


def detect(x: Floats, sfreq: float, band: Band) -> list[Found]:
    """The oscillations in `x` (contacts, samples)."""
    passed = scipy.signal.sosfiltfilt(
        scipy.signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), x
    )
    power = scipy.ndimage.uniform_filter1d(passed**2, max(2, round(RMS_SECONDS * sfreq)))
    rms = np.sqrt(np.maximum(power, 0))
    # Medians, since in so short an epoch the event itself would raise a mean and a deviation.
    usual = np.median(rms, axis=1, keepdims=True)
    limits = usual + THRESHOLD * MAD * np.median(np.abs(rms - usual), axis=1, keepdims=True)
    above = rms > limits
    widespread = above.sum(axis=0) > max(4, len(x) / 2)
    found = []
    for contact in np.flatnonzero(above.sum(axis=1) >= SHORTEST * sfreq):
        signal = passed[contact]
        floor = 3 * MAD * np.median(np.abs(signal))
        transients: list[tuple[int, float]] = []
        for start, stop in stretches(above[contact], round(JOIN * sfreq)):
            peak = float(np.abs(signal[start:stop]).max())
            around = slice(max(0, start - round(sfreq / band[0])), stop + round(sfreq / band[0]))
            ringing = any(
                start - at < RINGING_SECONDS * sfreq and size > 3 * peak for at, size in transients
            )
            if (
                SHORTEST * sfreq <= stop - start <= LONGEST * sfreq
                and not ringing
                and not widespread[start:stop].any()
                and _half_waves(signal[around], floor) >= PEAKS
                and _oscillates(x[contact], around, sfreq, band)
            ):
                strength = float(rms[contact, start:stop].max() / limits[contact, 0])
                found.append(Found(int(contact), start, stop, strength))
            else:
                transients.append((start, peak))
    return found


def _half_waves(signal: Floats, height: float) -> int:
    """Swings that pass `height` on alternate sides of zero."""
    signs = np.sign(signal[np.abs(signal) > height])
    return int(np.count_nonzero(np.diff(signs))) + bool(len(signs))


def _oscillates(x: Floats, part: slice, sfreq: float, band: Band) -> bool:
    """Whether the signal's slope swings too, where a step or a spike gives one or two peaks.

    Only a Gaussian and a running median touch it, since neither can ring.
    """
    width = 2 * round(sfreq / band[0] / 2) + 1
    lead = min(width, part.start)
    wider = x[part.start - lead : part.stop + width]
    slope = scipy.ndimage.gaussian_filter1d(wider, sfreq / (2 * np.pi * band[1]), order=1)
    swing = (slope - scipy.ndimage.median_filter(slope, width))[lead:][: part.stop - part.start]
    return _half_waves(swing, np.abs(swing).max() / 3) >= SWINGS
