"""The sensitive HFO detector: stretches in which a band's envelope stays above its quiet level.

Any sharp transient rings in such a band, so each stretch must then show that it is no ringing.
docs/spikes.md describes the steps, and docs/detectors.md how the limits were set.
"""

import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from ..._util.arrays import Floats, Indices, Mask, Samples, median_of_known
from ..._util.priority import let_frames_pass
from ...config.catalogue import Band
from .bands import Bands, stretches
from .found import Found


@dataclass(frozen=True)
class Criteria:
    """What makes an oscillation of one kind."""

    band: Band
    """Where the filter halves the amplitude. It is steep, so a little further in it is flat."""
    smoothing: float
    """Seconds over which the envelope is averaged."""
    geometric: bool
    """That mean is geometric, so that over a long time one peak cannot make up for a lull."""
    holding: float
    """Seconds for which the mean must stay above the threshold."""
    threshold: float
    """Times the quiet level."""
    breadth: float
    """Within two periods of its peak, a transient's envelope is mostly under this share of it."""
    longest: float
    """In seconds."""


CRITERIA = {
    "ripple": Criteria((77, 240), 0.040, True, 0.0, 2.3, breadth=0.35, longest=0.4),
    "fast_ripple": Criteria((250, 490), 0.004, False, 0.007, 3.3, breadth=0.45, longest=0.15),
}
STEEP, GENTLE = 16, 2  # orders of the filter that detects, and of the one that hardly rings
BACKGROUND_BLOCKS = 30
QUIET = 0.25  # the quantile of the smoothed envelope that is its quiet level
PEAKED = 3.5  # times the median envelope; only above this can a stretch be a transient's doing
HALF_WAVES = 5  # a transient gives three or four
BROADBAND = 2.0  # times the usual amplitude, above the band
RINGING_SECONDS = 0.2  # in which the mains notches' ringing falls to a third, and a little more
AHEAD_SECONDS = 0.04  # the same for the steep filter, which rings before a transient too


class OscillationDetector:
    """Finds one kind of oscillation in one block after another, against the last half minute."""

    def __init__(self, kind: str, traces: int) -> None:
        self._criteria = CRITERIA[kind]
        self._levels: deque[Floats] = deque(maxlen=BACKGROUND_BLOCKS)
        # Of each trace, the time and the height of its recent stretches.
        self._peaks: list[list[tuple[float, float]]] = [[] for _ in range(traces)]

    def detect(self, bands: Bands, part: slice, usable: Mask, time: float) -> list[Found]:
        """The oscillations on the `usable` traces, in a block that begins at `time` seconds.

        Only `part` of it is new: the rest is seen again as that of another block.
        """
        criteria, sfreq = self._criteria, bands.sfreq
        envelope = np.abs(bands.analytic(criteria.band, STEEP)) + 1e-30
        width = max(1, round(criteria.smoothing * sfreq))
        if criteria.geometric:
            smooth = uniform_filter1d(np.log(envelope), width)
        else:
            smooth = np.log(uniform_filter1d(envelope, width).clip(1e-30))
        quiet = np.quantile(smooth[:, part][:, ::4], QUIET, axis=1)
        self._levels.append(np.where(usable, quiet, np.nan))
        limits = median_of_known(np.array(self._levels)) + np.log(criteria.threshold)
        hold = max(1, round(criteria.holding * sfreq))
        excess = (minimum_filter1d(smooth, hold) if hold > 1 else smooth) - limits[:, None]
        above = (excess > 0) & usable[:, None]
        widespread = above.sum(axis=0) > max(8, 2 / 3 * usable.sum())  # a contact has two pairs
        traces = np.flatnonzero(above.any(axis=1))

        reach, found = round((criteria.smoothing + criteria.holding) * sfreq / 2), []
        for trace, judge in zip(traces.tolist(), _judges(bands, criteria, traces), strict=True):
            passed, peaks = [], self._peaks[trace]
            peaks[:] = [peak for peak in peaks if peak[0] > time - 8 * RINGING_SECONDS]
            for first, last in stretches(above[trace], 2 * reach):
                span = slice(max(0, first - reach), min(last + reach, above.shape[1]))
                at, size = judge.peak(span)
                peaks.append((time + at / sfreq, size))
                if first and not widespread[at] and (own := judge.oscillation(span, criteria)):
                    strength = float(np.exp(excess[trace, first:last].max()))
                    passed.append((Found(trace, own.start, own.stop, strength), peaks[-1]))
            found += [each for each, peak in passed if not _rings(*peak, peaks)]
        return found


