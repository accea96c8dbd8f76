"""Frames put back together as overlapping blocks of signal, which fall on the step count."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._util.arrays import Mask, Singles
from ...config import Config
from ...pipeline.frame import Frame
from ...pipeline.preprocess.steps import Step

SECONDS, EVERY = 1.5, 1.0


@dataclass(frozen=True)
class Block:
    """Unbroken signal. It answers for the events that start in `part`, and the rest is context."""

    last: Frame
    time: float
    """Of its first sample."""
    signal: Singles
    """(channels, samples)."""
    usable: Mask
    part: slice
    epoch: slice | None
    """What counts for a rate, if the block ends where an epoch does."""
    settling: Mask
    """For each step."""
    after_a_break: bool
    """Signal before it is missing, or is of another recording."""


def block_steps(config: Config) -> tuple[int, int]:
    """The steps in a block, and from one block to the next."""
    size, stride = (max(1, round(seconds / config.window.step)) for seconds in (SECONDS, EVERY))
    return size, stride


class BlockCutter:
    """Takes every frame in order. Settling ones are used too, since these bands settle at once."""

    def __init__(self, config: Config) -> None:
        self._size, self._stride = block_steps(config)
        self._steps: list[tuple[Step, Frame]] = []
        self._done = 0  # samples of them that a block has answered for
        self._newest, self._broken = -1, True

    @property
    def within_signal(self) -> bool:
        """Whether the last frame left unbroken signal that may go on."""
        return bool(self._steps)

    def add(self, frame: Frame) -> Iterator[Block]:
        usable, follows = (
            frame.has_good_signal or frame.rejected == "settling",
            frame.number == self._newest + 1,
        )
        if not (usable and follows):
            yield from self.finish()
        self._broken |= not follows
        steps = [step for step in frame.steps if step.number > self._newest]
        self._newest = frame.number
        if usable:
            self._steps += [(step, frame) for step in steps]
            if frame.number % self._stride == 0 and len(self._steps) >= self._size:
                length = len(steps[-1].signal)
                stop = len(self._steps) * length - (self._size - self._stride) * length // 2
                yield self._block(stop, slice(stop - self._stride * length, stop))
                dropped = len(self._steps) - (self._size - self._stride)
                self._steps, self._done = self._steps[dropped:], stop - dropped * length

    def finish(self) -> Iterator[Block]:
        """What is left of the unbroken signal, unless it is too little to know its background."""
        if len(self._steps) >= (1 if self._done else self._stride):
            yield self._block(sum(len(step.signal) for step, _ in self._steps), None)
        self._steps, self._done = [], 0

    def _block(self, stop: int, epoch: slice | None) -> Block:
        (first, _), (_, last) = self._steps[0], self._steps[-1]
        present = np.zeros(len(last.channels), np.intp)
        for _, frame in self._steps:
            present[frame.contacts] += 1
        broken, self._broken = self._broken, False
        return Block(
            last,
            first.end - len(first.signal) / last.sfreq,
            np.concatenate([step.signal.T for step, _ in self._steps], axis=1),
            present == len(self._steps),
            slice(self._done, stop),
            epoch,
            np.array([not frame.has_good_signal for _, frame in self._steps]),
            broken,
        )
