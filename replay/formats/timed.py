"""Pauses found from a time for every sample, as XDF and NWB files keep them."""

import numpy as np

from stream_fragility._util.arrays import Floats
from stream_fragility._util.timestamps import DRIFT, GapFinder
from stream_fragility.config import LslSettings

from ..recording import Recording


def stamped_rate(stamps: Floats, span: int) -> float:
    """The usual rate over `span` samples, which neither bursts nor a few gaps move. 0 if none."""
    span = max(1, min(span, len(stamps) // 4))
    usual = float(np.median(stamps[span:] - stamps[:-span])) if len(stamps) > span else 0.0
    return span / usual if usual > 0 else 0.0


def add_pauses(recording: Recording, stamps: Floats, first: int = 0) -> None:
    """From the stamps of the samples that begin at `first`. Warns if they show another rate."""
    declared = recording.montage.sfreq
    rate = stamped_rate(stamps, round(2 * declared))
    far_off = bool(rate) and len(stamps) > 2 * declared and abs(rate / declared - 1) > 10 * DRIFT
    finder = GapFinder(rate if far_off else declared, LslSettings().gap_tolerance)
    for count, gap in finder.push(stamps, last=True):
        first += count
        if gap:
            recording.pauses.append((first, gap))
    if far_off:
        recording.warn(
            f"The timestamps show {rate:.4g} Hz, where the stream declares {declared:g} Hz, which "
            "is used. If they are right, every time and frequency is wrong, the notch's too.",
            caution="rate_in_doubt",
        )
    elif drift := finder.take_drift():
        recording.warn(drift)