def with_ringing_doubted(found: list[Found], bands: Bands, kind: str) -> Iterator[Found]:
    """Another detector's events. Those that have a transient's shape in time are `unclear`."""
    criteria, traces = CRITERIA[kind], np.array([each.trace for each in found], np.intp)
    for each, judge in zip(found, _judges(bands, criteria, traces), strict=True):
        kept = each.doubt or judge.oscillation(slice(each.start, each.stop + 1), criteria)
        yield each if kept else each._replace(doubt="unclear")


def _judges(bands: Bands, criteria: Criteria, traces: Indices) -> Iterator["_Judge"]:
    gentle = bands.analytic(criteria.band, GENTLE, traces)
    higher = _band_above(criteria.band, bands.sfreq)
    beyond = np.abs(bands.analytic(higher, STEEP, traces)) if higher else None
    for k in range(len(traces)):
        let_frames_pass()
        yield _Judge(gentle[k], None if beyond is None else beyond[k], bands.sfreq)


def _band_above(band: Band, sfreq: float) -> Band | None:
    """Where cautery and pulses show and no oscillation does: past the fast ripples if it can be."""
    low = 600.0 if sfreq > 1400 else 1.25 * band[1]
    return (low, 0.48 * sfreq) if 1.1 * low < 0.48 * sfreq else None


def _rings(time: float, size: float, peaks: list[tuple[float, float]]) -> bool:
    """Whether the filters' ringing around a much larger peak could make up half of this one."""
    return any(
        other > 3 * size
        and other * math.exp(-abs(time - at) / (RINGING_SECONDS if at < time else AHEAD_SECONDS))
        > size / 2
        for at, other in peaks
    )


class _Judge:
    """Tells an oscillation from a transient or from noise, on one trace of a block."""

    def __init__(self, gentle: Samples, beyond: Samples | None, sfreq: float) -> None:
        self._gentle, self._beyond, self._sfreq = gentle, beyond, sfreq
        self._envelope = np.abs(gentle)
        self._usual = float(np.median(self._envelope[::4]))

    def peak(self, span: slice) -> tuple[int, float]:
        """The sample at which the envelope is highest, and its height."""
        at = span.start + int(self._envelope[span].argmax())
        return at, float(self._envelope[at])

    def oscillation(self, span: slice, criteria: Criteria) -> slice | None:
        """The samples of the oscillation in this stretch, without its ringing. None if none."""
        (at, peak), period = self.peak(span), round(self._sfreq / criteria.band[0])
        strong = span.start + np.flatnonzero(self._envelope[span] > peak / 4)
        core = slice(
            max(span.start, strong[0] - period // 2), min(span.stop, strong[-1] + period // 2)
        )
        if core.stop - core.start > criteria.longest * self._sfreq or self._is_broadband(core):
            return None
        around = self._envelope[max(0, at - 2 * period) : at + 2 * period]
        oscillates = (
            peak < PEAKED * self._usual
            or np.median(around) > criteria.breadth * peak
            or _half_waves_in_a_row(self._gentle.real[core], peak / 3, 0.7 * period) >= HALF_WAVES
        )
        return core if oscillates else None

    def _is_broadband(self, core: slice) -> bool:
        if self._beyond is None:
            return False
        own, beyond = (np.sqrt(np.mean(each[core] ** 2)) for each in (self._envelope, self._beyond))
        return bool(beyond > np.median(self._beyond[::4]) * max(BROADBAND, own / self._usual / 3))


def _half_waves_in_a_row(signal: Samples, height: float, gap: float) -> int:
    """The most swings past `height`, on alternate sides, that follow within `gap` samples."""
    large = np.flatnonzero(np.abs(signal) > height)
    swings = large[np.flatnonzero(np.diff(np.sign(signal[large]), prepend=0))]
    breaks = np.flatnonzero(np.diff(swings) > gap) + 1
    return int(np.diff([0, *breaks, len(swings)]).max())
