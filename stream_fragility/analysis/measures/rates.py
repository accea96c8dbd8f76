"""Detected events a minute."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats, Indices, Samples
from ...events import Channel
from ...pipeline.frame import Frame
from ...wire.detections import KINDS, is_counted
from ..detection import blocks
from ..detection.log import Done
from ..windows.epochs import Epoch, epochs
from .interface import Biomarker


class EventRate(Biomarker):
    """Counts the events of the case's log, so that a rate is of the very events that are listed."""

    length, hop, stride = blocks.SECONDS, blocks.EVERY, blocks.EVERY

    def read_epoch(self, epoch: Epoch, contacts: Indices) -> Floats:
        """(2, kinds, contacts): the events, and the minutes for which they were looked for."""
        reading = np.zeros((2, len(KINDS), len(contacts)))
        block = self._block(epoch)
        assert block is not None
        contacts = epoch.last.inputs(contacts)
        for kind, watched in block.watched.items():
            counts = np.bincount(self._counted(block, kind)["contact"], minlength=len(watched))
            counts, minutes = counts[contacts] * watched[contacts], watched[contacts] * self.minutes
            reading[:, KINDS.index(kind)] = counts, minutes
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
            for contact, onset in self._counted(block, kind)[["contact", "onset"]].tolist():
                times.get(contact, []).append(max(0.0, seconds - block.until + onset))
        return list(times.values()), seconds

    def _block(self, epoch: Epoch) -> Done | None:
        assert self.detections is not None
        return self.detections.of_epoch(epoch.last)

    def _counted(self, block: Done, kind: str) -> Samples:
        assert self.detections is not None
        events = self.detections.judged.between(block.until - 60 * self.minutes, block.until)
        return np.asarray(events[is_counted(events) & (events["kind"] == KINDS.index(kind))])

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        rates = zip(KINDS, reading[0] / reading[1], strict=True)
        return {f"{kind}_rate": rate for kind, rate in rates}

    @property
    def minutes(self) -> float:
        """That each epoch answers for."""
        samples = blocks.block_steps(self.config)[1] * self.config.window.step_samples(self.sfreq)
        return samples / self.sfreq / 60
