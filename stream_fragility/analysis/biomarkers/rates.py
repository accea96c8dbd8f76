"""Detected events a minute, and the ratio of two such rates."""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaincinv

from ..._util.arrays import Floats, Indices
from ...events import Channel
from ...pipeline.frame import Frame
from ...wire.comparison import RateRatio
from ..detection import blocks
from ..detection.detector import KINDS, BlockEvents
from ..effects.window_set import FEWEST_SECONDS
from ..epochs import Epoch, epochs
from .interface import Biomarker

BUNCH_EPOCHS = 3  # over which events are summed, to see how much they bunch


class EventRate(Biomarker):
    """Counts the events of the case's log, so that a rate is of the very events that are listed."""

    length, hop, stride = blocks.SECONDS, blocks.EVERY, blocks.EVERY

    def read_epoch(self, epoch: Epoch, contacts: Indices) -> Floats:
        """(2, kinds, contacts): the events, and the minutes for which they were looked for."""
        reading = np.zeros((2, len(KINDS), len(contacts)))
        block = self._block(epoch)
        assert block is not None
        for kind, watched in block.watched.items():
            counts = np.bincount(block.counted(kind)["counted_for"], minlength=len(watched))
            reading[:, KINDS.index(kind)] = counts[contacts], watched[contacts] * self.minutes
        return reading

    def ready(self, epoch: Epoch) -> bool:
        return self._block(epoch) is not None

    def onsets(
        self, kind: str, frames: Sequence[Frame], contacts: Indices
    ) -> tuple[list[list[float]], float]:
        """Each contact's event times in the frames' epochs laid end to end, and their seconds."""
        times: dict[int, list[float]] = {contact: [] for contact in contacts.tolist()}
        seconds = 0.0
        for block in filter(
            None, map(self._block, epochs(frames, self.length, self.stride, self.config))
        ):
            seconds += 60 * self.minutes
            for contact, onset in block.counted(kind)[["counted_for", "onset"]].tolist():
                times.get(contact, []).append(max(0.0, seconds - block.until + onset))
        return list(times.values()), seconds

    def _block(self, epoch: Epoch) -> BlockEvents | None:
        assert self.detections is not None
        return self.detections.of_epoch(epoch.last)

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        rates = zip(KINDS, reading[0] / reading[1], strict=True)
        return {f"{kind}_rate": rate for kind, rate in rates}

    @property
    def minutes(self) -> float:
        """That each epoch answers for."""
        samples = blocks.block_steps(self.config)[1] * self.config.window.step_samples(self.sfreq)
        return samples / self.sfreq / 60


def rate_ratio(before: Floats, after: Floats) -> RateRatio | None:
    """From counts as (epochs, contacts), NaN where none were looked for. None if a side is empty.

    Given the total of two Poisson counts, one of them is binomial, which gives an exact interval.
    But one discharge shows on many contacts, and discharges come in runs. So both counts are first
    divided by how much more they vary than Poisson counts would.
    """
    shared = np.isfinite(before).any(axis=0) & np.isfinite(after).any(axis=0)
    if not shared.any():
        return None
    sides = before[:, shared], after[:, shared]
    totals = [np.rint(np.nansum(side, axis=1)) for side in sides]
    first, second = (int(each.sum()) for each in totals)
    exposures = float(np.isfinite(sides[0]).sum() / np.isfinite(sides[1]).sum())
    ratio = exposures * second / first if first else None
    if min(map(len, sides)) < FEWEST_SECONDS / blocks.EVERY or not first + second:
        return RateRatio(ratio, None, first, second)
    bunching = max(1.0, *map(_dispersion, totals))
    a, b = second / bunching, first / bunching
    low, high = betaincinv(a, b + 1, 0.025) if a else 0.0, betaincinv(a + 1, b, 0.975) if b else 1.0
    interval = (
        float(exposures * low / (1 - low)),
        float(exposures * high / (1 - high)) if high < 1 else None,
    )
    return RateRatio(ratio, interval, first, second)


def _dispersion(counts: Floats) -> float:
    """The variance over the mean, which is 1 for Poisson counts."""
    sums = (
        counts[: len(counts) // BUNCH_EPOCHS * BUNCH_EPOCHS].reshape(-1, BUNCH_EPOCHS).sum(axis=1)
    )
    return float(sums.var(ddof=1) / sums.mean()) if sums.any() else 1.0
