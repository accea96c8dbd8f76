"""XDF, as LabRecorder saves it. pyxdf reads the whole file into memory."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from stream_fragility._util.timestamps import GapFinder
from stream_fragility.config import LslSettings
from stream_fragility.contacts.declared import declared_channels
from stream_fragility.errors import InputError
from stream_fragility.events import Montage, Notice

from ..recording import Recording

Stream = dict[str, Any]


def read_xdf(path: Path, name: str | None) -> Recording:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)  # dejittering smears a gap
    fitting = [s for s in streams if not _unfit(s) and name in (None, _field(s, "name"))]
    if len(fitting) != 1:
        listing = "; ".join(f"{_field(s, 'name')} ({_unfit(s) or 'signal'})" for s in streams)
        problem = (
            "has several signal streams. Choose one with --stream"
            if fitting
            else "has no signal stream"
        )
        raise InputError(
            f"{path} {problem}{f' named {name}' if name else ''}. It holds: {listing or 'nothing'}."
        )
    stream = fitting[0]
    data, stamps, sfreq = (
        stream["time_series"],
        stream["time_stamps"],
        float(_field(stream, "nominal_srate")),
    )
    montage = Montage(declared_channels(_entries(stream), data.shape[1]), sfreq)
    recording = Recording(montage, len(data), lambda start, stop: data[start:stop])
    if "footer" not in stream:
        recording.truncated = "its signal stream has no footer"

    finder, position = GapFinder(sfreq, LslSettings().gap_tolerance), 0
    for count, gap in finder.push(stamps, last=True):
        position += count
        if gap:
            recording.pauses.append((position, gap))
    if drift := finder.take_drift():
        recording.notices.append(Notice(drift))
    ordered = np.maximum.accumulate(stamps)
    for other in streams:
        if _field(other, "channel_format") == "string":
            places = np.searchsorted(ordered, other["time_stamps"] - 1e-4)
            texts = (values[0] for values in other["time_series"])
            recording.annotations += zip(places.tolist(), texts, strict=True)
    return recording


def _field(stream: Stream, name: str) -> str:
    return str(stream["info"][name][0] or "")


def _unfit(stream: Stream) -> str:
    if not len(stream["time_stamps"]):
        return "empty" if "footer" in stream else "empty, as the file is truncated"
    if _field(stream, "channel_format") == "string" or float(_field(stream, "nominal_srate")) <= 0:
        return "markers"
    if _field(stream, "type").casefold() == "fragility":
        return "fragility, not signal"
    return "only one channel" if int(_field(stream, "channel_count")) < 2 else ""


def _entries(stream: Stream) -> list[dict[str, str]]:
    try:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
    except (TypeError, IndexError, KeyError):
        return []
    return [
        {key: str(value[0] or "") for key, value in (c or {}).items() if value} for c in channels
    ]
