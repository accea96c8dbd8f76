"""A user's MNE `Raw` or array as a recording."""

import math
from collections.abc import Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility.config.limits import check_limits
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage
from stream_fragility.source.in_memory import is_named
from stream_fragility.wire.results import MADE_UP

from .bids.sessions import is_an_export
from .bids.virtual import is_of_a_virtual_patient
from .recording import Recording, in_memory


def recording_of(data: Any, names: Sequence[str] | None, sfreq: float | None) -> Recording:
    """An array is (contacts, samples), and only it needs `names` and `sfreq`."""
    if hasattr(data, "get_channel_types") and hasattr(data, "n_times"):
        return _of_raw(data, sfreq)
    return _of_array(data, names, sfreq)


def _of_raw(data: Any, sfreq: float | None) -> Recording:
    from .formats.mne_raw import from_raw

    if sfreq is not None and not math.isclose(sfreq, data.info["sfreq"]):
        raise InputError(
            f"sfreq is {sfreq:g}, but the Raw's own is {data.info['sfreq']:g}. Leave it out."
        )
    recording = from_raw(data)
    # A Raw has nothing of what its archive says beside the signal, but it knows its files.
    files = [Path(each) for each in getattr(data, "filenames", ()) if is_named(each)]
    recording.exported = any(map(is_an_export, files))
    if any(map(is_of_a_virtual_patient, files)):
        recording.warn(MADE_UP)
    return recording


def _of_array(data: Any, names: Sequence[str] | None, sfreq: float | None) -> Recording:
    try:
        array = np.asarray(data)
    except ValueError:  # rows of different lengths
        array = np.empty(0)
    if array.ndim != 2 or array.dtype.kind not in "fiu" or not array.size:
        raise InputError(
            "data must be a path, an MNE Raw, or an array of real numbers (contacts, samples)."
        )
    if not isinstance(sfreq, Real):
        raise InputError("An array needs its rate: give sfreq, as a number of Hz.")
    check_limits(len(array), float(sfreq))
    labels = [f"ch{k + 1}" for k in range(len(array))] if names is None else list(map(str, names))
    if len(labels) != len(array):
        raise InputError(
            f"There are {len(labels)} names for {len(array)} contacts. "
            "data must be (contacts, samples)."
        )
    montage = Montage(tuple(map(Channel, labels)), float(sfreq))
    return Recording(montage, array.shape[1], in_memory(array.T))
