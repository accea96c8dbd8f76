"""BCI2000. It is read here, since MNE's reader drops the channels' names and gains."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from stream_fragility._util.arrays import Samples
from stream_fragility._util.text import decoded
from stream_fragility.config.limits import check_limits
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .binary import interleaved
from .scaling import with_units

_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_QUANTITY = re.compile(r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)(.*)")


def read_bci2000(path: Path) -> Recording:
    with path.open("rb") as file:
        layout = dict(re.findall(r"(\w+)=\s*(\S+)", decoded(file.readline(1000))))
        size, count = int(layout["HeaderLen"]), int(layout["SourceCh"])
        if size >= path.stat().st_size:
            raise InputError(f"{path} is truncated: it has no data. Copy it again.")
        text = decoded(file.read(size - file.tell()))
    parameters = {
        name: values.partition("//")[0].split()
        for name, values in re.findall(r"^\S+ \S+ (\w+)=(.*)$", text, re.MULTILINE)
    }
    rate, unit = _quantity(parameters["SamplingRate"][0], 0)
    sfreq = rate * (1000 if unit.casefold() == "khz" else 1)
    check_limits(count, sfreq)

    names, gains, offsets = (
        _listed(parameters.get(name, []), count)
        for name in ("ChannelNames", "SourceChGain", "SourceChOffset")
    )
    factors, units = zip(*(_quantity(gain, 1) for gain in gains), strict=True)
    zeros = np.array([_quantity(offset, 0)[0] for offset in offsets])
    channels = tuple(  # unnamed ones are called as in MNE
        Channel(name or f"EEG{k + 1}", microvolts=factors[k]) for k, name in enumerate(names)
    )
    dtype = np.dtype(_TYPES[layout.get("DataFormat", "int16")])
    width, states = (
        count * dtype.itemsize,
        int(layout.get("StatevectorLen") or layout["StateVectorLength"]),
    )
    samples, read_bytes, cut = interleaved(path, "u1", width + states, size)

    def read(start: int, stop: int) -> Samples:
        return np.asarray(read_bytes(start, stop)[:, :width].copy().view(dtype) - zeros)

    recording = Recording(Montage(channels, sfreq), samples, read, truncated=cut)
    with_units(recording, [unit.replace("mu", "u") or "uV" for unit in units])
    with suppress(LookupError, ValueError):
        recording.began = datetime.fromisoformat(parameters["StorageTime"][0]).replace(tzinfo=None)
    return recording


def _listed(words: list[str], count: int) -> list[str]:
    """A list's `count` values. It begins with its length, or with labels in braces."""
    if words[:1] == ["{"]:
        length, first = words.index("}") - 1, words.index("}") + 1
    else:
        length, first = int(words[0]) if words else 0, 1
    values = ["" if word == "%" else unquote(word) for word in words[first : first + length]]
    return [*values, *[""] * count][:count]


def _quantity(text: str, default: float) -> tuple[float, str]:
    """`0.1muV` gives 0.1 and its unit."""
    match = _QUANTITY.fullmatch(text)
    return (float(match[1]), match[2]) if match else (default, "")
