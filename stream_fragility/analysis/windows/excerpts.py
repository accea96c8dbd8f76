"""What the report shows of one side's signal: when it lay, a few seconds of it, its spectrum."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Indices, mean_over_windows
from ..._util.thinning import thinned
from ...config import Config
from ...edits.spans import Interval
from ...pipeline.frame import Frame, sample_times
from ...wire.results import Excerpt, SideShown
from .epochs import epochs
from .window_set import WindowSet

TRACES, TRACE_SECONDS, POINTS = 10, 4.0, 1200
SPECTRUM_EPOCHS = 20  # of a second each, spread over the side
JOINED_SECONDS = 1.0  # a shorter break does not end a stretch


def stretches(frames: Sequence[Frame]) -> list[Interval]:
    """The intervals of time that these windows cover."""
    covered: list[Interval] = []
    for frame in frames:
        start = sample_times(frame.steps, frame.sfreq)[0]
        if covered and start - covered[-1][1] < JOINED_SECONDS:
            start = covered.pop()[0]
        covered.append((round(start, 6), round(frame.time, 6)))
    return covered


def traced_contacts(windows: WindowSet, contacts: Indices) -> Indices:
    """The most fragile few of the contacts, and others from all over the grid."""
    means = mean_over_windows(windows.product)[contacts]
    ranked = contacts[np.argsort(-means, kind="stable")]
    top, rest = ranked[: TRACES // 2], np.sort(ranked[TRACES // 2 :])
    count = min(len(rest), TRACES - len(top))
    return np.sort([*top, *rest[np.arange(count) * len(rest) // max(1, count)]])


def excerpt(
    windows: WindowSet, contacts: Indices, traced: Indices, config: Config
) -> Excerpt | None:
    """On `contacts`, of which only `traced` are drawn. None without a second of unbroken signal."""
    frames = windows.with_all(contacts) if len(contacts) else []
    seconds = list(epochs(frames, 1.0, 1.0, config))
    if not seconds:
        return None
    long = list(epochs(frames, TRACE_SECONDS, 1.0, config)) or seconds
    middle, sfreq = long[len(long) // 2], seconds[-1].last.sfreq
    signal = middle.samples(contacts, config)[np.searchsorted(contacts, traced)]
    sampled = seconds[:: -(-len(seconds) // SPECTRUM_EPOCHS)]
    parts = [epoch.samples(contacts, config) for epoch in sampled]
    parts = [part for part in parts if part.shape == parts[-1].shape]
    taper = np.hanning(parts[-1].shape[1])
    power = np.mean([np.abs(np.fft.rfft(part * taper)) ** 2 for part in parts], axis=0)
    density = 2 * power[:, 1:-1] / (sfreq * (taper**2).sum())
    return Excerpt(
        middle.last.time - signal.shape[1] / middle.last.sfreq,
        middle.last.time,
        traced.tolist(),
        thinned(signal.T, POINTS),
        np.fft.rfftfreq(len(taper), 1 / sfreq)[1:-1].astype(np.float64),
        10 * np.log10(np.percentile(density, [25, 50, 75], axis=0).clip(1e-300)),
    )


def side_shown(windows: WindowSet, excerpt: Excerpt | None = None) -> SideShown:
    times = np.array([frame.time for frame in windows.frames])
    column = mean_over_windows(windows.values("column"))
    return SideShown(windows.product, times, stretches(windows.frames), column, excerpt)
