"""Plain amplitude: the baseline that every other measure has to beat."""

from collections.abc import Sequence

import numpy as np

from ..._util.arrays import Floats
from ...events import Channel
from .interface import Biomarker


class Amplitude(Biomarker):
    """The RMS of the filtered signal, in microvolts."""

    length, hop, stride = 1.0, 1.0, 1.0

    def read(self, x: Floats) -> Floats:
        return np.asarray(np.mean(x * x, axis=1))

    def values(self, reading: Floats, contacts: Sequence[Channel]) -> dict[str, Floats]:
        return {"amplitude": np.sqrt(reading)}
