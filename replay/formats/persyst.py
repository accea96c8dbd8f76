"""Persyst. Read here, since MNE fails on a blanked birth date and does not see pauses."""

from collections import defaultdict
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from pathlib import Path

from stream_fragility._util.text import read_text
from stream_fragility.config.limits import EVENTS_MB
from stream_fragility.errors import InputError
from stream_fragility.events import Channel, Montage

from ..recording import Recording
from .binary import interleaved
from .companions import base_name, companion

_TYPES = {"0": "<i2", "7": "<i4"}
CLOCK_SLACK = 0.1  # seconds by which a sample time may be corrected without a pause
DAY = 86_400
MOST_SET_BACK = 3700  # seconds: an hour at the end of summer time. Any more is past midnight.


def read_persyst(path: Path) -> Recording:
    sections: defaultdict[str, list[str]] = defaultdict(list)
    section = ""
    for line in filter(None, map(str.strip, read_text(path, EVENTS_MB, "a layout").split("\n"))):
        if line.startswith("[") and line.endswith("]"):
            section = line[1:-1].casefold()
        else:
            sections[section].append(line)
    info = {key.strip().casefold(): value.strip() for key, value in _pairs(sections["fileinfo"])}
    for key in ("file", "samplingrate", "calibration", "waveformcount", "datatype"):
        if key not in info:
            raise InputError(f"{path} is no Persyst layout: [FileInfo] has no {key}.")
    if (
        info.get("filetype", "interleaved").casefold() != "interleaved"
        or info["datatype"] not in _TYPES
    ):
        raise InputError(f"{path} describes data of another make. Open that recording's own file.")
    data = companion(path, f"{path.stem}.dat", base_name(info["file"]))

    names = {int(number): name for name, number in _pairs(sections["channelmap"])}
    count, sfreq = int(info["waveformcount"]), float(info["samplingrate"])
    channels = tuple(
        Channel(names.get(k, "-"), microvolts=float(info["calibration"]))
        for k in range(1, count + 1)
    )
    samples, read, cut = interleaved(
        data, _TYPES[info["datatype"]], count, int(info.get("headerlength", 0))
    )
    recording = Recording(Montage(channels, sfreq), samples, read, truncated=cut)
    times = [(int(sample), float(time)) for sample, time in _pairs(sections["sampletimes"])]
    for (start, began), (sample, resumed) in pairwise(times):
        pause = resumed - began - (sample - start) / sfreq
        if pause < -MOST_SET_BACK:
            pause = (pause + MOST_SET_BACK) % DAY - MOST_SET_BACK
        if pause > CLOCK_SLACK and 0 < sample < samples:
            recording.pauses.append((sample, pause))
        elif pause < -CLOCK_SLACK:
            recording.warn(
                f"The recorder's clock was set back by {-pause:.1f} s, at {sample / sfreq:.0f} s. "
                "The signal is taken to be unbroken there."
            )
    for cells in (line.split(",", 4) for line in sections["comments"]):
        if len(cells) == 5:
            recording.annotate(round(float(cells[0]) * sfreq), cells[4], float(cells[1] or 0))
    patient = {key.strip().casefold(): value.strip() for key, value in _pairs(sections["patient"])}
    for date in ("%m/%d/%Y", "%m/%d/%y", "%Y.%m.%d"):
        with suppress(KeyError, ValueError):
            text = f"{patient['testdate']} {patient['testtime']}"
            recording.began = datetime.strptime(text, f"{date} %H:%M:%S")
    return recording


def _pairs(lines: list[str]) -> list[tuple[str, str]]:
    return [(line.rpartition("=")[0], line.rpartition("=")[2]) for line in lines if "=" in line]
