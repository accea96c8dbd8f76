"""Copies of a case's pipeline, from which earlier frames can be made again."""

from ...config import Config
from ...pipeline import Pipeline

MOST_CHECKPOINTS = 32


class Checkpoints:
    """Copies of a pipeline, spread evenly over a case of any length. Any thread may read them."""

    def __init__(self, config: Config) -> None:
        self._every, self._due = config.effects.baseline_seconds / 5, 0.0
        self._kept: list[Pipeline] = []

    def offer(self, pipeline: Pipeline) -> None:
        """Keep a copy of a pipeline that has just taken a chunk, if one is due."""
        if pipeline.time >= self._due:
            self._kept = [*self._kept, pipeline.fork()]
            if len(self._kept) > MOST_CHECKPOINTS:
                self._kept, self._every = self._kept[::2], 2 * self._every
            self._due = pipeline.time + self._every

    def clear(self) -> None:
        self._kept = []

    def before(self, number: int) -> Pipeline | None:
        """The last one that has not yet made the window of this number."""
        return next((each for each in reversed(self._kept) if each.step_number < number), None)
