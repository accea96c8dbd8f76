"""What a marker stream's samples say: as text, as codes, or one-hot by their channels' labels."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from .._util.arrays import Samples
from ..config.catalogue import marker_code
from ..contacts.kinds import not_brain
from ..events import Channel, phase_named


class MarkerDecoder:
    """Gives the text of each marker. A code in `codes` has the name of its phase for its text.

    A `regular` stream repeats its state at every sample, so there only a change is a marker. Of
    a stream that is an amplifier's `signal`, only the trigger channels are read.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        kind: str,
        regular: bool,
        codes: Mapping[str, str],
        signal: bool = False,
    ) -> None:
        self._regular, self._codes = regular, codes
        self._labels = [channel.name for channel in channels]
        unlabelled = self._labels[0] == "ch1"
        self._one_hot = (
            kind.casefold() == "annotations"
            or any(phase_named(self._coded(label)) for label in self._labels)
            or (len(channels) > 1 and not (codes or unlabelled or signal))
        )
        self.columns = [
            k
            for k, (label, what) in enumerate(zip(self._labels, not_brain(channels), strict=True))
            if not signal or what == "markers" or phase_named(self._coded(label))
        ]
        """The channels that are read."""
        self._last: Samples | None = None

    def texts(self, samples: Samples) -> Iterator[tuple[int, str]]:
        """The row and the text of each marker in the next (samples, channels)."""
        values = samples[:, self.columns]
        textual = values.dtype.kind in "OSU"
        values = values if textual else np.nan_to_num(values)
        new = np.ones(values.shape, bool)
        if self._regular and len(values):
            new[1:] = values[1:] != values[:-1]
            new[0] = True if self._last is None else values[0] != self._last
            self._last = values[-1]
        if not textual and (self._one_hot or self._at_rest_on_zero()):
            new &= values != 0
        for row, column in np.argwhere(new).tolist():
            value = values[row, column]
            if isinstance(value, bytes):
                text = value.decode(errors="replace")
            elif textual:
                text = str(value)
            else:
                text = (
                    self._labels[self.columns[column]] if self._one_hot else marker_code(str(value))
                )
            if text.strip():
                yield row, self._coded(text)

    def _at_rest_on_zero(self) -> bool:
        return len(self.columns) > 1 or (self._regular and "0" not in self._codes)

    def _coded(self, text: str) -> str:
        return self._codes.get(marker_code(text), text)
