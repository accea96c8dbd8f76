"""Blackrock and Neuralynx, through neo. Each of its segments is a stretch between two pauses."""

import re
import struct
from collections import Counter
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility._util.extras import library
from stream_fragility._util.text import decoded, require_file
from stream_fragility.contacts.names import natural
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording, end_to_end
from .library_warnings import heeding_warnings, pass_on
from .scaling import at_one_rate, with_units

GAP_MS = 2.0
"""Timestamps jitter by less than this."""
_NCS_HEADER, _NCS_RECORD = 16_384, 1044  # bytes


def read_blackrock(path: Path) -> Recording:
    if not (band := re.fullmatch(r"\.ns(\d)", path.suffix)):
        raise InputError(f"{path} is a Blackrock file. Give it back its extension, such as .ns3.")
    reader = library("neo.rawio", "blackrock", f"To read {path}").BlackrockRawIO(
        str(path), nsx_to_load=int(band[1]), load_nev=False, gap_tolerance_ms=GAP_MS
    )
    recording = _through_neo(reader)
    with path.open("rb") as file, suppress(ValueError, struct.error):
        year, month, _, day, hour, minute, second, milli = struct.unpack_from(
            "<8H", file.read(310), 294
        )
        recording.began = datetime(year, month, day, hour, minute, second, 1000 * milli)
    return recording


def read_neuralynx(path: Path) -> Recording:
    """A folder with a file for each channel, or any one of those files."""
    folder = path if path.is_dir() else path.parent
    rawio = library("neo.rawio", "neuralynx", f"To read {path}")
    files = sorted(folder.iterdir(), key=lambda each: natural(each.name))
    for each in (each for each in files if each.suffix.casefold() == ".ncs"):
        require_file(each)
        if (each.stat().st_size - _NCS_HEADER) % _NCS_RECORD:
            raise InputError(f"{each} is truncated: it ends within a record. Copy it again.")
    held = [each for each in files if each.is_file() and each.stat().st_size > _NCS_HEADER]
    signals = [each for each in held if each.suffix.casefold() == ".ncs"]
    if not signals:
        raise InputError(f"{folder} holds no .ncs file with samples in it.")
    names, rates = zip(*map(_name_and_rate, signals), strict=True)
    if (repeated := Counter(names).most_common(1)[0])[1] > 1:
        raise InputError(
            f"{folder} holds several recordings: {repeated[1]} files are of channel {repeated[0]}. "
            "Put each recording in a folder of its own, and give them in order with --join."
        )
    # neo refuses a folder that has the microelectrodes' faster files beside the others.
    _, places, left_out = at_one_rate(names, rates)
    wanted = [*(signals[k] for k in places), *(f for f in held if f.suffix.casefold() == ".nev")]
    reader = rawio.NeuralynxRawIO(
        str(folder), include_filenames=[each.name for each in wanted], gap_tolerance_ms=GAP_MS
    )
    recording = _through_neo(reader, left_out)
    recording.began = min(
        filter(None, (each.get("recording_opened") for each in reader.file_headers.values())),
        default=None,
    )
    return recording


def _name_and_rate(path: Path) -> tuple[str, float]:
    with path.open("rb") as file:
        fields = dict(re.findall(r"-(\w+)[ \t]+(.*\S)", decoded(file.read(_NCS_HEADER))))
    return fields.get("AcqEntName", path.stem).strip('"'), float(fields["SamplingFrequency"])


def _through_neo(reader: Any, left_out: tuple[tuple[str, str], ...] = ()) -> Recording:
    with heeding_warnings() as heard:
        reader.parse_header()
    # neo puts channels with other ranges or filters in other streams.
    streams, every = reader.header["signal_streams"]["id"], reader.header["signal_channels"]
    described = np.concatenate([every[every["stream_id"] == stream] for stream in streams])

    def read(segment: int, start: int, stop: int) -> Samples:
        parts = [
            reader.get_analogsignal_chunk(0, segment, start, stop, k) for k in range(len(streams))
        ]
        return np.asarray(np.hstack(parts) * described["gain"] + described["offset"])

    segments = range(reader.segment_count(0))
    sizes = [int(reader.get_signal_size(0, k, 0)) for k in segments]
    starts = [float(reader.get_signal_t_start(0, k, 0)) for k in segments]
    channels = tuple(Channel(str(name).strip()) for name in described["name"])
    sfreq = float(reader.get_signal_sampling_rate(0))
    recording = Recording(
        Montage(channels, sfreq, left_out=left_out),
        *end_to_end([(sizes[k], partial(read, k)) for k in segments]),
    )
    with_units(recording, list(map(str, described["units"])))
    for k in segments[1:]:
        pause = starts[k] - starts[k - 1] - sizes[k - 1] / sfreq
        recording.pauses.append((sum(sizes[:k]), max(0.0, pause)))
    for channel in range(reader.event_channels_count()):
        # Those that were typed during a pause belong to no segment.
        stamps, _, texts = reader.get_event_timestamps(0, 0, channel, t_start=0.0, t_stop=1e9)
        times = reader.rescale_event_timestamp(stamps, "float64", channel) - starts[0]
        for time, text in zip(times.tolist(), texts, strict=True):
            recording.annotate_at(time, str(text))
    pass_on(heard, recording, "neo")
    return recording
