"""Micromed TRC. It is read here, since neo refuses a label with an accent, and a blanked date."""

import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import pairwise, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility._util.text import decoded
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .binary import interleaved
from .scaling import with_units

_FIXED_BYTES = 640
_UNITS = {-1: "nV", 0: "uV", 1: "mV", 2: "V", 100: "%", 101: "bpm", 102: "no dimension"}
_ELECTRODE = struct.Struct("<2x6s6x5ih8xH")


def read_micromed(path: Path) -> Recording:
    with path.open("rb") as file:
        header = file.read(_FIXED_BYTES)
        start, count, _, lowest_rate, width = struct.unpack_from("<IHHHH", header, 138)
        if header[175] != 4:
            raise InputError(
                f"{path} has a Micromed header of type {header[175]}, and only type 4 can be "
                "read. Export it as EDF."
            )
        header += file.read(max(0, min(start, path.stat().st_size) - _FIXED_BYTES))
    zones = {
        name.strip(b"\0 "): header[at : at + length]
        for name, at, length in struct.iter_unpack("<8sII", header[176:416])
    }
    channels, units, grounds, rates = [], [], [], set()
    for number in struct.unpack_from(f"<{count}H", zones[b"ORDER"]):
        name, least, most, ground, low, high, unit, rate = _ELECTRODE.unpack_from(
            zones[b"LABCOD"], 128 * number
        )
        channels.append(Channel(_text(name), microvolts=(high - low) / (most - least + 1)))
        units.append(_UNITS.get(unit, "uV"))
        grounds.append(ground)
        rates.add(float(rate * lowest_rate))
    if len(rates) > 1:
        raise InputError(f"{path} has channels at different rates. Export it as EDF.")
    samples, read, cut = interleaved(path, f"<u{width}", count, start)

    def read_from_ground(first: int, last: int) -> Samples:
        return np.asarray(read(first, last) - np.array(grounds, float))

    sfreq = rates.pop()
    recording = Recording(Montage(tuple(channels), sfreq), samples, read_from_ground, truncated=cut)
    with_units(recording, units)
    # A file cut from a longer one lists where each piece was in that, and where it is here.
    pieces = list(takewhile(any, _entries("<II", zones.get(b"TRONCA", b"")))) or [(0, 0)]
    for (was_before, before), (was, here) in pairwise(pieces):
        if 0 < here < samples:
            recording.pauses.append((here, max(0.0, (was - was_before - here + before) / sfreq)))
    for sample, text in _entries("<I40s", zones.get(b"NOTE", b"")):
        if sample:
            recording.annotate(sample, _text(text))
    day, month, year, *time = header[128:134]
    with suppress(ValueError):
        recording.began = datetime(1900 + year, month, day) + timedelta(
            hours=time[0], minutes=time[1], seconds=time[2] + pieces[0][0] / sfreq
        )
    return recording


def _entries(layout: str, zone: bytes) -> Iterator[tuple[Any, ...]]:
    return struct.iter_unpack(layout, zone[: len(zone) - len(zone) % struct.calcsize(layout)])


def _text(field: bytes) -> str:
    return decoded(field.strip(b"\0").partition(b"\0")[0]).strip()
