"""Line length, as a measure for stream-fragility. pyproject.toml gives it its name.

pip install examples/line_length
stream-fragility demo --biomarkers line_length    # then press b
"""

import numpy as np


def line_length(epoch, sfreq):
    """How far each contact's trace travels, in microvolts a second.

    `epoch` is (contacts, samples) in microvolts, and `sfreq` is its rate in Hz.
    """
    return np.abs(np.diff(epoch, axis=1)).mean(axis=1) * sfreq
