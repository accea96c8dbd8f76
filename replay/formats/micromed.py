"""Micromed TRC, through neo."""

from pathlib import Path

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .scaling import with_units


def read_micromed(path: Path) -> Recording:
    try:
        from neo.rawio import MicromedRawIO
    except ImportError:
        raise InputError(
            f'{path} is a Micromed file, which needs neo: pip install ".[micromed]".'
        ) from None
    reader = MicromedRawIO(str(path))
    reader.parse_header()
    described, sfreq = reader.header["signal_channels"], float(reader.get_signal_sampling_rate(0))
    segments = range(reader.segment_count(0))
    edges = np.cumsum([0, *(reader.get_signal_size(0, k, 0) for k in segments)]).tolist()

    def read(start: int, stop: int) -> Samples:
        spans = ((k, max(start, edges[k]), min(stop, edges[k + 1])) for k in segments)
        parts = [
            reader.get_analogsignal_chunk(0, k, a - edges[k], b - edges[k], 0)
            for k, a, b in spans
            if a < b
        ]
        return np.asarray(np.concatenate(parts) * described["gain"] + described["offset"])

    channels = tuple(Channel(str(name).strip()) for name in described["name"])
    recording = Recording(Montage(channels, sfreq), edges[-1], read)
    units = [
        "V" if unit == "1" else str(unit) for unit in described["units"]
    ]  # neo's word for volts
    with_units(recording, units, [1.0] * len(units))
    notes = list(reader.header["event_channels"]["name"]).index("Note")
    for k in segments:
        if k:
            pause = reader.segment_t_start(0, k) - reader.segment_t_stop(0, k - 1)
            recording.pauses.append((edges[k], max(0.0, float(pause))))
        # neo adds the first segment's start to each note's position in the file.
        times, _, texts = reader.get_event_timestamps(0, k, notes)
        first = round(reader.segment_t_start(0, 0) * sfreq)
        recording.annotations += [
            (int(t) - first, str(text)) for t, text in zip(times, texts, strict=True)
        ]
    return recording
