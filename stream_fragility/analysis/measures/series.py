"""One measure's values over time, in the form in which any measure is compared."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

from ..._util.arrays import Floats, mean_over_windows
from ...config import Config
from ...pipeline.frame import Frame
from ..windows.window_set import FEWEST_SECONDS, moments

BLOCK_SECONDS = 2.0
SEGMENT_SECONDS = 3.0
FEWEST_EPOCHS = 8
ONE_CONTACT = "this comparison needs two contacts"
NO_EPOCH = "too little unbroken signal"


class Sampling(NamedTuple):
    """What the statistics must know of how a measure's rows follow one another, in rows."""

    fewest: int
    """That each side needs for an interval."""
    block: int
    """That the bootstrap keeps together."""
    overlap: int
    """That each row shares signal with, if blocks are too short to show that; else 0."""
    segment: int
    """In each of the parts by whose scatter a side's mean is judged."""
    lasting: float = 0.0
    """The share of that scatter's variance that no length of a side averages out."""

    @classmethod
    def of_windows(cls, config: Config) -> Self:
        """Blocks last 2 s, or two windows if those are long."""
        step, steps = config.window.step, config.window.steps
        usual = max(1, round(BLOCK_SECONDS / step))
        return cls(
            fewest=round(FEWEST_SECONDS / step),
            block=max(usual, 2 * steps),
            overlap=steps - 1 if 4 * steps > usual else 0,
            segment=max(round(SEGMENT_SECONDS / step), steps),
        )

    @classmethod
    def of_epochs(cls, stride: float) -> Self:
        """For epochs that lie `stride` seconds apart."""
        return cls(
            fewest=max(FEWEST_EPOCHS, round(FEWEST_SECONDS / stride)),
            block=max(1, round(BLOCK_SECONDS / stride)),
            overlap=0,
            segment=max(1, round(SEGMENT_SECONDS / stride)),
            lasting=0.2,  # power and its like follow the patient's state more than fragility does
        )


@dataclass(frozen=True)
class Series:
    """One measure over some windows or epochs, laid out over all channels."""

    by_epoch: Floats
    ends: Sequence[Frame]
    """The frame that ends each row."""
    sampling: Sampling
    pooled: Floats | None = None
    """For a biomarker, its value from the readings averaged over the epochs, as the papers do."""
    unavailable: str = ""
    note: str = ""
    counted_seconds: float | None = None
    """For a rate of events a minute, the time in which those of each epoch were counted."""
    whole: bool = True
    """False if the newest epochs could not be read yet."""

    @cached_property
    def overall(self) -> Floats:
        """Each channel's value over all the rows."""
        return mean_over_windows(self.by_epoch) if self.pooled is None else self.pooled

    @cached_property
    def moments(self) -> Floats:
        return moments(self.by_epoch)
