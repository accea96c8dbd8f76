"""What every biomarker is: an epoch of samples in, a value per contact out."""

from collections.abc import Sequence
from typing import ClassVar

from ..._util.arrays import Floats, Indices
from ...config import Config
from ...config.catalogue import Band, not_carried
from ...events import Channel
from ..detection.log import DetectionLog
from ..windows.epochs import Epoch


class Biomarker:
    """A family of measures, each of which gives a value per contact from an epoch of signal.

    `read` gives what can be averaged over epochs. `values` turns one such reading, or a mean of
    them, into measures. Neither keeps state, so stored signal can be read again on other contacts.
    """

    length: ClassVar[float]
    """Seconds in an epoch."""
    hop: ClassVar[float]
    """Seconds from one live value to the next."""
    stride: ClassVar[float]
    """Seconds between the epochs that enter statistics, so that no signal counts twice."""

    def __init__(
        self, config: Config, sfreq: float, detections: DetectionLog | None = None
    ) -> None:
        self.config, self.sfreq, self.detections = config, sfreq, detections

    def ready(self, epoch: Epoch) -> bool:
        """False while an epoch cannot be read without the signal that follows it."""
        return True

    def read_epoch(self, epoch: Epoch, contacts: Indices) -> Floats:
        return self.read(epoch.samples(contacts, self.config))

    def read(self, x: Floats) -> Floats:
        """`x` is (contacts, samples), filtered, in microvolts."""
        raise NotImplementedError

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        """Each measure that can be had, by name."""
        raise NotImplementedError

    def note(self, measure: str, contacts: Sequence[Channel]) -> str:
        """What a reader must know about a measure, or why `values` lacks it."""
        return ""

    def carried(self, bands: dict[str, Band]) -> dict[str, Band]:
        lowpass = self.config.signal.lowpass
        return {n: band for n, band in bands.items() if not not_carried(band, self.sfreq, lowpass)}
