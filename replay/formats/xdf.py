"""XDF, as LabRecorder saves it. pyxdf reads the whole file into memory."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from stream_fragility.contacts.declared import declared_channels
from stream_fragility.edits.decoding import MarkerDecoder
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording, end_to_end, in_memory
from .timed import add_pauses

Stream = dict[str, Any]


def read_xdf(path: Path, name: str | None) -> Recording:
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    streams, _ = pyxdf.load_xdf(path, dejitter_timestamps=False)  # dejittering smears a gap
    parts = _chosen(path, streams, name)
    arrays = [part["time_series"] for part in parts]
    samples, read = end_to_end([(len(data), in_memory(data)) for data in arrays])
    sfreq = float(_field(parts[0], "nominal_srate"))
    recording = Recording(Montage(_channels(parts[0]), sfreq), samples, read)
    if any("footer" not in part for part in parts):
        recording.truncated = "its signal stream has no footer"

    stamps, first = np.concatenate([part["time_stamps"] for part in parts]), 0
    for part in parts:
        if first:
            recording.pauses.append((first, max(0, stamps[first] - stamps[first - 1] - 1 / sfreq)))
        add_pauses(recording, part["time_stamps"], first)
        first += len(part["time_stamps"])
    ordered = np.maximum.accumulate(stamps)
    for other in (each for each in streams if _unfit(each) == "markers"):
        regular = float(_field(other, "nominal_srate")) > 0
        decoder = MarkerDecoder(_channels(other), _field(other, "type"), regular, {})
        places = np.searchsorted(ordered, other["time_stamps"] - 1e-4)
        for row, text in decoder.texts(np.array(other["time_series"])):
            recording.annotate(int(places[row]), text)
    return recording


def _chosen(path: Path, streams: list[Stream], name: str | None) -> list[Stream]:
    """One amplifier's signal, in order. Each time that it reconnects, it begins a new stream."""
    signals: list[list[Stream]] = []
    for stream in sorted((s for s in streams if not _unfit(s)), key=lambda s: s["time_stamps"][0]):
        if earlier := next((parts for parts in signals if _goes_on(parts[-1], stream)), None):
            earlier.append(stream)
        else:
            signals.append([stream])
    names = [_field(parts[0], "name") for parts in signals]
    labels = [
        own if names.count(own) == 1 else f"{own} #{names[: k + 1].count(own)}"
        for k, own in enumerate(names)
    ]
    fitting = [k for k, label in enumerate(labels) if name in (None, label, names[k])]
    if len(fitting) == 1:
        return signals[fitting[0]]
    listing = [
        f"{label} (signal: {len(_channels(first))} channels of type {_field(first, 'type')})"
        for label, (first, *_) in zip(labels, signals, strict=True)
    ]
    listing += [f"{_field(s, 'name')} ({_unfit(s)})" for s in streams if _unfit(s)]
    named = f" named {name}" if name else ""
    advice = f' Choose one, as in --stream "{labels[fitting[0]]}".' if fitting else ""
    raise InputError(
        f"{path} has {'several signal streams' if fitting else 'no signal stream'}{named}. "
        f"It holds: {'; '.join(listing) or 'nothing'}.{advice}"
    )


def _goes_on(earlier: Stream, later: Stream) -> bool:
    alike = all(_field(earlier, name) == _field(later, name) for name in ("name", "nominal_srate"))
    follows = earlier["time_stamps"][-1] < later["time_stamps"][0]
    return bool(alike and follows and _channels(earlier) == _channels(later))


def _channels(stream: Stream) -> tuple[Channel, ...]:
    return declared_channels(_entries(stream), int(_field(stream, "channel_count")))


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
