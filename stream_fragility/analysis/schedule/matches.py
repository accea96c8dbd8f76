"""What a growing stage and its baseline have alike, with the baseline stacked only once."""

from collections.abc import Iterator

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.frame import Frame
from ...pipeline.preprocess.rates import same_rate
from ..case.stages import StageSnapshot
from ..conditions.matching import Match, match
from ..conditions.stretch import CancelledError
from ..windows.lower_rate import at_rate
from ..windows.window_set import WindowSet


class MatchCache:
    """Matches a stage with its baseline again and again."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._frames: tuple[Frame, ...] | None = None
        self._layout = (0.0, 0)
        self._resampling: Iterator[Frame] = iter(())
        self._resampled: list[Frame] = []
        self.baseline: WindowSet | None = None
        """The whole baseline, at the stage's rate. None while it is still being resampled."""

    def of(self, stage: StageSnapshot, cancelled: CancelCheck) -> tuple[Match | None, WindowSet]:
        """The match, unless time ran out; and all the stage's windows at its newest rate."""
        newest = (stage.frames or stage.baseline)[-1:]
        sfreq, channels = (newest[0].sfreq, len(newest[0].channels)) if newest else (0.0, 0)
        current = WindowSet([f for f in stage.frames if same_rate(f.sfreq, sfreq)], channels)
        if not stage.ready:
            self.baseline = self._frames = None
            return None, current
        if self._frames is not stage.baseline or self._layout != (sfreq, channels):
            self._frames, self._layout, self.baseline = stage.baseline, (sfreq, channels), None
            self._resampling, self._resampled = at_rate(stage.baseline, sfreq, self._config), []
        if self.baseline is None:
            for frame in self._resampling:
                self._resampled.append(frame)
                if frame.number < 0 and cancelled():  # only a resampled frame has cost any time
                    return None, current
            self.baseline = WindowSet(self._resampled, channels)
        try:
            return match(
                self.baseline,
                current,
                stage.stage.included,
                stage.stage.accepted,
                self._config,
                cancelled,
            ), current
        except CancelledError:
            return None, current
