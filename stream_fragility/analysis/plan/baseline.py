"""A baseline with every measure, whichever the run has chosen. Plans and studies start from it."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats, mean_over_windows
from ..._util.cancelling import CancelCheck
from ...config import Config
from ...config.catalogue import BANDS, HFO_BANDS, not_carried
from ...events import Channel, Judge
from ...pipeline.frame import Frame
from ...wire.detections import KINDS
from ..detection.log import DetectionLog
from ..measures.rates import EventRate
from ..measures.runner import BiomarkerRunner
from ..measures.series import Series
from ..windows.window_set import WindowSet


class FullBaseline:
    """Works out each measure when it is asked for, on the baseline's usable contacts."""

    def __init__(
        self,
        frames: Sequence[Frame],
        channels: Sequence[Channel],
        config: Config,
        judgements: tuple[Judge, ...] = (),
    ) -> None:
        self.channels, self._config = channels, config
        self.windows = WindowSet(frames, len(channels))
        self.usable = np.flatnonzero(self.windows.usable)
        self.complete = self.windows.with_all(self.usable)
        """The windows that have every usable contact."""
        self._detections = DetectionLog(config, KINDS)
        self._detections.judgements = judgements
        self._detections.add(frames)

    def heatmaps(self) -> dict[str, Floats]:
        """(windows, channels) of `fragility`, which is the product, and of `column` and `row`."""
        windows = self.windows
        stacks = {
            "fragility": windows.product,
            "column": windows.values("column"),
            "row": windows.values("row"),
        }
        return {key: np.where(windows.usable, values, np.nan) for key, values in stacks.items()}

    def means(self) -> dict[str, Floats]:
        return {key: mean_over_windows(values) for key, values in self.heatmaps().items()}

    def biomarkers(self, cancelled: CancelCheck) -> dict[str, Series] | None:
        """None if time ran out."""
        if not self._detections.finish(cancelled):
            return None
        runner = BiomarkerRunner(self._config, list(BANDS), self._detections)
        return runner.read(self.complete, self.usable, self.channels, cancelled)

    def why_no_fast_ripples(self) -> str:
        """A sentence, if the signal does not hold their band."""
        sfreq, lowpass = self.windows.frames[-1].sfreq, self._config.signal.lowpass
        why = not_carried(HFO_BANDS["fast_ripple"], sfreq, lowpass)
        return why and f"Fast ripples are unavailable: {why}."

    def fast_ripples(self, cancelled: CancelCheck) -> tuple[list[list[float]], float] | None:
        """Each usable contact's event times, and the seconds searched. None if time ran out."""
        if not self._detections.finish(cancelled):
            return None
        rate = EventRate(self._config, self.windows.frames[-1].sfreq, self._detections)
        return rate.onsets("fast_ripple", self.complete, self.usable)
