"""What a growing stage and its baseline have alike, with the baseline stacked only once."""

from collections.abc import Iterator

from ..._util.cancelling import CancelCheck
from ...config import Config
from ...pipeline.frame import Frame
from ...pipeline.preprocess.rates import same_rate
from ..case.stages import StageSnapshot
from ..conditions.matching import Match, match
from ..conditions.stretch import CancelledError
from ..windows.at_sites import at_sites
from ..windows.lower_rate import at_rate
from ..windows.window_set import WindowSet
from ..windows.without import all_without, without


class MatchCache:
    """Matches a stage with its baseline again and again."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._frames: tuple[Frame, ...] | None = None
        self._layout = (0.0, 0)
        self._preparing: Iterator[Frame] = iter(())
        self._prepared: list[Frame] = []
        self.baseline: WindowSet | None = None
        """The whole baseline, at the stage's rate and sites. None while it is fitted again."""

    def of(self, stage: StageSnapshot, cancelled: CancelCheck) -> tuple[Match | None, WindowSet]:
        """The match, unless time ran out; and all the stage's windows at its newest rate."""
        newest, config = (stage.frames or stage.baseline)[-1:], self._config
        sfreq, names = (newest[0].sfreq, newest[0].channels) if newest else (0.0, ())
        own = [frame for frame in stage.frames if same_rate(frame.sfreq, sfreq)]
        fitted = all_without(own, stage.stage.own.out, config, cancelled)
        current = WindowSet(fitted or [], len(names))
        if not stage.ready:
            self.baseline = self._frames = None
        if not stage.ready or fitted is None:
            return None, current
        if self._frames is not stage.baseline or self._layout != (sfreq, len(names)):
            self._frames, self._layout, self.baseline = stage.baseline, (sfreq, len(names)), None
            frames = without(
                at_rate(stage.baseline, sfreq, config), stage.stage.baseline.out, config
            )
            self._preparing, self._prepared = at_sites(frames, stage.stage.pairs, names), []
        if self.baseline is None:
            for frame in self._preparing:
                self._prepared.append(frame)
                took_time = frame.number < 0 or stage.stage.baseline.out  # it was fitted again
                if took_time and cancelled():
                    return None, current
            self.baseline = WindowSet(self._prepared, len(names))
        try:
            return match(
                self.baseline,
                current,
                stage.stage.on_both_sides(len(names)),
                stage.stage.included,
                stage.stage.accepted,
                config,
                cancelled,
            ), current
        except CancelledError:
            return None, current
